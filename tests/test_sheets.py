"""Planners' sheets and road matrices in, and plans out and back."""

import csv
import io
import json
import zipfile

import numpy as np
import openpyxl
import pytest

import gpuaco
from gpuaco.formats.plans.geojson import render as geojson
from gpuaco.formats.tables import workbooks
from tests.support import vrplib_text

pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")

NAMES = ("Hof", "Bäckerei", "007", "=1+1", '<b>"A", B</b>')
ROWS = [
    ["name", "lat", "lon", "delivery", "pickup", "note"],
    ["Hof", 48.1, 11.5, None, None, None],
    ["Bäckerei", 48.125, 11.5, 1200, 0.5, "ring twice"],
    ["007", 48.1, 11.625, 3, None, "@gate"],
    ["=1+1", 48.2, 11.4, None, 2, "-5"],
    ['<b>"A", B</b>', 48.0, 11.45, 900, 1, None],
]
QUICK = ["--iterations", 2, "--capacity", 2000]
LINE = "name,x,y,demand\nA,0,0,0\nB,1,0,1\nC,2,0,1\n"
ROADS = [[0, 1, 2], [3, 0, 4], [5, np.inf, 0]]


def as_csv(rows=ROWS, number=str, **dialect):
    text = io.StringIO()
    cells = [[number(c) if isinstance(c, int | float) else c for c in row] for row in rows]
    csv.writer(text, **dialect).writerows(cells)
    return text.getvalue()


def as_workbook(rows=ROWS, change=lambda book: None):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell in book.active["A"]:
        cell.data_type = "s" if isinstance(cell.value, str) else cell.data_type
    change(book)
    book.save(data)
    return data.getvalue()


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def padded_id(book):
    book.active["A4"], book.active["A4"].number_format = 7, "000"
    book.create_sheet("Read me", 0)["A1"] = "Stops for Monday"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", as_csv()),
        ("a.csv", as_csv().encode("utf-8-sig")),
        ("a.csv", as_csv().replace("ring twice", "Tür öffnen").encode().replace(b"@", b"\xa7")),
        ("a.csv", as_csv().replace(", B", ",\xa0B")),
        ("a.txt", as_csv(delimiter="\t").encode("utf-16")),
        ("a.tsv", as_csv(delimiter="\t", number="{:,}".format)),
        ("a.csv", as_csv(delimiter=";", number=german).encode("cp1252")),
        ("a.csv", as_csv(number=german)),
        ("a.csv", as_csv(number=lambda value: f"{value:,}".replace(",", "\u202f"))),
        ("a.csv", "sep=|\n" + as_csv(delimiter="|")),
        (
            "a.csv",
            as_csv(
                [["Monday, week 3"], [], *ROWS[:3], [None] * 6, *ROWS[3:], ["Total", 240, 57, 9]]
            ),
        ),
        (
            "a.csv",
            as_csv(
                [["Pick-up", "Demand (kg)", " LONGITUDE ", "Lat.", "Customer Name"]]
                + [row[4::-1] for row in ROWS[1:]]
            ),
        ),
        (
            "a.csv",
            as_csv(
                [
                    [*row, "x" if row[0] == "Hof" else ""]
                    for row in [ROWS[0], *ROWS[2:4], ROWS[1], *ROWS[4:]]
                ]
            ).replace("note,", "note,Depot"),
        ),
        ("a.xlsx", as_workbook()),
        ("a.xlsx", as_workbook(change=padded_id)),
    ],
    ids=lambda value: value if str(value).startswith("a.") else "",
)
def test_sheets_as_people_save_them(write, name, content):
    problem = gpuaco.read(write(content, name), capacity=2000)
    assert problem.names == NAMES
    assert problem.coords.tolist() == [[row[2], row[1]] for row in ROWS[1:]]
    assert problem.delivery.tolist() == [0, 1200, 3, 0, 900]
    assert problem.pickup.tolist() == [0, 0.5, 0, 2, 1]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp949", ("서울 물류 창고", "부산 시장 가게")),
        ("gbk", ("北京中心仓库", "上海第一商店")),
        ("cp1251", ("Склад Москва", "Магазин Северный")),
        ("cp1250", ("Łódź Północ", "Białystok Wschód")),
    ],
)
def test_other_code_pages(write, encoding, names):
    text = f"name,x,y\n{names[0]},1,1\n{names[1]},2,2\n"
    with pytest.warns(gpuaco.GpuacoWarning, match="not UTF-8"):
        assert gpuaco.read(write(text.encode(encoding), "a.csv")).names == names


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("name,lat,lon\nA,48,11\nB,111,48\n", 3, "out of the range -90 to 90"),
        ("name,lat,lon\nA,48,11\nB,48.1,11\nC,0,0\n", 4, "0,0"),
        ("id,x,y\n1,0,0\n2,1,1\n2,3,3\n", 4, "repeated; it is also on line 3"),
        ("x;y;demand\n0;0;0\n1;1;1.200\n", 3, "may be 1200"),
        ('x,y,demand\n0,0,0\n1,1,"1,200"\n', 3, "may be 1200"),
        ("x,y,demand\n0,0,0\n1,5,2,5,3\n", 3, "5 cells"),
        ("x,y,demand\n0,0,0\n1,,3\n", 3, "blank"),
        ("x,y,demand\n0,0,0\n1,1,lots\n", 3, "'lots' is not a number"),
        ("x,y,demand\n0,0,0\n1,1,-2\n", 3, "out of the range"),
        ("x,y,demand,delivery\n0,0,0,0\n", 1, "both look like"),
        ("x,y,type\n0,0,depot\n1,1,Depot\n", 3, "several depots"),
        ("name,address\nA,High Street\n", 1, "lat and lon"),
        ('name,x,y\nA,0,0\n"B,1,1\nC,2,2\n', 3, "quote"),
    ],
)
def test_bad_sheets_name_the_row_and_the_cause(cli, write, content, line, cause):
    status, _, err = cli("solve", write(content, "a.csv"), *QUICK)
    assert status == 2
    assert f"a.csv, line {line}: " in err
    assert cause in err


def test_bad_workbooks(write, monkeypatch):
    with pytest.raises(gpuaco.InputError, match=r"line 3: .* no saved value"):
        gpuaco.read(write(as_workbook([*ROWS[:2], ["B", 48, 11, "=2*3"]]), "a.xlsx"))
    with pytest.raises(gpuaco.InputError, match="not a readable xlsx"):
        gpuaco.read(write(as_workbook()[:900], "a.xlsx"))
    bomb = write(as_workbook(), "a.xlsx")
    with zipfile.ZipFile(bomb, "a", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/padding.xml", bytes(3 << 20))
    monkeypatch.setattr(workbooks, "MAX_UNPACKED_BYTES", 2 << 20)
    with pytest.raises(gpuaco.InputError, match="unpacks to 3 MiB"):
        gpuaco.read(bomb)


def test_the_summary_names_the_depot_and_the_columns(cli, write):
    _, out, err = cli("solve", write(as_csv(), "a.csv"), *QUICK)
    assert 'depot "Hof"' in out
    assert "lat as lat" in err
    assert "ignored, but copied to the plan: note" in err


def test_repeated_names_are_told_apart(write):
    with pytest.warns(gpuaco.GpuacoWarning, match="repeated"):
        problem = gpuaco.read(write(LINE.replace("C,", "B,"), "a.csv"), capacity=9)
    assert problem.names == ("A", "B", "B (row 4)")


def test_kilometres_and_minutes(write):
    path = write("lat,lon,service (h)\n10,20,\n11,20,0.5\n", "a.csv")
    (trip,) = gpuaco.check(gpuaco.read(path, speed=30), [[1]]).trips
    assert trip.legs[0] == pytest.approx(111.19508)
    assert trip.duration == pytest.approx(4 * 111.19508 + 30)
    with pytest.raises(gpuaco.InputError, match="--speed"):
        gpuaco.read(path, max_duration=480)


def npy(array):
    data = io.BytesIO()
    np.save(data, array)
    return data.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.csv", "0,1,2\n3,0,4\n5,inf,\n"),
        ("m.csv", "0;1,0;2\n3;0;4,00\n5;null;0\n"),
        ("m.csv", ",C,A,Z,B\nB,4,3,9,0\nA,2,0,9,1\nZ,9,9,0,9\nC,0,5,9,inf\n"),
        ("m.csv", "B,A,C\n0,3,4\n1,0,2\ninf,5,0\n"),
        ("m.csv", "B,0,3,4\nA,1,0,2\nC,inf,5,0\n"),
        ("m.csv", ",0,1,2\n0,0,1,2\n1,3,0,4\n2,5,inf,0\n"),
        ("m.csv", "from,A,B,C\nA,0,1,2\nB,3,0,4\nC,5,inf,0\nTotal,8,1,6\n"),
        ("m.csv", "from,a,b,c,note\nA,0,1,2,ok\nB,3,0,4,ok\nC,5,inf,0,ok\n"),
        ("m.npy", npy(ROADS)),
        ("m.json", '{"code":"Ok","distances":[[0,1000,2000],[3000,0,4000],[5000,null,0]]}'),
    ],
    ids=lambda value: value if str(value).startswith("m.") else "",
)
def test_road_matrices(write, name, content):
    problem = gpuaco.read(write(LINE, "a.csv"), capacity=9, matrix=write(content, name))
    assert problem.distances.tolist() == ROADS


def test_matrices_follow_the_files_order_when_the_depot_moves(write):
    osrm = {"distances": [[0, 1e3], [2e3, 0]], "durations": [[0, 60], [180, 0]]}
    problem = gpuaco.read(
        write("name\nShop\nDepot\n", "a.csv"), matrix=write(json.dumps(osrm), "m.json")
    )
    assert (problem.distance(0, 1), problem.duration(0, 1)) == (2, 3)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("m.csv", ",A,B,D\nA,0,1,1\nB,1,0,1\nD,1,1,0\n", "line 1: no label names the stop 'C'"),
        ("m.csv", "0,1,2\n3,0,\n5,6,0\n", "line 2: the way to 'C': the cell is blank"),
        ("m.csv", "0,1\n1,0\n", "3 by 3"),
        ("m.npy", npy(np.ones((2, 2))), "3 stops"),
        ("m.npy", npy(np.array([{}])), "cannot read"),
        ("m.json", '{"durations": []}', "annotations"),
    ],
    ids=lambda value: value if str(value).startswith("m.") else "",
)
def test_bad_matrices(write, name, content, cause):
    with pytest.raises(gpuaco.InputError, match=cause):
        gpuaco.read(write(LINE, "a.csv"), capacity=9, matrix=write(content, name))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_plans_hold_no_formula_and_read_back(cli, write, tmp_path, suffix):
    stops, plan = write(as_csv(), "a.csv"), tmp_path / f"plan.{suffix}"
    solved = json.loads(cli("solve", stops, "-o", plan, "--json", "--speed", 30, *QUICK)[1])
    checked = json.loads(cli("check", stops, plan, "--json", "--capacity", 2000)[1])
    assert (checked["routes"], checked["cost"]) == (solved["routes"], solved["cost"])
    assert cli("solve", stops, "--initial", plan, *QUICK)[0] == 0
    if suffix == "xlsx":
        rows = list(openpyxl.load_workbook(plan).active.iter_rows())
        assert all(cell.data_type != "f" for row in rows for cell in row)
        assert {row[2].value for row in rows[1:]} == set(NAMES[1:])
    else:
        rows = {
            row["name"]: row for row in csv.DictReader(plan.read_text("utf-8-sig").splitlines())
        }
        assert {name: row["note"] for name, row in rows.items()} == {
            "Bäckerei": "ring twice", "007": "'@gate", "'=1+1": "-5", NAMES[4]: "",
        }  # fmt: skip
        assert {"route", "order", "distance", "arrival", "load"} <= set(rows["007"])


def test_an_edited_plan_says_what_it_broke(cli, write):
    edited = 'Route;Order;Name\n4;2;Bäckerei\n\uff14;1,5;7\n4;3;"<b>""A"", B</b>"\n;;=1+1\n'
    status, out, _ = cli(
        "check", write(as_csv(), "a.csv"), write(edited, "b.csv"), "--capacity", 2000
    )
    assert status == 1
    assert "007 > Bäckerei" in out
    assert "route 4 carries 2103" in out
    assert "no route visits customer 3 (=1+1)" in out


def test_geojson_is_longitude_first_and_cut_at_the_antimeridian():
    problem = gpuaco.Problem(coords=[[179, 10], [-179, 12]], metric="great-circle", open=True)
    depot, route, stop = json.loads(geojson(problem, gpuaco.check(problem, [[1]])))["features"]
    assert depot["geometry"] == {"type": "Point", "coordinates": [179, 10]}
    assert route["geometry"]["coordinates"] == [[[179, 10], [180, 11]], [[-180, 11], [-179, 12]]]
    assert stop["properties"]["route"] == 1


def test_geojson_is_refused_for_a_plane(cli, write, tmp_path):
    assert cli("solve", write(vrplib_text()), "-o", tmp_path / "a.geojson")[0] == 2


def test_pictures(cli, write, tmp_path):
    stops = write(as_csv().replace("Hof", r"$\nonsense$"), "a.csv")
    assert cli("solve", stops, "-o", tmp_path / "a.png", "-o", tmp_path / "a.svg", *QUICK)[0] == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    drawing = (tmp_path / "a.svg").read_text()
    assert "best cost" in drawing
    assert "<b>" not in drawing
