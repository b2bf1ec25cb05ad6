"""No output costs the user a file, and none leaves an earlier plan in a driver's hands."""

import os
import resource
import subprocess
import sys
from dataclasses import replace

import pytest

import gpuaco
from tests.support import INSTANCES

ORDERS = "name,lat,lon,kg\nDepot,51,4,\nMill,51.1,4,3\nInn,51,4.1,3\nFarm,51.1,4.1,3\n"
ROADS = "0,5,6,7\n5,0,8,9\n6,8,0,4\n7,9,4,0\n"
FORMATS = ["html", "gpx", "csv", "xlsx", "geojson"]


@pytest.mark.parametrize("name", ["orders.csv", "vans.csv", "roads.csv", "link.csv", "first.csv"])
@pytest.mark.parametrize("how", ["check", "solve"])
def test_save_replaces_no_input(write, tmp_path, monkeypatch, name, how):
    write(ORDERS, "orders.csv"), write("name,capacity\nVan,9\n", "vans.csv")
    write(ROADS, "roads.csv"), write("route,order,name\n1,1,Mill\n1,2,Inn\n1,3,Farm\n", "first.csv")
    (tmp_path / "link.csv").symlink_to("orders.csv")
    monkeypatch.chdir(tmp_path)
    problem = replace(gpuaco.read("orders.csv", fleet="vans.csv", matrix="roads.csv:km"), name="x")
    if how == "check":
        plan = gpuaco.check(problem, "first.csv")
    else:
        plan = gpuaco.solve(problem, initial="first.csv", iterations=1)
    monkeypatch.chdir(tmp_path.parent)
    before = (tmp_path / name).read_bytes()
    with pytest.raises(gpuaco.InputError, match="this is an input"):
        plan.save(tmp_path / name)
    assert (tmp_path / name).read_bytes() == before
    (tmp_path / "orders.csv").unlink()
    plan.save(write("old", "plan.csv"))
    assert "Mill" in (tmp_path / "plan.csv").read_text("utf-8")


def test_the_command_does_not_replace_the_initial_plan(cli, write):
    orders, plan = write(ORDERS, "orders.csv"), write("Route #1: 1 2 3\n", "plan.sol")
    status, _, said = cli("solve", orders, "--capacity", 9, "--initial", plan, "-o", plan)
    assert (status, "this is an input" in said) == (2, True)


@pytest.mark.parametrize("suffix", FORMATS)
def test_an_earlier_plans_route_files_go_and_other_files_stay(write, tmp_path, suffix):
    problem = gpuaco.read(write(ORDERS, "orders.tsv"), capacity=9)
    pattern, earlier = tmp_path / f"{{route}}.{suffix}", gpuaco.check(problem, [[1], [2], [3]])
    earlier.save(pattern, tmp_path / f"1231.{suffix}")
    write(ORDERS, f"2025.{suffix}")
    gpuaco.check(problem, [[1, 2, 3]]).save(pattern)
    assert sorted(path.stem for path in tmp_path.glob(f"*.{suffix}")) == ["1", "1231", "2025"]


def test_a_route_file_that_cannot_be_removed_is_an_error(write, tmp_path, monkeypatch):
    def denied(path):
        raise PermissionError(13, "Permission denied")

    problem, pattern = gpuaco.read(write(ORDERS, "a.csv"), capacity=9), tmp_path / "{route}.gpx"
    gpuaco.check(problem, [[1], [2, 3]]).save(pattern)
    monkeypatch.setattr(os, "remove", denied)
    with pytest.raises(gpuaco.InputError, match=r"2\.gpx: this route of an earlier plan"):
        gpuaco.check(problem, [[1, 2, 3]]).save(pattern)


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("target", ["/dev/full", "a file that takes a part"])
def test_a_failed_write_to_standard_output_is_an_error(write, tmp_path, unbuffered, target):
    plan = write("Route #1: " + " ".join(map(str, range(1, 31))), "plan.sol")
    arguments = "check", INSTANCES / "stops.csv", plan, "--capacity=inf", "--json"
    with open(tmp_path / target, "wb") as output:
        done = subprocess.run(
            [sys.executable, "-B", "-m", "gpuaco", *arguments],
            stdout=output,
            stderr=subprocess.PIPE,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
    assert (done.returncode, b"cannot write to standard output" in done.stderr) == (2, True)
