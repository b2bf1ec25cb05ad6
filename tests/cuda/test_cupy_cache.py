"""The real CuPy, imported by a user whose home cannot be written."""

import os
import subprocess
import sys

import pytest

IMPORT = """
import os, sys, tempfile
from gpuaco.cuda.cupy_cache import import_cupy
tempfile.tempdir = sys.argv[1]
import_cupy()
print(os.environ.get("CUPY_CACHE_DIR"), os.environ.get("CUPY_CACHE_IN_MEMORY"))
"""


@pytest.fixture
def run(tmp_path):
    """Nothing can be made under a file, not even by root."""
    (tmp_path / "file").touch()

    def python(code, home, cache, temporary="file"):
        environment = {k: v for k, v in os.environ.items() if not k.startswith("CUPY_")}
        environment |= {"HOME": str(tmp_path / home), "GPUACO_CACHE": str(tmp_path / cache)}
        command = [sys.executable, "-c", code, tmp_path / temporary]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return python


def test_cupy_keeps_its_own_folder_where_it_can(run):
    assert run(IMPORT, "home", "cache").stdout == "None None\n"


def test_cupy_shares_our_folder_when_the_home_is_read_only(run, tmp_path):
    assert "NotADirectoryError" in run("import cupy", "file", "cache").stderr
    assert run(IMPORT, "file", "cache").stdout == f"{tmp_path / 'cache' / 'cupy'} None\n"


def test_cupy_caches_in_memory_when_nothing_can_be_written(run):
    assert run(IMPORT, "file", "file/cache").stdout.endswith(" 1\n")
