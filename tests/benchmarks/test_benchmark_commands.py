"""A benchmark can take an hour, so none may start when it is asked for help or mistyped."""

import importlib

import pytest
from click.testing import CliRunner

from tests.support import ROOT

COMMANDS = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted((ROOT / "benchmarks").rglob("*.py"))
    if '__name__ == "__main__"' in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_benchmark_gives_help_and_refuses_an_unknown_option(name):
    main = importlib.import_module(name).main
    helped, mistyped = (CliRunner().invoke(main, [option]) for option in ("--help", "--sedes"))
    assert helped.exit_code == 0 and helped.output.startswith("Usage:")
    assert mistyped.exit_code == 2 and "--sedes" in mistyped.output
