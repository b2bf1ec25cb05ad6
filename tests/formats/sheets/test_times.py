"""Windows, service times and limits as people write them."""

import dataclasses
import datetime
import math

import pytest

import gpuaco
from tests.formats.support import first_cure, read_cured, read_noting, refusal, sheet

INF = math.inf
EARLIEST, LATEST = [420, 530, 615, 780], [1140, 660, 720, 930]
OPENS, CLOSES = "07:00|08:50|10:15|13:00", "19:00|11:00|12:00|15:30"
RANGES = "07:00-19:00|08:50-11:00|10:15-12:00|13:00-15:30"


@pytest.fixture
def save(write):
    return lambda columns, **options: write(sheet(columns, **options), "stops.tsv")


def windows(problem):
    return problem.earliest.round(6).tolist(), problem.latest.round(6).tolist()


def each(template, cells):
    return "|".join(map(template.format, cells.split("|")))


@pytest.mark.parametrize(
    "columns",
    [
        {"from": "0700|0850|1015|1300", "to": "1900|1100|1200|1530"},
        {"from": "7.00|8.50|10.15|13.00", "to": "19.00|11.00|12.00|15.30"},
        {"de": "7h|8h50|10 h 15|13H00", "à": "19h|11h|12h|15h30"},
        {"ab": "7 Uhr|8.50 Uhr|10:15 Uhr|1300h", "bis": CLOSES},
        {"opens": "7am|8.50am|10:15 AM|1 p.m.", "closes": "7pm|11a.m.|noon|3:30p"},
        {
            "opens": each("2026-05-11T{}:00+02:00", OPENS),
            "closes": each("2026-05-11T{}Z", "17:00|09:00|10:00|13:30"),
        },
        {"opens": each("11.05.2026 {}", OPENS), "closes": each("11.05.26, {}", CLOSES)},
        {"opens": each("5/31/2026 {}", OPENS), "closes": each("Sun 31 May 2026 {}", CLOSES)},
        {"business hours": RANGES},
        {"Öffnungszeiten": "7-19 Uhr|von 8:50 bis 11:00|10.15 \u2013 12.00 Uhr|13-15:30"},
        {"opening hours": "0700-1900|0850-1100|1015-1200|1300-1530"},
        {"slot": "7-7pm|8:50 to 11am|10:15-12pm|1-3:30pm"},
        {"créneau": each("2026-05-11 {}", RANGES)},
        {
            "window": "07:00-19:00|08:50-17:00|10:15-12:00|after 13:00",
            "deadline": "|11:00|18:00|15:30",
        },
        {"opens": OPENS, "closes": "19:00|19:00|12:00|15:30", "due": "|11:00||"},
        {"from (s)": "25200|31800|36900|46800", "to (s)": "68400|39600|43200|55800"},
        {"ready": "420|530|615|780", "due": "1140|660|720|930"},
    ],
)
def test_windows_as_people_write_them(save, columns):
    problem, said = read_noting(save(columns), speed=40)
    assert (said, *windows(problem)) == ("", EARLIEST, LATEST)


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"kiam": CLOSES, "ekde": OPENS}, "'ekde' and 'kiam' are the time window"),
        ({"time1": OPENS, "time2": CLOSES}, "are the time window"),
        ({"kiam": RANGES}, "'kiam' is the time window"),
        (
            {"from": "700|850|1015|1300", "to": "1900|1100|1200|1530"},
            "may be a time of day or minutes",
        ),
    ],
)
def test_a_window_known_by_its_cells_alone_is_a_doubt(save, columns, said):
    assert windows(read_cured(save(columns), said, speed=40)) == (EARLIEST, LATEST)


def scaled(minutes, factor, offset=0):
    return "|".join(f"{value * factor + offset:.14g}" for value in minutes)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"opens": OPENS, "ĝis": CLOSES}, "'opens' is half a window, and the times in 'ĝis'"),
        ({"ekde": OPENS, "deadline": CLOSES}, "'deadline' is half a window"),
        ({"opens": OPENS, "ĝis": "19.00|11.00|12.00|15.30"}, "half a window"),
        *(
            ({"from": scaled(EARLIEST, *scale), "to": scaled(LATEST, *scale)}, cause)
            for *scale, cause in (
                (1 / 60, "an hour of the day"),
                (1 / 1440, "a fraction of a day"),
                (1 / 1440, 46153, "a spreadsheet's date"),
                (60, "seconds after midnight"),
                (60, 20_585 * 86_400, "a Unix timestamp"),
                (60_000, 20_585 * 86_400_000, "a Unix timestamp"),
            )
        ),
    ],
)
def test_a_doubtful_window_is_refused_and_the_cure_works(save, columns, cause):
    message = refusal(save(columns), speed=40)
    assert cause in message
    problem, said = read_noting(save(columns), speed=40, **first_cure(message))
    assert (problem.earliest.tolist(), said) == (pytest.approx(EARLIEST, abs=1e-4), "")
    assert problem.latest.tolist() == pytest.approx(LATEST, abs=1e-4)


def test_plain_numbers_stay_as_they_are_where_time_has_no_unit(write):
    path = write("x,y,ready,due\n0,0,0,18\n1,1,8.30,12.15\n", "a.csv")
    assert windows(read_noting(path)[0]) == ([0, 8.3], [18, 12.15])


@pytest.mark.parametrize(
    ("opens", "closes", "earliest", "latest", "warned"),
    [
        (
            "21:00|23:30|02:00|",
            "05:00|00:30|03:00|04:00",
            [1260, 1410, 1560, 0],
            [1740, 1470, 1620, 1680],
            False,
        ),
        (
            "21:00|00:00|00:00|03:00",
            "29:00|23:59|01:00|",
            [1260, 0, 1440, 1620],
            [1740, INF, 1500, INF],
            False,
        ),
        (
            "21:00|22:00|01:00|",
            "|23:00|02:00|",
            [1260, 1320, 1500, 0],
            [INF, 1380, 1560, INF],
            True,
        ),
        ("07:00|18:00|22:00|", "|00:00|02:00|", [420, 1080, 1320, 0], [INF, 1440, 1560, INF], True),
        (
            "2100|2200|0100|0200",
            "0500|2300|0200|0300",
            [1260, 1320, 1500, 1560],
            [1740, 1380, 1560, 1620],
            False,
        ),
        ("13:00|09:00||", "20:00|11:00||", [780, 540, 0, 0], [1200, 660, INF, INF], False),
        (
            "03/04/2026 21:00|04/04/2026 01:00||",
            "04/04/2026 05:00|04/04/2026 02:00||",
            [1260, 1500, 0, 0],
            [1740, 1560, INF, INF],
            False,
        ),
    ],
)
def test_past_midnight(save, opens, closes, earliest, latest, warned):
    problem, said = read_noting(save({"opens": opens, "closes": closes}), speed=40)
    assert (*windows(problem), "after midnight" in said) == (earliest, latest, warned)


def test_a_long_night_needs_saying(save):
    path = save({"opens": "07:00|16:00||", "closes": "|08:00||"})
    cure = first_cure(refusal(path, speed=40))
    assert read_noting(path, speed=40, **cure)[0].latest[1] == 32 * 60


def test_windows_on_several_days_are_a_doubt(save):
    path = save({"opens": "2026-05-11 07:00|2026-05-11 09:00|2026-05-12 09:00|2026-05-11 10:00"})
    assert read_cured(path, "lie on several days", speed=40).names == ("Depot", "Mill", "Farm")
    problem, _ = read_noting(path, speed=40, columns={"earliest": "opens:overnight"})
    assert problem.earliest[2] == 33 * 60


@pytest.mark.parametrize(("depot", "closes"), [("06:00-20:00", 870), ("20:00-06:00", 1590)])
def test_half_past_two_is_in_the_afternoon_unless_the_depot_works_nights(save, depot, closes):
    path = save({"window": f"{depot}|11:00-2:30||"})
    if closes < 1440:
        assert read_cured(path, "in the afternoon or after midnight", speed=40).latest[1] == closes
    else:
        assert read_noting(path, speed=40)[0].latest[1] == closes


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("service", "|90 s|1 h 15|10min"),
        ("service", "|0:01:30|1:15|PT10M"),
        ("Standzeit", "|1,5 Min.|1,25 Std|10 Minuten"),
        ("mins on site", "|1.5|75|10"),
        ("time to unload", "|1.5|75|10"),
        ("serviceSecs", "|90|4500|600"),
        ("unloading (hrs)", "|0.025|1.25|10 min"),
        ("stop duration [mm:ss]", "|01:30|75:00|10:00"),
    ],
)
def test_service_times_as_people_write_them(save, title, cells):
    problem, said = read_noting(save({title: cells}), speed=40)
    assert (said, problem.service.tolist()) == ("", pytest.approx([0, 1.5, 75, 10]))


@pytest.mark.parametrize(
    ("title", "cells"), [("service", "|240|600|300"), ("service (min)", "|04:00|10:00|05:00")]
)
def test_an_unlikely_service_time_is_questioned(save, title, cells):
    said = refusal(save({title: cells}), speed=40)
    assert "a typical stop takes 300 minutes" in said
    problem, said = read_noting(save({title: cells}), speed=40, **first_cure(said))
    assert (said, problem.service.tolist()) == ("", [0, 4, 10, 5])


def test_the_depots_service_time_is_loading(write):
    path = write("name,x,y,service,opens\nDepot,0,0,25,06:00\nA,10,0,5,\n", "a.csv")
    problem = gpuaco.read(path, speed=60, max_duration=50)
    (trip,) = gpuaco.solve(problem, iterations=1).trips
    assert (trip.departures[0], trip.arrivals, trip.duration) == (385, (395, 410), 50)
    tighter = dataclasses.replace(problem, max_duration=49)
    assert gpuaco.check(tighter, [[1]]).violations == ("route 1 lasts 50, over the limit of 49",)


@pytest.mark.parametrize("limit", ["7:30", "7h30", "7.5 h", "450", datetime.timedelta(hours=7.5)])
def test_a_duration_limit_as_people_write_it(cli, save, limit):
    assert gpuaco.read(save({}), speed=40, max_duration=limit).max_duration == 450
    flags = ["--speed", 40, "--max-duration", limit, "--iterations", 1]
    assert "duration limit 450," in cli("solve", save({}), *flags)[1]


def test_a_bad_duration_limit(cli, save):
    status, _, err = cli("solve", save({}), "--speed", 40, "--max-duration", "a while")
    assert (status, "such as 8:00" in err) == (2, True)


def test_a_proof_names_its_reading_first_and_every_stop_with_its_row(cli, write):
    rows = [f"S{k},{k / 3},{9 + 9 * (k % 2)},{99 * (k == 7)},08:0{k % 2}" for k in range(30)]
    path = write("\n".join(["name,x,y,peso,bis", "Yard,0,0,0,", *rows]), "a.csv")
    status, _, err = cli("solve", path, "--capacity", 50, "--speed", 1, "--quiet")
    reading, proofs = err.split("No plan: proven impossible", 1)
    assert status == 1
    assert all(
        text in reading for text in ("peso as delivery", "'Yard' as the depot (guessed", "1 km/h")
    )
    assert "too small for customer 8 (S7) on row 10" in proofs
    assert all(f"(S{k}) on row {k + 3}" in proofs for k in range(30))


def test_messages_round_their_figures_but_keep_them_apart():
    problem = gpuaco.Problem(coords=[[0, 0], [1, 1]], max_duration=2)
    assert gpuaco.check(problem, [[1]]).violations[0].endswith("lasts 2.83, over the limit of 2")
    close = dataclasses.replace(problem, max_duration=2.828)
    assert "lasts 2.8284, over the limit of 2.828" in gpuaco.check(close, [[1]]).violations[0]
    timed = gpuaco.Problem(coords=[[0, 0], [1, 1]], speed=60, latest=[99, 1])
    assert "at 00:01:25, after it closes at 00:01:00" in gpuaco.check(timed, [[1]]).violations[0]


def test_a_name_that_mentions_a_row_does_not_hide_the_stops_own(write):
    problem, _ = read_noting(write("name,x,y\nDepot,0,0\nStall row 31,1,1\n,2,2\n", "a.csv"))
    assert problem.label(1) == "customer 1 (Stall row 31) on row 3"
    assert problem.label(2) == "customer 2 (row 4)"
