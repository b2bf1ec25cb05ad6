"""What a release promises to keep. These lists may grow; nothing may leave them."""

import ast
import inspect
import json
import shutil

import click
import pytest

import gpuaco
from gpuaco.cli.main import commands
from gpuaco.formats.plans.reading import read_plan
from tests.support import ROOT

STORED = ROOT / "tests" / "stored" / "v1"
RULES = (
    "open backhauls vehicles capacity max_duration rounding matrix durations speed "
    "vehicle_cost fewest_vehicles ignore depot"
)
SEARCH = "algorithm seed threads device initial time_limit iterations stall"
PLAN = "cost distance trips violations"
ARGUMENTS = {
    "read": f"path columns {RULES}",
    "solve": f"problem parameters progress {SEARCH}",
    "check": "problem routes",
    "Problem": "coords distances durations delivery pickup service earliest latest "
    "capacity vehicles max_duration open backhauls vehicle_cost fewest_vehicles "
    "metric rounding speed name names extras loading source",
    "Plan": PLAN,
    "Result": f"{PLAN} algorithm parameters seed device threads iterations seconds "
    "stopped_by history",
    "Trip": "stops legs loads departures arrivals waits loading",
    "Progress": "iteration seconds time_limit fraction cost routes",
    "InputError": "cause path line",
}
FLAGS = {
    "solve": f"{RULES} {SEARCH} column set output json quiet",
    "check": f"{RULES} column output json quiet",
    "batch": f"{RULES} {SEARCH} column set out seeds time_per_customer jobs scheduler reference "
    "quiet",
    "generate": "kind customers route_size clustered seed output",
    "doctor": "",
}
LAYERS = [
    "cli __main__",
    "batch report formats",
    "solver settings algorithms runtime cuda ants search",
]


def test_the_public_api():
    assert sorted(gpuaco.__all__) == sorted([*ARGUMENTS, "GpuacoWarning"])
    for name, arguments in ARGUMENTS.items():
        assert set(inspect.signature(getattr(gpuaco, name)).parameters) == set(arguments.split())


@pytest.mark.parametrize("name", FLAGS)
def test_the_flags_and_their_help(cli, name):
    options = [each for each in commands.commands[name].params if isinstance(each, click.Option)]
    assert {each.opts[-1] for each in options} == {
        f"--{flag.replace('_', '-')}" for flag in FLAGS[name].split()
    }
    text = " ".join(cli(name, "--help")[1].split())
    assert f"Example: gpuaco {name}" in text
    assert text.count("[default:") + text.count("[required]") == len(options)


def test_imports_run_one_way():
    def depth(module):
        return next((k for k, layer in enumerate(LAYERS) if module in layer.split()), len(LAYERS))

    for path in (ROOT / "gpuaco").rglob("*.py"):
        own = path.relative_to(ROOT / "gpuaco").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if (
                isinstance(node, ast.ImportFrom)
                and node.module.startswith("gpuaco.")
                and own != "__init__"
            ):
                assert depth(node.module.split(".")[1]) >= depth(own), (path, node.module)


@pytest.mark.parametrize("suffix", ["sol", "json", "csv", "xlsx"])
def test_stored_plans_still_open(suffix):
    problem = gpuaco.read(STORED / "stops.csv", capacity=10, speed=30)
    assert read_plan(STORED / f"plan.{suffix}", problem).routes == [[2, 1], [3]]


@pytest.mark.parametrize("suffix", ["sol", "json", "csv", "geojson", "html", "png", "svg"])
def test_outputs_are_as_stored(cli, tmp_path, suffix):
    new, old = tmp_path / f"plan.{suffix}", STORED / f"plan.{suffix}"
    assert (
        cli(
            "check",
            STORED / "stops.csv",
            STORED / "plan.sol",
            "--capacity",
            10,
            "--speed",
            30,
            "-o",
            new,
        )[0]
        == 0
    )
    if "json" in suffix:
        ours, theirs = (
            json.loads(path.read_text(), parse_float=lambda x: round(float(x), 6))
            for path in (new, old)
        )
        assert ours | {"version": ""} == ours | theirs | {"version": ""}
    elif suffix == "html":  # the look may change; the run sheets' figures may not
        ours, theirs = (
            path.read_text("utf-8").split('id="sheets"')[1].split("<footer")[0]
            for path in (new, old)
        )
        assert ours == theirs
    else:
        length = {"png": 24, "svg": 38}.get(suffix)  # a picture's kind and size
        assert new.read_bytes()[:length] == old.read_bytes()[:length]


def test_a_stored_batch_is_not_run_again(cli, tmp_path, monkeypatch):
    out = shutil.copytree(STORED / "batch", tmp_path / "batch")
    monkeypatch.delattr("gpuaco.batch.local.run_locally")
    options = ["--capacity", 10, "--speed", 30, "--iterations", 2, "--device", "cpu"]
    assert cli("batch", STORED / "stops.csv", "--out", out, *options)[0] == 0
    assert (out / "results.csv").read_bytes() == (STORED / "batch" / "results.csv").read_bytes()
