"""Whatever is done to a file, a reader gives a result or a clear error."""

import io
import json
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpuaco
from gpuaco.formats.plans.reading import read_plan
from tests.formats.matrices.support import osrm
from tests.formats.samples import LI_LIM, LINE, RELOADS, ROADS, SOLOMON, as_csv, as_workbook, npy
from tests.formats.support import sheet
from tests.support import INSTANCES, ROOT, vrplib_text

pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")

COMPANY = ROOT / "tests" / "stored" / "v2"
WORDS = (
    b'\n , ; " - . : \x00 \xff 0 -1 1e999 1e-320 nan inf null [ { 99999999999999999999 EOF \xc2\xb2'
)
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 12),
        st.sampled_from([b"", b" ", *WORDS.split(b" ")]) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=4,
)
PROBLEMS = {
    "a.vrp": vrplib_text("DISTANCE : 50\nVEHICLES : 2", "BACKHAUL_SECTION\n3 -1").encode(),
    "b.vrp": (INSTANCES / "simultaneous.vrp").read_bytes(),
    "c.vrp": vrplib_text(
        "EDGE_WEIGHT_FORMAT : UPPER_ROW", "EDGE_WEIGHT_SECTION\n1 2 3\n4 5 6", weights="EXPLICIT"
    ).encode(),
    "f.vrp": vrplib_text(
        "VEHICLES : 2",
        "PRIZE_SECTION\n1 0\n2 5\n3 0\n4 9\nVEHICLES_DEPOT_SECTION\n1 1\n2 1\n"
        "VEHICLES_MAX_DURATION_SECTION\n1 50\n2 0\nVEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 3\n2 4",
    ).encode(),
    "p01": b"6 2 2 2\n0 10\n90 12\n1 3 0 1 4 1 1 1 0 50\n2 3 4 1 4 1 2 1 2 5 60\n"
    b"3 0 0 0 0 0 0 0 99\n4 9 9 0 0 0 0 0 99\n",
    "p.txt": LI_LIM.encode(),
    "r.vrp": vrplib_text("VEHICLES : 2", RELOADS).encode(),
    "v.json": (INSTANCES / "vroom.json").read_bytes(),
    "i.csv": b"x,y,shipment,type,load,release,window,opens 2,closes 2\n0,0,,,,,7:00-19:00,,\n"
    b"1,1,A,pickup,3,8:00,8:00-9:00 10:00-11:00,,\n2,1,A,delivery,3,,9:00-12:00,14:00,15:00\n",
    "s.txt": SOLOMON.encode(),
    "w.csv": b"x,y,opens,closes\n0,0,7:00,\n1,1,8:30 AM,12:00\n",
    "n.csv": b"Kunde;GPS;Gewicht;Standzeit;Zeitfenster;bis\nLager;48.1, 11.5;;1h;22-6 Uhr;\n"
    b"A;48.2, 11.6;3 kg;0:05;23.00-01.00;2026-05-11T02:00Z\n",
    "d.csv": b"id,lat,lon,type,qty,from,to\n1,48.1,11.5,depot,,0700,1800\n"
    b"2,48N,11E,pickup,2,0830,\n",
    "a.csv": as_csv().encode(),
    "a.txt": as_csv(delimiter="\t").encode("utf-16"),
    "a.xlsx": as_workbook(),
}
MATRICES = {
    "m.csv": b",A,B,C\nA,0,1,2\nB,3,0,4\nC,5,6,0\n",
    "m.npy": npy(ROADS),
    "m.json": json.dumps({"distances": ROADS, "durations": ROADS}).encode(),
}
PLANS = {
    "p.sol": b"Route #1: 1\nRoute #2: 2\nCost 6\n",
    "q.sol": b'Route #1: 1 2\n# Customer 1: ["C"]\n# Customer 2: ["row 3", {"x": 1, "y": 0}]\n',
    "q.json": b'{"routes": [[1, 2]], "names": ["A", "C", "row 3"], "namesakes": {"2": {"x": 1}}}',
    "p.json": b'{"routes": [[1], [2]], "cost": 6.0}',
    "p.csv": b"route,order,name\n1,1,B\n2,1,C\n",
}


def mangled(data, edits):
    for share, length, insert in edits:
        at = int(share * 9973 * len(data)) % (len(data) + 1)
        data = data[:at] + insert + data[at + length :]
    return data


def assert_result_or_clear_error(path, reader):
    try:
        assert reader() is not None
    except gpuaco.InputError as error:
        assert str(error).startswith(str(path))


@pytest.mark.parametrize("name", [*PROBLEMS, *MATRICES, *PLANS])
@settings(max_examples=150)
@given(edits=EDITS)
def test_mangled_files(tmp_path, name, edits):
    path, stops = tmp_path / name, tmp_path / "line.csv"
    path.write_bytes(mangled((PROBLEMS | MATRICES | PLANS)[name], edits))
    stops.write_text(LINE)
    if name in PROBLEMS:
        options = {} if name == "v.json" else {"capacity": 9}
        assert_result_or_clear_error(path, lambda: gpuaco.read(path, **options).loads)
    elif name in MATRICES:
        assert_result_or_clear_error(path, lambda: gpuaco.read(stops, capacity=9, matrix=path))
    else:
        problem = gpuaco.read(stops, capacity=9)
        assert_result_or_clear_error(
            path, lambda: gpuaco.check(problem, read_plan(path, problem).routes)
        )


@pytest.mark.parametrize("name", ["fleet.csv", "stops.csv", "plan.csv", "plan.sol", "plan.json"])
@settings(max_examples=120)
@given(edits=EDITS)
def test_a_mangled_file_of_a_company(tmp_path, name, edits):
    paths = {each: COMPANY / each for each in ("stops.csv", "fleet.csv")} | {name: tmp_path / name}
    paths[name].write_bytes(mangled((COMPANY / name).read_bytes(), edits))
    try:
        problem = gpuaco.read(paths["stops.csv"], fleet=paths["fleet.csv"], partial=True)
        routes = read_plan(paths[name], problem).routes if "plan" in name else []
        assert gpuaco.check(problem, routes).cost >= 0
    except gpuaco.InputError as error:
        assert str(error).startswith(tuple(map(str, paths.values())))


@settings(max_examples=200)
@given(edits=EDITS)
def test_a_mangled_osrm_table(tmp_path, edits):
    path, stops = tmp_path / "m.json", tmp_path / "stops.tsv"
    path.write_bytes(mangled(osrm([1, 0, 2, 3], 9, fallback_speed_cells=[[1, 2]]).encode(), edits))
    stops.write_text(sheet({}))
    assert_result_or_clear_error(path, lambda: gpuaco.read(stops, matrix=path))


@settings(max_examples=100)
@given(edits=EDITS)
def test_a_mangled_worksheet_in_a_sound_workbook(tmp_path, edits):
    path, source = tmp_path / "a.xlsx", zipfile.ZipFile(io.BytesIO(PROBLEMS["a.xlsx"]))
    with zipfile.ZipFile(path, "w") as book:
        for name in source.namelist():
            book.writestr(name, mangled(source.read(name), edits if "sheet1" in name else []))
    assert_result_or_clear_error(path, lambda: gpuaco.read(path, capacity=9))
