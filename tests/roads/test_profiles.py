"""A server for each profile."""

import json

import pytest

import gpuaco
from tests.roads.streets import prepared_map, serving


def test_each_vehicle_gets_the_times_and_the_shapes_of_its_own_server(
    relay, sheet, write, tmp_path
):
    stops, fleet = sheet([(1.5, 1), (2.5, 1)]), write("name,profile\nA,car\nB,slow\n", "fleet.csv")
    with serving(prepared_map(tmp_path, speed=10)) as slow:
        problem = gpuaco.read(stops, fleet=fleet, osrm=[relay.url, f"slow={slow}"])
        (car,), (other,) = (gpuaco.check(problem, each).trips for each in ([[1]], [[], [1]]))
        assert other.duration > 2 * car.duration
        assert other.duration == pytest.approx(gpuaco.read(stops, osrm=slow).durations.sum())
        relay.paths.clear()
        gpuaco.check(problem, [[], [1]]).save(path := tmp_path / "plan.geojson")
    assert len(json.loads(path.read_text())["features"][1]["geometry"]["coordinates"]) > 4
    assert not relay.paths
