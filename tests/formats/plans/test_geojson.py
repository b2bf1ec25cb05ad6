"""Plans as GeoJSON."""

import json

import pytest

import gpuaco
from gpuaco.formats.plans.geojson import render as geojson
from tests.support import vrplib_text

pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")


def test_geojson_is_longitude_first_and_cut_at_the_antimeridian():
    problem = gpuaco.Problem(coords=[[179, 10], [-179, 12]], metric="great-circle", open=True)
    depot, route, stop = json.loads(geojson(problem, gpuaco.check(problem, [[1]])))["features"]
    assert depot["geometry"] == {"type": "Point", "coordinates": [179, 10]}
    assert route["geometry"]["coordinates"] == [[[179, 10], [180, 11]], [[-180, 11], [-179, 12]]]
    assert stop["properties"]["route"] == 1


def test_geojson_is_refused_for_a_plane(cli, write, tmp_path):
    assert cli("solve", write(vrplib_text()), "-o", tmp_path / "a.geojson")[0] == 2
