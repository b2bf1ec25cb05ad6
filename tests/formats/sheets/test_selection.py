"""Which tabs and rows are planned."""

import datetime

import numpy as np
import pytest

from tests.formats.samples import as_workbook
from tests.formats.support import read_cured, read_noting, refusal, sheet

WITHOUT_INN = ("Depot", "Mill", "Farm")


@pytest.fixture
def save(write):
    return lambda columns: write(sheet(columns), "stops.tsv")


@pytest.mark.parametrize(
    "columns",
    [
        {"Order status": "|New|CANCELED|new"},
        {"Status": "|offen|Storniert|"},
        {"État": "|validée|annulée|prête"},
        {"state": "|open|cancelled by customer|open"},
        {"is_cancelled": "|FALSE|TRUE|FALSE"},
        {"Storno": "||x|"},
        {"cancelled on": "||2027-01-03|"},
        {"active": "|1|0|1"},
        {"status": "|open|void|open", "lat": "44.8|44.86||44.74", "load": "|1|n/a|1"},
    ],
)
def test_a_cancelled_order_is_left_out_and_listed(save, columns):
    problem, said = read_noting(save(columns), capacity=9)
    assert (problem.names, problem.source.rows) == (WITHOUT_INN, [2, 3, 5])
    assert "line 4: left out as cancelled: 'Inn'" in said


@pytest.mark.parametrize(
    "columns",
    [
        {"status": "|open|on hold|open"},
        {"status": "|open|delivered|open"},
        {"status": "|open|cancellation requested|open"},
        {"note": "||Cancelled|"},
        {"Shipping status": "|open|shipped|open"},
        {"Delivered?": "|no|yes|no"},
        {"cancellation reason": "||too late|"},
        {"On hold": "|0|1|0"},
    ],
)
def test_an_order_that_may_be_off_is_a_doubt(save, columns):
    assert read_cured(save(columns), "is not to be served").names == WITHOUT_INN


@pytest.mark.parametrize(
    "columns", [{"Delivery method": "|Courier|Pickup|Courier"}, {"Art": "|Tour|Selbstabholer|Tour"}]
)
def test_an_order_that_its_customer_may_fetch_is_a_doubt(save, columns):
    assert read_cured(save(columns), "the customer fetches the order").names == WITHOUT_INN


def test_the_cure_for_a_day_of_closing_leaves_those_stops_out(save):
    assert read_cured(save({"closed on": "||Tue|Fri"}), "several days").names == WITHOUT_INN


def test_a_name_that_says_cancelled_is_a_doubt(write):
    path = write(sheet({}, names=("Depot", "Mill", "Inn (storniert)", "Farm")), "a.tsv")
    assert read_cured(path, "is not to be served").names == WITHOUT_INN
    assert read_noting(path, columns={"name": "name"})[0].customers == 3


def test_a_status_that_all_share_or_that_the_user_names_is_no_doubt(save):
    assert read_noting(save({"status": "|Q7|Q7|Q7"}))[0].customers == 3
    told = {"columns": {"status": "status"}}
    assert read_noting(save({"status": "|Q7|void|Q8"}), **told)[0].names == WITHOUT_INN


@pytest.mark.parametrize(
    "where",
    [
        {"day": "2027-03-13"},
        {"Day": datetime.date(2027, 3, 13)},
        ["zone=1", "zone=3.0"],
        "zone!=2",
        {"zone": [1, 2, 3], "DAY": "13.3.2027"},
    ],
)
def test_where_picks_rows_and_keeps_the_depot(save, where):
    path = save({"day": "|13/03/2027|14/03/2027|13/03/2027", "zone": "|1|2|3"})
    options = {"ignore": "day"} if "day" not in str(where).lower() else {}
    assert read_noting(path, where=where, **options)[0].names == WITHOUT_INN


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("zone=9", "picks no row; the column has '1'"),
        ("area=1", "names no column"),
        ("zone", "TITLE=VALUE"),
    ],
)
def test_a_mistaken_where_is_refused(save, where, cause):
    assert cause in refusal(save({"zone": "|1|2|3"}), where=where)


@pytest.mark.parametrize("suffix", ["csv", "npy"])
def test_an_unlabelled_matrix_may_still_have_the_rows_that_are_left_out(write, tmp_path, suffix):
    stops = write("name,status\nDepot,\nA,cancelled\nB,open\nC,open\n", "a.csv")
    whole = np.array([[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, 12, 0]])
    matrix = tmp_path / f"m.{suffix}"
    np.save(matrix, whole) if suffix == "npy" else np.savetxt(matrix, whole, "%d", ",")
    assert read_noting(stops, matrix=matrix)[0].distances.tolist() == [
        [0, 2, 3],
        [7, 0, 9],
        [10, 12, 0],
    ]


@pytest.mark.parametrize("days", ["|46459|46460|46459", "|20270313|20270314|20270313"])
def test_days_that_are_saved_as_numbers_are_days_too(save, days):
    path = save({"delivery date": days})
    assert read_cured(path, "several days").names == WITHOUT_INN
    assert read_noting(path, where={"delivery date": "13.3.2027"})[0].names == WITHOUT_INN


def test_no_order_becomes_the_depot_because_the_first_row_is_left_out(write):
    def names(areas, ask):
        path = write(sheet({"area": areas}, names=("HQ7", "Mill", "Inn", "Farm")), "a.tsv")
        return ask(path, where="area=east")

    assert names("|east|west|east", read_noting)[0].names == ("HQ7", "Mill", "Farm")
    assert "'Mill', comes after one that is left out" in names("yard|east|west|east", refusal)


def test_labels_that_are_numbers_match_by_value_and_a_missing_one_is_named(write):
    stops = write("id,name\n000,Depot\n007,Mill\n012,Inn\n", "a.csv")
    matrix = ",12.0,0.0,7.0\n12,0,1,2\n0,3,0,4\n7,5,6,0\n"
    problem = read_noting(stops, matrix=write(matrix, "m.csv"))[0]
    assert problem.distances.tolist() == [[0, 4, 3], [6, 0, 5], [1, 2, 0]]
    assert "the stop '007'" in refusal(stops, matrix=write(matrix.replace("7.0", "8"), "m.csv"))


def test_labels_match_whatever_their_quotes_dashes_and_accents(write):
    stops = write("name,load\nDepot,\nL'Étoile - Nord,1\n", "a.csv")
    label = "L\u2019Etoile \u2013 Nord"
    matrix = write(f",{label},Depot\n{label},0,3\nDepot,4,0\n", "m.csv")
    assert read_noting(stops, matrix=matrix, capacity=9)[0].distances.tolist() == [[0, 4], [3, 0]]


def test_a_last_customer_may_be_called_total(write):
    rows = "name,lat,lon\nDepot,44.8,1.5\nA,44.9,1.6\n"
    assert read_noting(write(f"{rows}Total,44.7,1.4\n", "a.csv"))[0].names[-1] == "Total"
    assert read_noting(write(f"{rows}Total,89.7,3.1\n", "a.csv"))[0].names[-1] == "A"


@pytest.fixture
def book(write):
    def with_tabs(**tabs):
        def add(book):
            for title, rows in tabs.items():
                added = book.create_sheet(title)
                for row in rows:
                    added.append(row)

        first = [["name", "x", "y", "load"], ["Depot", 0, 0], ["A", 1, 1, 4]]
        return write(as_workbook(first, add), "day.xlsx")

    return with_tabs


def test_tabs_are_planned_alone_or_together(book):
    path = book(West=[["y", "x", "name", "load"], [0, 0, "Depot"], [7, 2, "B", 3]])
    problem = read_cured(path, "all list stops", capacity=9)
    assert (problem.names, problem.coords[2].tolist()) == (("Depot", "A", "B"), [2, 7])
    assert read_noting(path, capacity=9, sheet="west")[0].names == ("Depot", "B")
    assert "choose from 'Sheet', 'West'" in refusal(path, sheet="East")


def test_a_fault_on_a_joined_tab_names_it(book):
    path = book(West=[["name", "x", "y", "load"], ["B", 2, 7, -3]])
    assert "line 2: sheet 'West': -3 is out" in refusal(path, capacity=9, sheet=["Sheet", "West"])


@pytest.mark.parametrize("title", ["Vans", "Truck list"])
def test_a_tab_of_vehicles_is_the_fleet(book, title):
    assert read_noting(book(**{title: [["name", "payload"], ["V", 6]]}))[0].fleet[0].capacity == 6


def test_a_tab_with_capacities_is_a_doubt(book):
    path = book(Assets=[["name", "payload"], ["V", 6]])
    assert read_cured(path, "may list the vehicles", capacity=9).fleet[0].capacity == 6


def test_a_merged_number_holds_for_each_row_unless_it_is_a_load(write):
    rows = [["name", "x", "y", "load", "latest"], ["Depot", 0, 0], ["A", 1, 1, 4, 93], ["B", 2, 1]]
    path = write(
        as_workbook(rows, lambda b: list(map(b.active.merge_cells, ["D3:D4", "E3:E4"]))), "a.xlsx"
    )
    problem, _ = read_noting(path, capacity=9)
    assert (problem.delivery.tolist(), problem.latest[1:].tolist()) == ([0, 4, 0], [93, 93])


def test_priorities_in_words(save):
    path = save({"Order priority": "|1 - Critical|Standard|urgent"})
    assert read_noting(path, partial=True)[0].priority.tolist() == [0, 1000, 10, 100]
