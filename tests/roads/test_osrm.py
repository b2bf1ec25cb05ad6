"""--osrm, against the real osrm-routed on a street grid, and through a relay that can fail."""

import json
import os
import re
import time
from urllib.request import ProxyHandler, build_opener
from xml.etree import ElementTree

import numpy as np
import pytest

import gpuaco
from gpuaco.roads import client
from tests.roads.streets import (
    DEAD_END,
    ISLAND,
    SIDE,
    SOUTH,
    STEP,
    WEST,
    free_port,
    place,
    prepared_map,
    serving,
)
from tests.support import INSTANCES

QUICK = ("--iterations", 1, "--set", "founding=20", "--device", "cpu")


def scattered(count, seed=0):
    """Points on the streets that run east and west, between two junctions."""
    random = np.random.RandomState(seed)
    return list(
        zip(random.uniform(0, SIDE - 1, count), random.randint(SIDE, size=count), strict=True)
    )


def whole_table(url, points):
    listed = ";".join("{},{}".format(*place(*point)) for point in points)
    address = f"{url}/table/v1/driving/{listed}?annotations=distance,duration"
    answer = json.load(build_opener(ProxyHandler({})).open(address))
    return np.maximum(answer["distances"], 0) / 1000, np.maximum(answer["durations"], 0) / 60


def test_a_one_way_street_makes_the_way_back_longer(osrm, sheet):
    problem = gpuaco.read(sheet([(1.5, 1), (2.5, 1)]), osrm=osrm)
    assert problem.distances.ravel() == pytest.approx([0, 1.785, 0.298, 0], abs=0.002)
    assert problem.durations[0, 1] > 5 * problem.durations[1, 0] > 0


@pytest.mark.parametrize(("limit", "stops"), [(7, 30), (100, 230), (1000, 330)])
def test_blocks_keep_within_any_limit_and_add_up_to_the_whole_table(
    grid, relay, sheet, limit, stops
):
    points = scattered(stops)
    points[5] = points[4]
    with serving(grid, "--max-table-size", "1000") as roomy:
        distances, durations = whole_table(roomy, points)
    with serving(grid, "--max-table-size", str(limit)) as relay.upstream:
        problem = gpuaco.read(sheet(points), osrm=relay.url)
    assert problem.distances == pytest.approx(distances)
    assert problem.durations == pytest.approx(durations)
    cells = [rows * columns for rows, columns in relay.blocks]
    assert sum(each for each in cells if each <= limit**2) == (stops - 1) ** 2
    assert sum(each > limit**2 for each in cells) <= 4
    assert (max(cells) > 100**2) == (stops > 100)


def test_one_new_stop_costs_one_row_and_one_column(relay, sheet):
    first = gpuaco.read(sheet(points := scattered(150)), osrm=relay.url)
    relay.paths.clear()
    again = gpuaco.read(sheet([points[0], *points[:0:-1]]), osrm=relay.url)
    assert relay.blocks == []
    assert (again.distances[0, 1:] == first.distances[0, :0:-1]).all()
    more = gpuaco.read(sheet([*points, (3.3, 3)]), osrm=relay.url)
    assert sorted(relay.blocks) == [(1, 151), (150, 1)]
    assert (more.durations[:-1, :-1] == first.durations).all()


def test_stops_of_many_earlier_days_come_together_in_few_requests(osrm, relay, sheet):
    points = scattered(61)
    for day in range(20):
        gpuaco.read(sheet([points[0], *points[1 + 3 * day : 4 + 3 * day]]), osrm=relay.url)
    relay.paths.clear()
    problem = gpuaco.read(sheet(points), osrm=relay.url)
    assert problem.distances == pytest.approx(whole_table(osrm, points)[0])
    assert len(relay.blocks) <= 9


def test_another_map_at_the_same_address_empties_the_cache(grid, sheet, tmp_path):
    stops, port, times = sheet(scattered(8)), free_port(), []
    for prepared in (grid, prepared_map(tmp_path, speed=60)):
        with serving(prepared, port=port) as url:
            times.append(gpuaco.read(stops, osrm=url).durations)
    assert times[1].sum() < 0.7 * times[0].sum()
    with pytest.warns(gpuaco.GpuacoWarning, match="not reached"):
        assert (gpuaco.read(stops, osrm=url).durations == times[1]).all()


@pytest.mark.parametrize(
    "spoil", [lambda path: path.write_text("?"), lambda path: os.utime(path, (0, 0))]
)
def test_damaged_and_old_answers_are_asked_for_again(relay, sheet, road_cache, spoil):
    before = gpuaco.read(stops := sheet(scattered(5)), osrm=relay.url).distances
    for path in road_cache.glob("*/*.npz"):
        spoil(path)
    assert (gpuaco.read(stops, osrm=relay.url).distances == before).all()
    assert relay.blocks == [(5, 5), (5, 5)]


def test_stops_that_the_roads_miss_are_named_even_from_the_cache(cli, osrm, sheet):
    stops = sheet([(1.5, 1), (4.5, 4), ISLAND, DEAD_END, (5, -2), (5, -90)])
    for _ in range(2):
        status, _, err = cli("solve", stops, "--osrm", osrm, *QUICK)
        assert status == 1
        assert "no road leads from a depot to 'S2'\n" in err
        assert "no road leads from 'S3' back to a depot" in err
        assert "the nearest road is far from 'S4' (0.89 km)" in err
        assert "no road near 'S5' (40 km)" in err
    record = json.loads(cli("solve", stops, "--osrm", osrm, "--partial", "--json", *QUICK)[1])
    assert (record["unserved"], set(record["reasons"])) == ([2, 3, 5], {"out of reach"})


def test_a_depot_off_the_map_is_refused(osrm, sheet):
    with pytest.raises(gpuaco.InputError, match="km from the depot 'Depot'; does its map cover"):
        gpuaco.read(sheet([(900, 900), (901, 901)]), osrm=osrm)


def assert_on_streets(line):
    """Each step runs along one street, and the right way."""
    junctions = (np.array(line, float) - (WEST, SOUTH)) / STEP
    for (east, north), (x, _) in zip(np.diff(junctions, axis=0), junctions[:, ::-1], strict=False):
        assert min(abs(east), abs(north)) < 0.01
        if abs(east) > 0.01 and 0 < round(x) < SIDE - 1:
            assert (east < 0) == round(x) % 2


@pytest.mark.parametrize("limit", [4, 500])
def test_geojson_gpx_and_the_page_follow_the_roads(cli, grid, sheet, tmp_path, limit):
    outputs = [tmp_path / f"plan.{suffix}" for suffix in ("geojson", "gpx", "html")]
    with serving(grid, "--max-viaroute-size", str(limit)) as url:
        flags = [part for path in outputs for part in ("-o", path)]
        assert cli("solve", sheet(scattered(12)), "--osrm", url, *flags, *QUICK)[0] == 0
    features = json.loads(outputs[0].read_text())["features"]
    (route,) = (each for each in features if each["properties"]["kind"] == "route")
    assert_on_streets(line := np.array(route["geometry"]["coordinates"]))
    length = gpuaco.Problem(coords=line, metric="great-circle").distance
    steps = np.arange(len(line) - 1)
    assert length(steps, steps + 1).sum() == pytest.approx(
        route["properties"]["distance"], rel=0.01
    )
    track = ElementTree.parse(outputs[1]).findall(".//{*}trkpt")
    assert [[float(p.get("lon")), float(p.get("lat"))] for p in track] == line.tolist()
    page = outputs[2].read_text("utf-8")
    moves = np.array(re.search(r'l([-\d ]+)" class="legs"', page)[1].split(), int).reshape(-1, 2)
    assert len(moves) > 12 and abs(moves).min(axis=1).max() < 100
    assert "Roads are from an OSRM server" in page


def test_a_server_that_fails_after_the_search_costs_only_the_curves(relay, sheet, tmp_path):
    problem = gpuaco.read(sheet(scattered(4)), osrm=relay.url)
    plan, page, sheet_was_there = gpuaco.check(problem, [[1, 2], [3]]), tmp_path / "plan.html", []
    relay.fault = lambda _: sheet_was_there.append((tmp_path / "a.csv").exists()) or (503, b"", {})
    with pytest.warns(gpuaco.GpuacoWarning, match="drawn as straight lines"):
        plan.save(page, tmp_path / "{route}.gpx", tmp_path / "a.csv")
    assert "they do not follow roads" in page.read_text("utf-8")
    assert sheet_was_there == [True] * 4  # the tries of one request, and none for further files
    relay.fault = lambda _: None
    plan.save(page)
    assert "Roads are from an OSRM server" in page.read_text("utf-8")


def failing_tables(answer, times=99):
    left = iter(range(times))
    return lambda path: answer if "/table/" in path and next(left, None) is not None else None


@pytest.mark.parametrize("answer", [(503, b"", {}), (200, b'{"co', {"Content-Length": 99})])
def test_a_passing_fault_is_tried_again_three_times(relay, sheet, answer):
    stops, relay.fault = sheet(scattered(3)), failing_tables(answer)
    with pytest.raises(gpuaco.InputError, match="gave no answer in 4 tries"):
        gpuaco.read(stops, osrm=relay.url)
    assert len(relay.blocks) == 4
    relay.fault = failing_tables(answer, times=3)
    assert gpuaco.read(stops, osrm=relay.url).distances[0, 1] > 0


def test_a_silent_server_times_out(relay, sheet, monkeypatch):
    monkeypatch.setattr(client, "ANSWER_SECONDS", 0.05)
    relay.fault = lambda path: time.sleep(1)
    with pytest.raises(gpuaco.InputError, match="did not answer in time"):
        gpuaco.read(sheet(scattered(3)), osrm=relay.url)


def test_a_run_that_failed_halfway_keeps_what_it_got(relay, sheet):
    stops = sheet(scattered(150))
    relay.fault = lambda path: (500, b"", {}) if len(relay.blocks) > 2 else None
    with pytest.raises(gpuaco.InputError, match="HTTP 500"):
        gpuaco.read(stops, osrm=relay.url)
    relay.fault, relay.paths = lambda path: None, []
    gpuaco.read(stops, osrm=relay.url)
    assert relay.blocks == [(50, 150)]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ((200, b"<html>", {}), "is it an OSRM server"),
        ((401, b"", {}), "wants a login or a key"),
        ((302, b"", {"Location": "/elsewhere"}), "which is not followed"),
        ((400, b'{"code": "NoSegment", "message": "Far"}', {}), r"said NoSegment \(Far\)"),
        ((200, b'{"code": "Ok", "durations": [[0]]}', {}), "lacks distances or durations"),
    ],
)
def test_a_wrong_answer_is_refused_at_once(relay, sheet, answer, cause):
    relay.fault = failing_tables(answer)
    with pytest.raises(gpuaco.InputError, match=cause):
        gpuaco.read(sheet(scattered(3)), osrm=relay.url)
    assert len(relay.blocks) == 1 and "/elsewhere" not in relay.paths


def test_places_go_through_no_proxy(osrm, relay, sheet, monkeypatch):
    for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
        monkeypatch.setenv(name, relay.url)
    monkeypatch.setenv("no_proxy", "")
    assert gpuaco.read(sheet(scattered(3)), osrm=osrm).distances.any()
    assert relay.paths == []


def test_a_password_is_sent_but_never_shown_or_stored(cli, relay, sheet, tmp_path):
    url, stops = relay.url.replace("//", "//me:secret@") + "/maps/", sheet(scattered(3))
    shown = cli("solve", stops, "--osrm", url, "-o", tmp_path / "a.html", "--json", *QUICK)
    shown += cli("batch", stops, "--osrm", url, "--out", tmp_path / "runs", "--jobs", 1, *QUICK)
    assert shown[::3] == (0, 0) and relay.logins == {"Basic bWU6c2VjcmV0"}
    stored = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert "secret" not in str([shown, stored])


def test_a_speed_takes_the_place_of_the_servers_times(osrm, sheet):
    problem = gpuaco.read(sheet([(2.5, 1), (1.5, 1)]), osrm=osrm, speed=6)
    assert problem.duration(0, 1) == pytest.approx(2.984, abs=0.01)


def test_a_vroom_file_without_matrices_gets_them(osrm, write):
    request = {
        "vehicles": [{"id": 1, "start": place(1.5, 1)}],
        "jobs": [{"id": 1, "location": place(2.5, 1)}],
    }
    problem = gpuaco.read(write(json.dumps(request), "a.json"), osrm=osrm)
    assert gpuaco.check(problem, [[1]]).cost == pytest.approx(60 * problem.durations[0, 1])


@pytest.mark.parametrize(
    ("file", "flags", "cause"),
    [
        ("stops.csv", ["--osrm", "localhost:5000"], "needs a server's URL"),
        ("stops.csv", ["--osrm", ""], "needs a server's URL"),
        ("stops.csv", ["--matrix", "roads.csv"], "--osrm or --matrix, not both"),
        ("capacity.vrp", [], "needs a problem with lat and lon"),
    ],
)
def test_misuse_is_refused_before_any_request(cli, relay, file, flags, cause):
    status, _, err = cli("solve", INSTANCES / file, "--capacity", 99, "--osrm", relay.url, *flags)
    assert (status, cause in err, relay.paths) == (2, True, [])
