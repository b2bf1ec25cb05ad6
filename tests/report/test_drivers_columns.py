"""Drivers see what they need at a stop, and nothing else of the planner's sheet."""

import pytest

import gpuaco
from gpuaco.formats.tables.reading import read_tables
from tests.formats.samples import as_workbook
from tests.formats.tables.test_workbooks import as_ods, as_xls, edited

ROWS = [
    ["name", "lat", "lon", "Rabatt", "Hinweis", "Telefon", "Straße", "Mahnstufe", "Bin"],
    ["Depot", 51, 4, "", "", "", "", "", ""],
    ["Mill", 52, 4, "rebate-9", "side-door", "020-555-0100", "Quay-7", "dunned-twice", "bin-44"],
]
NEEDED, PRIVATE = ["side-door", "020-555-0100", "Quay-7"], ["rebate-9", "dunned-twice", "bin-44"]
DRIVERS = [
    "a.html",
    "a.gpx",
    *(f"{{route}}.{s}" for s in ("html", "gpx", "csv", "xlsx", "geojson")),
]


def shown(plan, folder, name):
    plan.save(folder / name)
    path = folder / name.replace("{route}", "1")
    text = str(read_tables(path)[0].rows) if path.suffix == ".xlsx" else path.read_text("utf-8")
    return [cell for cell in (*NEEDED, *PRIVATE) if cell in text]


@pytest.mark.parametrize("name", DRIVERS)
def test_a_driver_sees_other_columns_only_if_they_are_named(write, tmp_path, name):
    path = write(as_workbook(ROWS), "orders.xlsx")
    for show, expected in (([], NEEDED), ([" bin "], [*NEEDED, "bin-44"])):
        assert shown(gpuaco.check(gpuaco.read(path, show=show), [[1]]), tmp_path, name) == expected


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.geojson"])
def test_the_planners_files_keep_every_column(write, tmp_path, name):
    plan = gpuaco.check(gpuaco.read(write(as_workbook(ROWS), "orders.xlsx")), [[1]])
    assert shown(plan, tmp_path, name) == [*NEEDED, *PRIVATE]


def test_an_unserved_stop_and_a_problem_made_in_python_are_as_discreet(tmp_path):
    extras = {
        "note": ["", "", "side-door"],
        "margin": ["", "", "rebate-9"],
        "bin": ["", "", "bin-44"],
    }
    problem = gpuaco.Problem(
        coords=[[0, 0], [1, 0], [0, 1]], partial=True, extras=extras, show="bin"
    )
    assert shown(gpuaco.check(problem, [[1]]), tmp_path, "a.html") == ["side-door", "bin-44"]


def with_hidden_note(suffix):
    if suffix == "xlsx":
        return as_workbook(
            ROWS, lambda book: book.active.column_dimensions.group("D", "E", hidden=True)
        )
    if suffix == "ods":
        column = '<table:table-column table:number-columns-repeated="{}" table:visibility="{}"/>'
        columns = column.format(3, "visible") + column.format(2, "collapse")
        return edited(as_ods(ROWS), ('table:name="Stops">', rf"\g<0>{columns}"))
    return as_xls(ROWS, change=lambda sheet: setattr(sheet.col(4), "hidden", True))


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_hidden_column_reaches_no_driver_unless_it_is_named(write, tmp_path, suffix):
    path = write(with_hidden_note(suffix), f"orders.{suffix}")
    for show, expected in ((None, NEEDED[1:]), ("Hinweis", NEEDED)):
        plan = gpuaco.check(gpuaco.read(path, show=show), [[1]])
        assert shown(plan, tmp_path, "{route}.html") == expected


def test_the_command_says_what_it_left_out_and_refuses_an_unknown_title(cli, write, tmp_path):
    check = "check", write(as_workbook(ROWS), "orders.xlsx"), write("Route #1: 1", "a.sol")
    said = cli(*check, "--show", "Bin", "-o", tmp_path / "a.gpx")[2]
    assert "drivers' files leave out 'Rabatt', 'Mahnstufe'; --show adds one" in said
    for title in ("Bins", "#1"):
        status, _, said = cli(*check, "--show", title)
        assert (status, "names none of the copied columns: 'Rabatt', " in said) == (2, True)
