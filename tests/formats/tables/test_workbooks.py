"""xlsx, xls and ods workbooks."""

import datetime
import io
import re
import zipfile

import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.formats.samples import as_workbook
from tests.formats.support import first_cure, read_noting, refusal

ROWS = [["name", "x", "y", "weight"], ["Depot", 0, 0, 0], ["A", 3, 4, 5], ["B", 6, 0, 2]]


def edited(workbook, *changes):
    source, data = zipfile.ZipFile(io.BytesIO(workbook)), io.BytesIO()
    with zipfile.ZipFile(data, "w") as book:
        for name in source.namelist():
            text = source.read(name).decode()
            for pattern, replacement in changes:
                text = re.sub(pattern, replacement, text)
            book.writestr(name, text)
    return data.getvalue()


def as_xls(rows, styles=None, merges=(), change=lambda sheet: None):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Stops")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            style = xlwt.easyxf(num_format_str=(styles or {}).get((row, column), "General"))
            if cell == "#N/A":
                sheet.row(row).set_cell_error(column, 0x2A)
            else:
                sheet.write(row, column, cell, style)
    for corners in merges:
        sheet.merged_ranges.append(corners)
    change(sheet)
    book.save(data)
    return data.getvalue()


def as_ods(rows):
    def cell(value):
        kind, shown = f'office:value-type="float" office:value="{value}"', value
        if value == "#N/A":
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        elif str(value).startswith("PT"):
            kind = f'office:value-type="time" office:time-value="{value}"'
        elif not str(value).isdecimal():
            kind = 'office:value-type="string"'
        return f"<table:table-cell {kind}><text:p>{shown}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr(
            "content.xml",
            '<office:document-content><office:spreadsheet><table:table table:name="Stops">'
            f"{body}</table:table></office:spreadsheet></office:document-content>",
        )
    return data.getvalue()


@pytest.mark.parametrize(
    ("name", "make"), [("a.xlsx", as_workbook), ("a.xls", as_xls), ("a.ods", as_ods)]
)
def test_each_format_reads_and_an_error_cell_is_no_zero(write, name, make):
    problem, said = read_noting(write(make(ROWS), name), capacity=9)
    assert (said, problem.names, problem.delivery.tolist()) == ("", ("Depot", "A", "B"), [0, 5, 2])
    message = refusal(write(make([*ROWS, ["C", 1, 1, "#N/A"]]), name), capacity=9)
    assert "line 5: '#N/A' is not a number, in column 'weight' for 'C'" in message


def test_times_and_leading_zeros_in_xls_and_ods(write):
    rows = [["id", "x", "y", "closes"], ["Depot", 0, 0, 1.25], [7, 3, 4, 0.375]]
    xls = as_xls(rows, {(1, 3): "hh:mm", (2, 3): "hh:mm", (2, 0): "000"})
    ods = as_ods([rows[0], ["Depot", 0, 0, "PT30H00M00S"], ["007", 3, 4, "PT09H00M00S"]])
    for path in (write(xls, "a.xls"), write(ods, "a.ods")):
        problem, _ = read_noting(path, speed=40)
        assert (problem.names[1], problem.latest.tolist()) == ("007", [1800, 540])


def test_text_under_the_name_of_a_workbook(write):
    text = "\n".join("\t".join(map(str, row)) for row in ROWS)
    assert read_noting(write(text, "a.xls"), capacity=9)[0].customers == 2
    assert "web page" in refusal(write("<html><table>", "a.xls"))


@pytest.mark.parametrize("mac", [False, True])
def test_times_past_midnight_in_either_calendar(write, mac):
    def format_times(book):
        book.epoch = CALENDAR_MAC_1904 if mac else book.epoch
        for cell in ("D2", "E2", "D3", "E3"):
            book.active[cell].number_format = "hh:mm"

    rows = [["name", "x", "y", "from", "to"], ["Depot", 0, 0, 0.875, 1.25], ["A", 3, 4, 1, 1.0625]]
    problem, said = read_noting(write(as_workbook(rows, format_times), "a.xlsx"), speed=40)
    assert (said, problem.earliest.tolist(), problem.latest.tolist()) == (
        "",
        [1260, 1440],
        [1800, 1530],
    )


def test_cells_with_dates_formats_and_merges(write):
    def change(book):
        book.active["F3"].number_format = "0000"
        book.active.merge_cells("E3:E4")

    day = datetime.datetime(2026, 5, 11)
    rows = [
        ["name", "x", "y", "service (mm:ss)", "opens", "closes"],
        ["Depot", 0, 0, None, day],
        ["A", 3, 4, datetime.time(7, 30), day.replace(hour=8), 915],
        ["B", 1, 1, datetime.time(5, 0)],
    ]
    problem, _ = read_noting(write(as_workbook(rows, change), "a.xlsx"), speed=40)
    assert (problem.service.tolist(), problem.earliest.tolist()) == ([0, 7.5, 5], [0, 480, 480])
    assert problem.latest[1] == 555


def merged_down(suffix, rows, column):
    """The cell of the first stop in this column is merged with that of the second."""
    if suffix == "xls":
        return as_xls(rows, merges=[(2, 3, column, column)])
    if suffix == "xlsx":
        return as_workbook(
            rows, lambda book: book.active.merge_cells(None, 3, column + 1, 4, column + 1)
        )
    return edited(
        as_ods(rows),
        (f"><text:p>{rows[2][column]}<", r' table:number-rows-spanned="2"\g<0>'),
        (
            '<table:table-cell office:value-type="string"><text:p></text:p></table:table-cell>',
            "<table:covered-table-cell/>",
        ),
    )


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_merged_window_holds_for_each_row_and_a_merged_load_counts_once(write, suffix):
    def read(title, depot, merged, last, **options):
        rows = [["name", "x", "y", title], ["Depot", 0, 0, depot], ["A", 3, 4, merged]]
        rows += [["B", 6, 0, ""], ["C", 1, 1, last]]
        return read_noting(write(merged_down(suffix, rows, 3), f"a.{suffix}"), **options)[0]

    problem = read("closes", "18:00", "09:30", "11:00", speed=40)
    assert problem.latest.tolist() == [1080, 570, 570, 660]
    assert read("weight", 0, 7, 2, capacity=9).delivery.tolist() == [0, 7, 0, 2]


def test_formulas_count_only_if_they_were_calculated(write):
    book = as_workbook([*ROWS[:2], ["A", 3, 4, "=B3*2"], ["B", 6, 0, "=B4*0"]])
    zeros = edited(book, (r"<v ?/>|<v></v>", "<v>0</v>"))
    assert "line 3: the formula =B3*2 has no saved value" in refusal(
        write(zeros, "a.xlsx"), capacity=9
    )
    calculated = edited(zeros, (r"B3\*2</f><v>0", "B3*2</f><v>6"))
    assert read_noting(write(calculated, "a.xlsx"), capacity=9)[0].delivery.tolist() == [0, 6, 0]


def test_a_far_cell_is_refused_before_it_takes_all_memory(write):
    book = as_workbook(ROWS, lambda book: book.active.cell(1_000_000, 16_000, "x"))
    assert "spans over" in refusal(write(book, "a.xlsx"), capacity=9)


def with_sheets(**sheets):
    def change(book):
        for title, rows in sheets.items():
            sheet = book.create_sheet(title, 0 if title == "Lager" else None)
            for row in rows:
                sheet.append(row)

    return as_workbook([ROWS[0], *ROWS[2:]], change)


def test_a_depot_on_a_sheet_of_its_own(write):
    depots = [["Name", "X", "Y", "Ladezeit (h)", "von"], ["Nord", 1, 9, 0.5, "06:00"]]
    problem, said = read_noting(write(with_sheets(Lager=depots), "a.xlsx"), capacity=9, speed=40)
    assert (said, problem.names, problem.coords[0].tolist()) == ("", ("Nord", "A", "B"), [1, 9])
    assert (problem.loading, problem.earliest[0], problem.delivery.tolist()) == (30, 360, [0, 5, 2])
    path = write(with_sheets(Lager=[*depots, ["Süd", 2, -9]]), "a.xlsx")
    both = read_noting(path, capacity=9, speed=40)[0]
    assert (both.names, both.depots) == (("Nord", "Süd", "A", "B"), (0, 1))
    assert [kind.loading for kind in both.resolved_fleet.kinds] == [30, 0]
    assert first_cure(refusal(path, capacity=9, depot="Ost")) == {"depot": "Nord"}
    assert read_noting(path, capacity=9, speed=40, depot="Süd")[0].coords[0].tolist() == [2, -9]


def test_sheets_that_are_not_read_are_doubts(write):
    book = with_sheets(Tuesday=ROWS, Drivers=[["count"], [3]], Notes=[["hello"]])
    said = refusal(write(book, "a.xlsx"), capacity=9)
    assert ("'Tuesday' all list stops" in said, "'Drivers' may list" in said) == (True, True)
    assert "Notes" not in said
