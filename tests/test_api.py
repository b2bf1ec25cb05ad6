"""Data frames in; files, pictures and tables out; and what a wrong type is told."""

import dataclasses
import datetime
import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import gpuaco
from gpuaco.batch.fingerprint import fingerprint
from tests.fleets import QUICK, solve
from tests.support import INSTANCES, ROOT

ORDERS, RULES = INSTANCES / "day" / "orders.csv", {"capacity": 1000, "speed": 20}


@pytest.fixture(scope="module")
def result():
    return solve(gpuaco.read(pd.read_csv(ORDERS).head(40), **RULES), 1, parameters=QUICK)


@pytest.mark.parametrize(
    "options", [{}, {"dtype": str}, {"dtype_backend": "numpy_nullable"}, {"index_col": 0}]
)
@pytest.mark.parametrize("example", ["company", "courier"])
def test_a_data_frame_is_read_as_its_sheet_is(example, options):
    paths = [INSTANCES / example / name for name in ("stops.csv", "fleet.csv")]
    stops, fleet = (pd.read_csv(path, **options) for path in paths)
    from_frames, from_files = gpuaco.read(stops, fleet=fleet), gpuaco.read(paths[0], fleet=paths[1])
    assert fingerprint(from_frames) == fingerprint(from_files)
    assert (from_frames.names, from_frames.extras) == (from_files.names, from_files.extras)


@pytest.mark.filterwarnings("ignore:.*the depot has no opening time")
def test_a_frames_own_types_keep_their_meaning():
    frame = pd.DataFrame(
        {
            "lat": np.float32([48.1, 48.2, 48.3]),
            "lon": [11.1, 11.2, 11.3],
            "service": pd.to_timedelta([None, 90, 600], unit="s"),
            "opens": [None, datetime.time(8, 30), None],
            "closes": [None, datetime.time(9), datetime.time(17, 45)],
            "locked": [False, True, False],
            "barcode": [0, 2**60 + 1, 7],
        },
        index=["Depot", "Inn", "Mill"],
    )
    problem = gpuaco.read(frame, speed=30)
    assert (problem.names, problem.coords[0, 1]) == (("Depot", "Inn", "Mill"), 48.1)
    assert (problem.service.tolist(), problem.windows_of(1)) == ([0, 1.5, 10], ((510, 540),))
    assert problem.locked == ("", "yes", "")
    assert problem.extras["barcode"] == ("0", str(2**60 + 1), "7")
    dated = pd.to_datetime(["2026-03-02 06:00", "2026-03-02 08:30", "2026-03-02 10:00"])
    frame = frame.assign(opens=dated.tz_localize("Asia/Tokyo")).drop(columns="closes")
    assert gpuaco.read(frame, speed=30).earliest.tolist() == [360, 510, 600]


def test_a_column_whose_title_is_a_number_can_be_ignored():
    frame = pd.DataFrame({"name": ["Depot", "Inn"], "x": [0, 1], "y": [0, 1], 7: ["", "a"]})
    assert "7" in gpuaco.read(frame, ignore=7).extras
    with pytest.warns(gpuaco.GpuacoWarning, match="--ignore 8 names no column"):
        gpuaco.read(frame, ignore=8)


def test_a_bad_cell_of_a_frame_is_named_as_in_a_sheet():
    frame = pd.read_csv(ORDERS).astype({"weight": object})
    frame.loc[3, "weight"] = "heavy"
    with pytest.raises(
        gpuaco.InputError, match=r"data frame, line 5: .*'heavy'.*'weight'"
    ) as error:
        gpuaco.read(frame, **RULES)
    assert pickle.loads(pickle.dumps(error.value)).path == "data frame"


@pytest.mark.parametrize(
    "suffix", ["sol", "json", "csv", "xlsx", "geojson", "gpx", "png", "svg", "html"]
)
def test_a_result_saves_in_every_format(result, tmp_path, suffix):
    result.save(path := tmp_path / f"plan.{suffix}")
    if suffix in ("sol", "json", "csv", "xlsx"):
        assert gpuaco.check(result.problem, path).trips == result.trips
    else:
        assert (
            b"PNG" if suffix == "png" else result.problem.names[7].encode()
        ) in path.read_bytes()


def test_a_result_is_a_table_that_can_be_edited_and_handed_back(result):
    frame, trip = result.to_frame(), result.trips[0]
    assert len(frame) == 39 and frame["delivery"].sum() == result.problem.delivery.sum()
    assert frame["arrival"][0].total_seconds() == pytest.approx(60 * trip.arrivals[0], abs=1)
    frame.loc[0, "route"] = 9
    assert gpuaco.check(result.problem, frame).trips[-1].stops == trip.stops[:1]
    assert solve(result.problem, 1, initial=frame, parameters=QUICK).feasible


def test_an_unserved_stop_has_no_route_in_the_table():
    frame = gpuaco.check(
        gpuaco.Problem(coords=[[0, 0], [1, 0], [2, 0]], partial=True), [[2]]
    ).to_frame()
    assert frame["route"].tolist() == [1, pd.NA]
    assert (frame["unserved"][1], frame["distance"].dtype) == ("no room", float)


def test_a_result_draws_itself_on_a_figure_and_in_a_notebook(result):
    axes = Figure().subplots()
    assert result.plot(axes) is axes.figure
    assert len(axes.collections[0].get_paths()) == len(result.trips)
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    assert result._repr_html_().count("<path") == len(result.trips)
    odd = gpuaco.Problem(coords=[[0, 0], [1, 0]], names=["", "<script>"], name="<img>")
    shown = gpuaco.check(odd, [[1]])._repr_html_()
    assert "&lt;script&gt;" in shown and "<script" not in shown and "<img" not in shown


def test_a_result_starts_the_next_search_by_its_names(result):
    orders = pd.read_csv(ORDERS).head(42).drop(index=5).sort_values("lat")
    again = solve(gpuaco.read(orders, **RULES), 1, initial=result, change_cost=99, parameters=QUICK)
    assert [change.kind for change in again.changes] == ["added", "added", "cancelled"]
    assert again.changes[2].name == result.problem.names[5]


def test_a_result_carries_no_problem_into_a_pickle_or_a_dictionary(result, tmp_path):
    assert json.loads(json.dumps(dataclasses.asdict(result)))["cost"] == result.cost
    copy = pickle.loads(pickle.dumps(result))
    assert gpuaco.Result(**vars(result)) == copy == result
    with pytest.raises(gpuaco.InputError, match=r"use gpuaco.check\(problem, plan\)"):
        copy.save(tmp_path / "plan.csv")
    with pytest.warns(gpuaco.GpuacoWarning, match="matched by number"):
        assert gpuaco.check(result.problem, copy).trips == result.trips


def test_a_result_without_a_plan_saves_only_as_json(tmp_path):
    result = gpuaco.solve(gpuaco.Problem(coords=[[0, 0], [1, 0]], delivery=2, capacity=1))
    result.save(tmp_path / "plan.json")
    for attempt in (lambda: result.save(tmp_path / "plan.html"), result.to_frame, result.plot):
        with pytest.raises(gpuaco.InputError, match="there is no plan: proven impossible"):
            attempt()
    assert [path.name for path in tmp_path.iterdir()] == ["plan.json"]


@pytest.mark.parametrize(
    ("call", "cure"),
    [
        (lambda r: gpuaco.solve("day.csv"), "gpuaco.solve(gpuaco.read('day.csv'))"),
        (lambda r: gpuaco.check(ORDERS, r), "gpuaco.check(gpuaco.read("),
        (lambda r: gpuaco.solve(pd.DataFrame()), "gpuaco.read(frame)"),
        (lambda r: gpuaco.solve(r), "the plan as initial"),
        (lambda r: gpuaco.solve([[0, 0]]), "gpuaco.Problem(...)"),
        (lambda r: gpuaco.solve(r.problem, initial=[1, 2]), "such as [[1, 2], [3]]"),
        (lambda r: gpuaco.solve(r.problem, progress=True), "such as print"),
        (lambda r: gpuaco.solve(r.problem, parameters="steps=5"), "must be a dictionary"),
        (lambda r: gpuaco.read(r.problem), "ready for gpuaco.solve"),
        (lambda r: gpuaco.read(0), "a dictionary or a data frame"),
        (lambda r: gpuaco.read(ORDERS, matrix=3), "arrays or files"),
        (lambda r: gpuaco.Vehicle(speed="30"), "speed must be a number such as 10, not '30'"),
        (lambda r: r.save(), 'save("plan.html"'),
        (lambda r: r.plot("plan.png"), "use save"),
    ],
)
def test_a_wrong_type_is_told_what_to_do(result, call, cure):
    with pytest.raises(gpuaco.InputError) as error:
        call(result)
    assert cure in str(error.value) and isinstance(error.value, TypeError)


WITHOUT_PANDAS = """
import sys, gpuaco
sys.modules["pandas"] = None
plan = gpuaco.check(gpuaco.read("instances/stops.csv", capacity=999), [range(1, 31)])
plan.save(sys.argv[1])
assert plan._repr_html_()
plan.to_frame()
"""


def test_only_to_frame_needs_pandas(tmp_path):
    command = [sys.executable, "-c", WITHOUT_PANDAS, tmp_path / "plan.xlsx"]
    err = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stderr
    assert "InputError: this needs pandas: pip install" in err
    assert (tmp_path / "plan.xlsx").exists()
