"""Rows that a workbook hides, as a filter does."""

import pytest

from tests.formats.samples import as_workbook
from tests.formats.support import read_cured, read_noting, refusal
from tests.formats.tables.test_workbooks import as_ods, as_xls, edited

ROWS = [
    ["name", "x", "y", "weight", "area"],
    ["Depot", 0, 0, 0, "yard"],
    ["Mill", 3, 4, 5, "east"],
    ["Inn", 6, 0, 2, "west"],
    ["Farm", 1, 7, 4, "east"],
]
VANS = [["name", "payload"], ["Old", 30], ["New", 20]]


def workbook(rows, *hidden, **others):
    """Each further sheet comes with the lines that it hides."""

    def change(book):
        book.active.title, lines = "Stops", {"Stops": hidden}
        for title, (own, *lines[title]) in others.items():
            sheet = book.create_sheet(title)
            for row in own:
                sheet.append(row)
        for title, own in lines.items():
            for line in own:
                book[title].row_dimensions[line].hidden = True

    return as_workbook(rows, change)


def without_inn(suffix):
    if suffix == "xlsx":
        return workbook(ROWS, 4)
    if suffix == "ods":
        row = "<table:table-row(?=><table:table-cell[^>]*><text:p>Inn<)"
        return edited(as_ods(ROWS), (row, r'\g<0> table:visibility="filter"'))
    return as_xls(ROWS, change=lambda sheet: setattr(sheet.row(3), "hidden", True))


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_hidden_order_is_a_doubt_that_goes_either_way(write, suffix):
    path = write(without_inn(suffix), f"a.{suffix}")
    assert read_cured(path, "line 4: this row is hidden", capacity=9).names[1:] == ("Mill", "Farm")
    assert "left out as hidden: 'Inn'" in read_noting(path, capacity=9, sheet="stops:visible")[1]
    assert read_noting(path, capacity=9, sheet="Stops:all")[0].customers == 3


def test_a_hidden_depot_stays_and_a_row_that_is_left_out_anyway_is_no_doubt(write):
    path = write(workbook(ROWS, 2, 4, 40), "a.xlsx")
    assert read_noting(path, capacity=9, where="area=east")[0].names == ("Depot", "Mill", "Farm")


def test_the_cure_keeps_every_tab_that_is_planned(write):
    more = [ROWS[0], ["Dock", 9, 9, 1, "east"], ["Pier", 8, 9, 1, "west"]]
    path = write(workbook(ROWS, Late=(more, 3)), "a.xlsx")
    problem = read_cured(
        path, "sheet 'Late': this row is hidden", capacity=9, sheet=["Stops", "Late"]
    )
    assert problem.names == ("Depot", "Mill", "Inn", "Farm", "Dock")


def test_a_hidden_vehicle_is_a_doubt_on_a_tab_and_in_a_file(write):
    on_tab = read_cured(write(workbook(ROWS, Vans=(VANS, 2)), "a.xlsx"), "is hidden")
    stops, fleet = write(as_workbook(ROWS), "b.xlsx"), write(workbook(VANS, 2), "c.xlsx")
    for problem in (on_tab, read_cured(stops, "is hidden", fleet=fleet)):
        assert ([each.name for each in problem.fleet], problem.customers) == (["New"], 3)


def test_a_hidden_row_among_the_depots_is_a_doubt(write):
    depots = [["name", "x", "y"], ["North", 0, 9], ["South", 0, -9]]
    path = write(workbook([ROWS[0], *ROWS[2:]], Depots=(depots, 2)), "a.xlsx")
    assert "--sheet Depots:visible" in refusal(path, capacity=9)
    assert read_noting(path, capacity=9, sheet="Depots:visible")[0].names[:2] == ("South", "Mill")
