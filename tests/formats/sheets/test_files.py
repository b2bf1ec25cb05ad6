"""Sheets as people save them: delimiters, encodings and faults."""

import zipfile

import pytest

import gpuaco
from gpuaco.formats.tables import workbooks
from tests.formats.samples import LINE, NAMES, QUICK, ROWS, as_csv, as_workbook

pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")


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
