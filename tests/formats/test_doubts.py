"""Doubts come all at once with one line that settles them, and warnings reach every output."""

import json
import pickle

import openpyxl
import pytest

import gpuaco
from tests.formats.support import read_noting, refusal, settlement, sheet

QUICK = ["--iterations", 1, "--quiet"]
TANGLED = {
    "peso": "|7|5|9",
    "bultos": "|1|1|2",
    "window": "07:00-19:00|09:00-1:30||",
    "Verweild": "|15|10|20",
    "delivery date": "|2027-02-01|2027-02-02|2027-02-01",
    "tail lift": "|yes||",
}
HARMLESS = {
    "Order No": "|SO-71|SO-72|SO-73",
    "Order date": "|2027-01-28|2027-01-29|2027-01-30",
    "Order time": "|09:14|16:02|11:40",
    "Invoice date": "|2027-02-01|2027-02-02|2027-02-03",
    "Created at": "|2027-01-28 09:14|2027-01-29 16:02|2027-01-30 11:40",
    "Last delivery": "|2026-12-01|2026-11-12|2027-01-05",
    "Customer since": "|2011|2019|2024",
    "Delivery date": "|2027-02-01|2027-02-01|2027-02-01",
    "Status": "|Confirmed|Picked|Released",
    "Payment status": "|paid|overdue|part paid",
    "Payment terms": "|30|60|14",
    "Credit limit": "|5000|2500|10000",
    "Credit rating": "|A|B|C",
    "Margin %": "|12|30|25",
    "Discount": "|5|0|10",
    "Net amount": "|120.50|80.00|14.99",
    "Total": "|143.40|95.20|17.84",
    "Currency": "|EUR|EUR|GBP",
    "Unit price": "|4|5|6",
    "Visits per week": "|2|1|5",
    "Loyalty points": "|20|135|5",
    "Employees": "|5|20|15",
    "Lead time (days)": "|2|3|1",
    "Order lines": "|3|1|2",
    "Item": "|Flour|Yeast|Salt",
    "SKU": "|10|20|30",
    "Sales rep": "|North desk|South desk|North desk",
    "Account manager": "|Desk 1|Desk 2|Desk 1",
    "Customer type": "|Retail|Trade|Retail",
    "Order source": "|web|phone|EDI",
    "Country of origin": "|FR|ES|FR",
    "State": "CA|CA|NV|OR",
    "Time zone": "CET|CET|CET|CET",
    "Floor": "|2|0|5",
    "Email": "|a@example.com|b@example.com|c@example.com",
    "Billing address": "|1 Dock Rd|2 Dock Rd|3 Dock Rd",
    "Driver notes": "|ring twice||back door",
    "Priority": "|High|Low|Normal",
    "Newsletter": "|yes|no|yes",
    "PO Number": "|45|46|47",
    "Net weight": "|6|4|8",
    "Packaging": "|box|pallet|bag",
    "Payment method": "|card|cash on collection|card",
    "Distance from depot": "|7|9|7",
}


@pytest.fixture
def save(write):
    return lambda columns: write(sheet(columns), "stops.tsv")


def test_one_line_settles_doubts_that_hide_one_another(cli, save):
    command = ["solve", save(TANGLED), "--capacity", 15, "--speed", 40, *QUICK]
    status, out, err = cli(*command)
    assert (status, out, err.count("Error: "), err.count("Hint: ")) == (2, "", 5, 1)
    status, out, _ = cli(*command, *settlement(err), "--json")
    record = json.loads(out)
    assert (status, record["names"]) == (0, ["Depot", "Mill", "Farm"])
    assert "peso as delivery" in record["reading"]
    assert "Verweild as service" in record["reading"]


def test_doubts_are_data_and_survive_a_pickle(save):
    path = save({"weight": "|7|5|9", "volume": "|1|2|1"})
    with pytest.raises(gpuaco.InputError) as caught:
        gpuaco.read(path, capacity=15)
    (doubt,) = pickle.loads(pickle.dumps(caught.value)).doubts
    assert (doubt.path, doubt.line, doubt.cures[0]) == (str(path), 1, ("--ignore", "volume"))
    assert doubt.cures[1] == ("--capacity", "weight=15", "--capacity", "volume=Q")


def test_a_bare_capacity_may_be_repeated_under_its_loads_name(cli, save):
    command = ["solve", save({"weight": "|7|5|9", "volume": "|2|2|2"}), *QUICK, "--capacity", 30]
    assert "3 routes" in cli(*command, "--capacity", "weight=30", "--capacity", "volume=3")[1]


def test_a_fault_is_shown_with_the_doubts_before_it(save):
    message = refusal(save({"skills": "|crane||", "service": "|5|-5|5"}))
    assert ("looks like a skill" in message, "-5 is out of the range" in message) == (True, True)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"qty": "|2|3|40", "unit": "|pallet|box|boxes"}, "the units of another column"),
        ({"qty": "|2|3|4", "Pick up from": "|Quay 1|Quay 2|Quay 7"}, "a second place"),
        ({"qty": "|2|3|4", "remarks": "|side door|after 13:30|dog"}, "a window in 'after 13:30'"),
    ],
)
def test_a_rule_in_words_is_a_doubt(save, columns, cause):
    assert cause in refusal(save(columns), capacity=50, speed=30)


def test_a_note_may_repeat_its_stops_window(save):
    columns = {"window": "07:00-19:00||13:30-17:00|", "remarks": "||after 13:30|"}
    assert read_noting(save(columns), speed=30)[0].earliest.tolist() == [420, 0, 810, 0]


@pytest.mark.parametrize(
    "ranks", [{"priority": "|P2|p4|P1"}, {"prio": "|B|C|A"}, {"priority (1 = top)": "|2|5|1"}]
)
def test_ranks_put_the_most_important_first(save, ranks):
    problem, _ = read_noting(save(ranks), partial=True)
    assert problem.priority[3] > problem.priority[1] > problem.priority[2]


def test_a_doubt_asks_no_server(save):
    assert "looks like a skill" in refusal(save({"skills": "|crane||"}), osrm="no address")


@pytest.mark.parametrize("times", [{}, {"window": "07:00-19:00|09:00-12:00||"}])
def test_an_ordinary_export_needs_no_option(save, times):
    problem, said = read_noting(
        save({"Weight kg": "|7|5|9"} | times | HARMLESS), capacity=15, speed=40
    )
    assert (said, problem.delivery.tolist(), problem.service.any()) == ("", [0, 7, 5, 9], False)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"pickup address": "|1 Mill St|2 Inn St|3 Farm St"}, "a second place"),
        ({"Wochentag": "|Mo|Di|Mo"}, "several days"),
        ({"run date": "|2027-02-01|2027-02-02|2027-02-01"}, "several days"),
        ({"category": "|dry|frozen|dry"}, "a skill"),
        ({"type": "|delivery|colection|delivery"}, "neither a pickup nor"),
        ({"type": "|pickup|delivery|delivery", "order no": "|7|7|8"}, "as in a shipment"),
        ({"locked": "|maybe||"}, "is not yes, no, loaded or served"),
        ({"type": "depot||depot|"}, "has a load like an order"),
    ],
)
def test_what_was_once_only_warned_of(save, columns, cause):
    assert cause in refusal(save({"weight": "|7|5|9"} | columns), capacity=15)


def test_orders_of_one_depot_are_planned_from_that_depot(cli, write):
    rows = "N,depot,0,9,\nS,depot,0,-9,\nA,,0,8,S\nB,,0,-8,N\n"
    command = ["solve", write(f"name,type,x,y,warehouse\n{rows}", "a.csv"), *QUICK]
    assert "Cost 34.00, 1 route" in cli(*command, *settlement(cli(*command)[2]))[1]


def test_a_cure_for_the_stops_leaves_the_fleets_namesake_alone(cli, write, save):
    fleet = write("vehicle,capacity,shift\nVan,20,07:00-15:00\n", "fleet.csv")
    command = ["solve", save({"load": "|1|1|1", "shift": "|A|B|A"}), "--fleet", fleet, *QUICK]
    cures = settlement(cli(*command, "--speed", 40)[2])
    assert cures == ["--column", "label=shift"]
    assert "07:00" in cli(*command, "--speed", 40, *cures)[1]


def test_a_warning_stands_in_every_output_that_people_read(cli, save, tmp_path):
    path, said = save({"status": "|open|void|open"}), "left out as cancelled: 'Inn'"
    page, book, record = (tmp_path / f"plan.{suffix}" for suffix in ("html", "xlsx", "json"))
    driver = tmp_path / "route-{route}.html"
    _, out, err = cli("solve", path, *QUICK, "-o", page, "-o", book, "-o", record, "-o", driver)
    assert said in out and said in err
    assert json.loads(record.read_text())["warnings"] == [f"stops.tsv, line 4: {said}"]
    assert "left out as cancelled" in page.read_text()
    assert any(said in str(row) for row in openpyxl.load_workbook(book)["Summary"].values)
    assert "Inn" not in (tmp_path / "route-1.html").read_text()
    result = gpuaco.solve(read_noting(path)[0], iterations=1)
    assert (said in result.warnings[0], "cancelled" in result._repr_html_()) == (True, True)


def test_a_warning_about_the_earlier_plan_reaches_the_page(cli, save, write, tmp_path):
    plan = write("Route #1: 1 2 3\n", "plan.sol")
    flags = ["--capacity", 15, "--initial", plan, "-o", tmp_path / "a.html", *QUICK]
    cli("solve", save({"load": "|7|5|9"}), *flags)
    assert "needs repair" in (tmp_path / "a.html").read_text()
