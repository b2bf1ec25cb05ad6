"""No plan rests on roads that the server does not have, and no key leaves through gpuaco."""

import copy
import json
import pickle

import numpy as np
import pytest

import gpuaco
from tests.roads.streets import serving
from tests.roads.test_osrm import QUICK, failing_tables, scattered, whole_table

SAME_SAMPLE = 200, b'{"code": "Ok", "routes": [{"distance": 1, "duration": 1}]}', {}
NO_SAMPLE = 400, b'{"code": "NoRoute"}', {}


@pytest.fixture(params=[SAME_SAMPLE, NO_SAMPLE], ids=["same sample", "no sample"])
def outdated(request, relay, osrm, sheet):
    """Stops whose cached ways take half as long as the server now says, and their true times."""
    points = scattered(30)

    def halved(path):
        if "/route/" in path:
            return request.param
        answer = json.loads(relay.forward(path)[1])
        answer["durations"] = np.divide(answer["durations"], 2).tolist()
        return 200, json.dumps(answer).encode(), {}

    relay.fault = halved
    gpuaco.read(stops := sheet(points), osrm=relay.url)
    relay.fault = lambda path: request.param if "/route/" in path else None
    return stops, whole_table(osrm, points)[1]


def true_duration(record, minutes):
    return sum(minutes[[0, *route], [*route, 0]].sum() for route in record["routes"])


@pytest.mark.parametrize("command", ["solve", "check"])
def test_the_command_starts_over_if_the_plans_legs_have_changed(
    cli, write, relay, outdated, command
):
    (stops, minutes), plan = outdated, write(json.dumps({"routes": [[*range(1, 30)]]}), "a.json")
    options = QUICK if command == "solve" else [plan]
    for is_first in (True, False):
        status, out, said = cli(command, stops, *options, "--osrm", relay.url, "--json")
        assert (status, "the work starts over" in said) == (0, is_first)
        record = json.loads(out)
        assert record["trips"][0]["duration"] == pytest.approx(true_duration(record, minutes))


def test_a_program_is_told_to_read_the_problem_again(relay, outdated):
    stops, minutes = outdated
    with pytest.raises(gpuaco.InputError, match=r"roads have changed.*read the problem again"):
        gpuaco.solve(gpuaco.read(stops, osrm=relay.url), iterations=1)
    assert gpuaco.read(stops, osrm=relay.url).durations == pytest.approx(minutes)


def test_a_batch_keeps_no_run_on_outdated_roads(cli, relay, outdated, tmp_path):
    batch = "batch", outdated[0], "--osrm", relay.url, "--out", tmp_path / "out", "--jobs=1", *QUICK
    status, _, said = cli(*batch)
    assert (status, "have changed; run the batch again" in said) == (1, True)
    assert not list(tmp_path.glob("out/runs/*"))
    assert cli(*batch)[0] == 0


def test_a_server_that_was_not_reached_is_spoken_of(cli, relay, sheet):
    solve = "solve", sheet(scattered(5)), "--osrm", relay.url, *QUICK
    assert "Warning" not in cli(*solve)[2] + cli(*solve)[2]
    relay.fault = lambda _: (503, b"", {})
    status, _, said = cli(*solve)
    assert (status, "was not reached" in said, "are not confirmed" in said) == (0, True, True)


@pytest.mark.parametrize(
    ("metres", "seconds", "cause"),
    [
        (0, 0, "0 between distant"),
        (900, 0, "0 between distant"),
        (-5e6, 60, "negative"),
        (900, -999, "negative"),
    ],
)
def test_a_table_of_nonsense_is_refused_and_not_kept(
    relay, sheet, road_cache, metres, seconds, cause
):
    table = {"distances": [[0, metres], [metres, 0]], "durations": [[0, seconds], [seconds, 0]]}
    relay.fault = failing_tables((200, json.dumps({"code": "Ok"} | table).encode(), {}))
    with pytest.raises(gpuaco.InputError, match=cause):
        gpuaco.read(sheet([(1.5, 1), (8.5, 8)]), osrm=relay.url)
    assert not list(road_cache.rglob("*.npz"))


def test_stops_beyond_the_servers_radius_are_named_and_may_be_left_out(cli, grid, sheet):
    stops = sheet([(1.5, 1), (5, -3), (4.5, 4), (-4, 2), (2.5, 6)])
    with serving(grid, "--default-radius", "200") as url:
        for _ in range(2):
            status, out, said = cli("solve", stops, "--osrm", url, "--partial", "--json", *QUICK)
            assert (status, json.loads(out)["unserved"]) == (0, [1, 3])
            assert "no road near 'S1' (beyond its radius)" in said and "'S3' (beyond" in said
        assert cli("solve", stops, "--osrm", url, *QUICK)[0] == 1
        with pytest.raises(gpuaco.InputError, match="beyond its radius from the depot 'Depot'"):
            gpuaco.read(sheet([(5, -3), (4.5, 4)]), osrm=url)


def test_an_option_of_tables_alone_costs_no_shapes(osrm, sheet, tmp_path, recwarn):
    stops = sheet(scattered(4))
    plain, slow = (gpuaco.read(stops, osrm=osrm + query) for query in ("", "?scale_factor=2"))
    assert slow.durations == pytest.approx(2 * plain.durations, abs=0.01)
    gpuaco.check(slow, [[1, 2, 3]]).save(page := tmp_path / "plan.html")
    assert ("Roads are from an OSRM server" in page.read_text("utf-8"), len(recwarn)) == (True, 0)


def test_a_key_stays_out_of_echoed_errors(relay, sheet):
    def echo(path):
        message = f"{'x' * 150} pass-77 {relay.logins} {path[-40:]}"
        return 400, json.dumps({"code": "InvalidQuery", "message": message[-215:]}).encode(), {}

    relay.fault, url = echo, relay.url.replace("//", "//me:pass-77@") + "?key=K9%2Bz-long-key"
    with pytest.raises(gpuaco.InputError, match="InvalidQuery") as caught:
        gpuaco.read(sheet(scattered(3)), osrm=url)
    assert [text for text in ("pass-77", "K9", "bWU6") if text in str(caught.value)] == []


def test_the_programs_log_gets_no_key_and_no_place(relay, sheet, caplog):
    caplog.set_level("DEBUG")
    relay.fault = lambda _: (200, b"{", {"Content-Length": 9})
    with pytest.raises(gpuaco.InputError, match="gave no answer"):
        gpuaco.read(sheet([(1, 1), (2, 3)]), osrm=f"{relay.url}?key=hunter22")
    assert "Starting new HTTP connection" in caplog.text
    assert "hunter22" not in caplog.text and "/table/" not in caplog.text


def test_a_pickle_holds_no_login_and_its_plans_can_still_be_saved(relay, sheet, tmp_path):
    problem = gpuaco.read(sheet(scattered(3)), osrm=relay.url.replace("//", "//me:pass-77@"))
    stored = pickle.dumps(problem)
    assert b"pass-77" not in stored
    for own, follows_roads in ((pickle.loads(stored), False), (copy.deepcopy(problem), True)):
        gpuaco.check(own, [[1, 2]]).save(page := tmp_path / "plan.html")
        assert ("Roads are from an OSRM server" in page.read_text("utf-8")) == follows_roads
