"""Input from memory reads as its file does, and a plan comes back as a dictionary."""

import gzip
import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import gpuaco
from gpuaco.formats import text
from tests.support import ROOT

INSTANCES = ROOT / "instances"
VROOM = INSTANCES / "vroom.json"
STOPS = pd.DataFrame(
    {"name": ["Depot", "Mill", "Inn"], "lat": [50.0, 50.1, 50.0], "lon": [8.0, 8.0, 8.1]}
)
KILOMETRES = np.array([[0, 13, 9], [14, 0, 16], [8, 17, 0]])


def facts(problem):
    fields = ("coords", "distances", "durations", "delivery", "earliest", "latest", "service")
    arrays = [np.asarray(getattr(problem, field)).tolist() for field in fields]
    return arrays, problem.names, problem.capacity, problem.fleet, problem.shipments


FORMS = {
    "bytes": lambda data: data,
    "a view": memoryview,
    "a binary file": io.BytesIO,
    "a text file": lambda data: io.StringIO(data.decode()),
    "UTF-16": lambda data: data.decode().encode("utf-16"),
    "a zipped file": lambda data: gzip.GzipFile("day.gz", fileobj=io.BytesIO(gzip.compress(data))),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("name", ["windows.vrp", "vroom.json", "stops.csv"])
def test_content_reads_as_its_file(name, form):
    options = {"capacity": 80} if name == "stops.csv" else {}
    from_memory = gpuaco.read(form((INSTANCES / name).read_bytes()), **options)
    assert facts(from_memory) == facts(gpuaco.read(INSTANCES / name, **options))


def test_a_workbook_and_a_fleet_as_bytes():
    stops, fleet = INSTANCES / "company/stops.csv", INSTANCES / "company/fleet.csv"
    pd.read_csv(stops).to_excel(workbook := io.BytesIO(), index=False)
    from_memory = gpuaco.read(workbook.getvalue(), fleet=fleet.read_bytes())
    assert facts(from_memory) == facts(gpuaco.read(stops, fleet=fleet))


def test_an_open_file_stays_open_and_no_output_replaces_it(write):
    path = write(STOPS.to_csv(index=False), "stops.csv")
    with open(path) as file:
        plan = gpuaco.check(gpuaco.read(file), [[1, 2]])
        assert not file.closed
    with pytest.raises(gpuaco.InputError, match="this is an input"):
        plan.save(path)
    with pytest.raises(gpuaco.InputError, match=r"stops\.csv: cannot read it: .*closed file"):
        gpuaco.read(file)


@pytest.mark.parametrize("form", [bytes, io.BytesIO])
def test_the_limit_on_size_holds(form, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 1 << 20)
    with pytest.raises(gpuaco.InputError, match="over the limit of 1 MiB"):
        gpuaco.read(form(b"x" * (3 << 20)))


def test_a_dictionary_may_hold_arrays_and_is_left_alone():
    request = json.loads(VROOM.read_text())
    profile = request["matrices"]["car"]
    profile["durations"] = matrix = np.array(profile["durations"])
    request["jobs"][0]["id"] = np.int64(request["jobs"][0]["id"])
    assert facts(gpuaco.read(request)) == facts(gpuaco.read(VROOM))
    assert profile["durations"] is matrix


def test_a_fault_in_a_dictionary_is_named_by_its_keys():
    request = json.loads(VROOM.read_text())
    request["jobs"][2]["service"] = -1
    with pytest.raises(gpuaco.InputError, match=r"^dictionary: jobs\[2\]\.service must") as caught:
        gpuaco.read(request)
    assert type(pickle.loads(pickle.dumps(caught.value)).path) is str
    request["jobs"][2]["service"] = object()
    with pytest.raises(TypeError, match="has no form in JSON"):
        gpuaco.read(request)


def test_a_dictionary_of_columns_is_a_sheet():
    columns = STOPS.to_dict("list") | {"demand": [None, 2, 3]}
    columns["lat"] = np.array(columns["lat"], np.float32)
    expected = gpuaco.read(STOPS.assign(demand=[0, 2, 3]), capacity=5)
    assert facts(gpuaco.read(columns, capacity=5)) == facts(expected)
    with pytest.raises(gpuaco.InputError, match="'lon' has 3 and 'demand' has 2"):
        gpuaco.read(columns | {"demand": [2, 3]})


def saved(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize(
    "matrix",
    [
        KILOMETRES,
        KILOMETRES.tolist(),
        (1000 * KILOMETRES, "m"),
        saved(KILOMETRES),
        pd.DataFrame(KILOMETRES),
        pd.DataFrame(KILOMETRES, STOPS.name, STOPS.name).iloc[[2, 0, 1], [1, 2, 0]],
        io.StringIO(pd.DataFrame(KILOMETRES).to_csv(index=False, header=False)),
        {"code": "Ok", "distances": 1000 * KILOMETRES},
    ],
    ids=["array", "lists", "metres", "npy", "frame", "labels", "csv", "osrm"],
)
def test_a_data_frame_takes_a_matrix(matrix):
    assert gpuaco.read(STOPS, matrix=matrix).distances.tolist() == KILOMETRES.tolist()


@pytest.mark.parametrize(
    "durations", [2 * KILOMETRES, (120 * KILOMETRES, "s"), (120 * KILOMETRES).astype("m8[s]")]
)
def test_an_hour_costs_the_same_in_any_unit(durations):
    problem = gpuaco.read(STOPS, matrix=KILOMETRES, durations=durations, time_cost=30)
    assert gpuaco.check(problem, [[1, 2]]).cost == pytest.approx(37 + 74 / 60 * 30)


def test_arrays_in_seconds_and_metres_are_doubts():
    with pytest.raises(gpuaco.InputError) as caught:
        gpuaco.read(STOPS, matrix=1000 * KILOMETRES, durations=120 * KILOMETRES)
    metres, seconds = caught.value.doubts
    assert 'matrix=(array, "m")' in metres.cause
    assert 'durations=(array, "s")' in seconds.cause


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (KILOMETRES[:2], r"shape \(2, 3\), but there are 3 stops"),
        ([[0, 1, 2], [1, 0]], "rows must all be as long"),
        (np.where(KILOMETRES == 16, np.nan, KILOMETRES), "from 'Mill' to 'Inn', is nan"),
        (np.ma.masked_equal(KILOMETRES, 16), "masked"),
        ((KILOMETRES, "s"), "s is no unit of distances"),
        ((KILOMETRES, "leagues"), "'leagues' is neither a unit"),
        (pd.DataFrame(KILOMETRES, list("abc"), list("abc")), "no label names the stop 'Depot'"),
    ],
)
def test_a_faulty_array_is_refused(matrix, cause):
    with pytest.raises(gpuaco.InputError, match=f"^matrix array: .*{cause}"):
        gpuaco.read(STOPS, matrix=matrix)


def test_a_plans_dictionaries_equal_its_files_and_read_back(tmp_path):
    problem = gpuaco.read(json.loads(VROOM.read_text()))
    result = gpuaco.solve(problem, iterations=1)
    result.save(tmp_path / "solution.json")
    assert result.to_vroom() == json.loads((tmp_path / "solution.json").read_text())
    assert (result.to_dict()["routes"], result.to_dict()["cost"]) == (result.routes, result.cost)
    for answer in (result.to_vroom(), result.to_dict()):
        assert gpuaco.check(problem, answer).routes == result.routes
        assert gpuaco.solve(problem, initial=answer, iterations=1).cost <= result.cost


@pytest.mark.parametrize("suffix", ["sol", "json", "csv", "xlsx"])
def test_a_plan_as_bytes(suffix, tmp_path):
    plan = gpuaco.check(problem := gpuaco.read(STOPS), [[2, 1]])
    plan.save(path := tmp_path / f"plan.{suffix}")
    assert gpuaco.check(problem, path.read_bytes()).routes == [[2, 1]]
    with pytest.raises(gpuaco.InputError, match="only a problem in VROOM's format"):
        plan.to_vroom()
