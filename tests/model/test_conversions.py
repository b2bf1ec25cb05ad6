"""What programs pass to `Problem`: times, data frames and missing values."""

import datetime as dt
import math

import numpy as np
import pandas as pd
import pytest

from gpuaco import GpuacoWarning, InputError, Problem, solve

LINE = {"coords": [[0, 0], [3, 0], [3, 4]], "speed": 30}
FIVE = dt.timedelta(minutes=5)
TIMES = ["2026-05-11 07:00", "2026-05-11 23:30", "2026-05-12 01:00"]


@pytest.mark.parametrize(
    "service",
    [
        FIVE,
        [0, FIVE, FIVE],
        np.timedelta64(300, "s"),
        [0, np.timedelta64(5, "m"), np.timedelta64(300_000, "ms")],
        np.array([0, 300, 300], "m8[s]").astype("m8[us]"),
        pd.Series(pd.to_timedelta([0, 5, 5], unit="min")),
    ],
)
def test_timedeltas_become_minutes(service):
    assert Problem(**LINE, service=service).service.tolist() == [0, 5, 5]


def test_limits_and_matrices_of_timedeltas():
    durations = np.full((3, 3), np.timedelta64(90, "s"))
    problem = Problem(
        coords=LINE["coords"], durations=durations, max_duration=np.timedelta64(2, "h")
    )
    assert (problem.duration(0, 1), problem.max_duration) == (1.5, 120)
    with pytest.warns(GpuacoWarning, match="no speed"):
        Problem(coords=LINE["coords"], service=FIVE)


@pytest.mark.parametrize(
    "latest",
    [
        np.array(TIMES, "M8[ns]"),
        pd.to_datetime(pd.Series(TIMES)),
        pd.to_datetime(pd.Series(TIMES)).dt.tz_localize("Europe/Madrid"),
        list(map(dt.datetime.fromisoformat, TIMES)),
        [dt.time(7), dt.time(23, 30), dt.timedelta(hours=25)],
    ],
)
def test_datetimes_count_from_the_first_midnight(latest):
    assert Problem(**LINE, latest=latest).latest.tolist() == [420, 1410, 1500]


def test_a_missing_time_is_no_bound():
    times = pd.to_datetime(pd.Series([TIMES[0], None, TIMES[2]]))
    problem = Problem(**LINE, earliest=times, latest=times)
    assert (problem.earliest[1], problem.latest.tolist()) == (0, [420, math.inf, 1500])


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"open": "no"}, "open must be True or False"),
        ({"fewest_vehicles": "false"}, "True or False"),
        ({"delivery": np.array([0, 5, 5], "m8[s]"), "capacity": 9}, "numbers, not times"),
        ({"capacity": np.timedelta64(5, "m")}, "capacity"),
        ({"service": np.array(TIMES, "M8[s]")}, "all timedeltas"),
        ({"service": [0, 5, FIVE]}, "all timedeltas"),
        ({"service": [0, 5, np.timedelta64(300, "s")]}, "all timedeltas"),
        ({"earliest": [0, 480, 500], "latest": dt.time(12)}, "480 among times"),
        ({"latest": dt.date(2026, 5, 11)}, "time of day"),
        ({"service": np.ma.masked_equal([0, 5, 9], 9)}, "masked"),
    ],
)
def test_what_cannot_be_converted_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        Problem(**LINE | fields)


def test_a_time_limit_is_never_read_as_ticks():
    with pytest.raises(InputError, match="time_limit"):
        solve(Problem(**LINE), time_limit=np.timedelta64(1, "ns"))


@pytest.mark.parametrize("labels", [["lat", "lon"], ["Latitude", "customer_lng"]])
def test_labelled_coordinates_keep_their_meaning(labels):
    frame = pd.DataFrame([[44.8, -0.5], [44.9, -0.6]], columns=labels)
    for columns in (labels, labels[::-1]):
        assert Problem(coords=frame[columns], metric="great-circle").coords[0].tolist() == [
            -0.5,
            44.8,
        ]
    with pytest.raises(InputError, match="great-circle"):
        Problem(coords=frame)


def test_a_labelled_matrix_follows_the_names():
    frame = pd.DataFrame([[1, 0, 2], [0, 3, 4], [5, 6, 0]], index=list("ABC"), columns=list("BAC"))
    assert Problem(distances=frame).distances.tolist() == [[0, 1, 2], [3, 0, 4], [6, 5, 0]]
    assert Problem(distances=frame, names=list("CAB")).distances[0].tolist() == [0, 6, 5]


def test_blanks_stay_blank():
    frame = pd.DataFrame({"note": ["gate", None, np.nan], "floor": pd.array([1, None, 3], "Int64")})
    problem = Problem(**LINE, names=[None, "A", math.nan], extras=frame)
    assert problem.names == ("depot", "A", "2")
    assert problem.extras == {"note": ("gate", "", ""), "floor": ("1", "", "3")}
