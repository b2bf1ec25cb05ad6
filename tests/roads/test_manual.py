"""The manual's commands for real roads, on the street grid in place of a downloaded map."""

import re
import shlex
import subprocess

import pytest

from tests.roads.streets import free_port, listening, map_text, osrm_folder
from tests.support import INSTANCES, ROOT


def commands_of(page, language):
    blocks = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    return "".join(blocks).splitlines()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_commands_from_a_map_to_a_plan(cli, folder):
    (folder / "tools").symlink_to(osrm_folder().parent)  # what the first command installs
    (folder / "region.osm").write_text(map_text(30))
    (folder / "orders.csv").symlink_to(INSTANCES / "day/orders.csv")
    port = free_port()
    _, extract, contract, serve, solve, *_ = (
        shlex.split(command.replace(".osm.pbf", ".osm").replace("5000", str(port)))
        for command in commands_of("roads.md", "console")
    )
    for command in (extract, contract):
        subprocess.run(command, check=True, capture_output=True)
    with listening(serve, port):
        status, out, err = cli(*solve[1:], "--iterations", 1)
    assert status == 0 and "roads from OSRM" in out, err
    assert "Roads are from an OSRM server" in (folder / "plan.html").read_text("utf-8")


def test_the_day_on_real_roads(cli, folder, osrm):
    (folder / "instances").symlink_to(INSTANCES)
    outputs = []
    for command in commands_of("day.md", "sh"):
        arguments = shlex.split(command.replace("--speed 20", f"--osrm {osrm}"))
        status, out, err = cli(*arguments[1:])
        assert status == 0 and "roads from OSRM" in out, err
        outputs.append(out)
    assert "Changes: 3 added, 2 cancelled" in outputs[2]
    routes = int(re.search(r"(\d+) routes, feasible", outputs[3])[1])
    tracks = [path.read_text("utf-8").count("<trk>") for path in folder.glob("route-*.gpx")]
    assert tracks == [1] * routes and len(list(folder.glob("route-*.html"))) == routes
