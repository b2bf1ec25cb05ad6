"""Compile portable code for a wheel, which then solves at once wherever its versions match."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class PortableCode(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = tempfile.TemporaryDirectory()
        command = [sys.executable, "-m", "gpuaco", "compile", "--portable"]
        environment = os.environ | {"GPUACO_CACHE": self._folder.name}
        subprocess.run(command, cwd=self.root, env=environment, check=True)
        for entry in Path(self._folder.name).glob("*.code"):
            build_data["force_include"][str(entry)] = f"gpuaco/compiled/{entry.name}"

    def finalize(self, *_: Any) -> None:
        self._folder.cleanup()
