"""Which row is the depot, what the stops are called, and how a plan finds them again."""

import json
import warnings

import pytest

import gpuaco
from gpuaco.formats.plans.reading import read_plan
from tests.sheet_support import first_cure, read_noting, refusal, sheet

QUICK = ["--capacity", 12, "--json", "--quiet"]


@pytest.fixture
def save(write):
    return lambda columns, **options: write(sheet(columns, **options), "stops.tsv")


@pytest.mark.parametrize(
    ("names", "columns", "depot", "said"),
    [
        ("A|B|Central Warehouse|C", {}, "Central Warehouse", "by its name"),
        ("A|B|C|Almacén central", {"peso": "3|4|5|0"}, "Almacén central", ""),
        ("A|B|C|D", {"Typ": "Kunde|Lager|Kunde|Kunde"}, "B", ""),
        ("A|B|C|D", {"isDepot": "FALSE|FALSE|TRUE|FALSE"}, "C", ""),
        ("Lyon DC|B|C|D", {"peso": "0|4|5|1"}, "Lyon DC", ""),
        ("A|B|Lyon Depot|D", {"peso": "3|4|0|1"}, "Lyon Depot", "by its name"),
        ("Yard|Home Depot|C|D", {"peso": "0|4|5|1"}, "Yard", "first row"),
        ("Yard|Home Depot|C|D", {}, "Yard", "might it be 'Home Depot'?"),
        ("A|B|Office|D", {"peso": "3|4|0|1"}, "A", "might it be 'Office'?"),
    ],
)
def test_the_depot_is_found_and_a_guess_is_named(save, names, columns, depot, said):
    problem, warnings = read_noting(save(columns, names=names.split("|")), capacity=float("inf"))
    assert (problem.names[0], problem.customers) == (depot, 3)
    assert said in warnings if said else not warnings


def test_the_user_can_name_or_place_the_depot(save):
    path = save({"qty": "1|2|0|4"}, names="ABCD")
    problem, said = read_noting(path, capacity=9, depot="c")
    assert (said, problem.names, problem.source.rows) == ("", tuple("CABD"), [4, 2, 3, 5])
    problem, said = read_noting(path, capacity=9, depot="44.9, -0.55")
    assert (said, problem.names, problem.coords[0].tolist()) == (
        "",
        ("Depot", *"ABCD"),
        [-0.55, 44.9],
    )
    assert problem.delivery.tolist() == [0, 1, 2, 0, 4]


def test_a_depot_in_columns_of_its_own(save):
    columns = {"depot_lat": "44.9|44.9|44.9|44.9", "depot_lng": "-0.55|-0.55|-0.55|-0.55"}
    problem, said = read_noting(save(columns, names="ABCD"))
    assert (said, problem.customers, problem.coords[0].tolist()) == ("", 4, [-0.55, 44.9])


def test_one_of_two_depots_can_be_chosen(save):
    path = save({"type": "shop|depot|shop|depot"}, names="ABCD")
    problem, said = read_noting(path, **first_cure(refusal(path)))
    assert (problem.names, "'D' is another depot" in said) == (tuple("BAC"), True)


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ({"customer id": "0|5|5|6", "order id": "0|71|72|73"}, ("0", "71", "72", "73")),
        ({"Kunde": "Depot|K|K|L", "Auftragsnr.": "|A1|A2|A3"}, ("Depot", "A1", "A2", "A3")),
        ({"name": "Depot|K|K|L", "CMR": "-|a|b|c"}, ("-", "a", "b", "c")),
        ({"name": "Depot|K|M|L", "invoice no": "0|1|2|3"}, ("Depot", "K", "M", "L")),
    ],
)
def test_the_id_is_a_column_whose_values_differ(save, columns, names):
    assert read_noting(save(columns, names=None))[0].names == names


def test_a_repeated_id_has_a_cure(save):
    path = save({"id": "0|5|5|6"}, names=None)
    assert read_noting(path, **first_cure(refusal(path)))[0].names == ("0", "5", "5 (row 4)", "6")


STOPS = ["3,0,6", "3,4,6", "0,-4,5", "-3,-4,7", "-3,-4,4"]
LABELS = {
    "ids": ("ticket no,name", ["T0,Depot", *(f"T{k},Kiosk" for k in range(1, 6))]),
    "names": ("name", ["Depot", *"ABCDE"]),
    "namesakes": ("name", ["Depot", "-5", "-5", "Bar", "-5", "-5"]),
    "nameless": ("note", [""] * 6),
}


def stops_text(kind, order):
    titles, labels = LABELS[kind]
    rows = [f"{labels[0]},0,0,0", *(f"{labels[k + 1]},{STOPS[k]}" for k in order)]
    return "\n".join([f"{titles},x,y,weight", *rows])


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "sol"])
@pytest.mark.parametrize("kind", LABELS)
def test_a_plan_follows_its_stops_when_the_sheet_is_sorted(cli, write, tmp_path, kind, suffix):
    plan, order = tmp_path / f"plan.{suffix}", [4, 2, 0, 3, 1]
    out = cli(
        "solve", write(stops_text(kind, range(5)), "a.csv"), "-o", plan, "--iterations", 2, *QUICK
    )[1]
    status, checked, err = cli("check", write(stops_text(kind, order), "b.csv"), plan, *QUICK)
    moved = [[order.index(stop - 1) + 1 for stop in route] for route in json.loads(out)["routes"]]
    assert (status, json.loads(checked)["routes"]) == (0, moved)
    assert "plan." not in err


def test_numbers_that_count_the_rows_do_not_outweigh_the_places(write):
    problem, _ = read_noting(write("no,x,y\n1,0,0\n2,5,5\n3,7,7\n4,9,9\n", "a.csv"))
    plan = write("route,order,name,x,y\n1,1,2,9,9\n1,2,3,5,5\n2,1,4,7,7\n", "plan.csv")
    assert read_plan(plan, problem).routes == [[3, 1], [2]]


def test_plans_of_the_first_release_named_namesakes_by_row(write):
    plan = write(
        "route,order,name,delivery,x,y,ticket no\n1,1,Kiosk (row 4),6,3,0,T1\n"
        "1,2,Kiosk,6,3,4,T2\n2,1,Kiosk (row 5),5,0,-4,T3\n",
        "plan.csv",
    )
    problem, _ = read_noting(write(stops_text("ids", [2, 0, 1]), "a.csv"), capacity=12)
    with warnings.catch_warnings(action="error"):
        assert read_plan(plan, problem).routes == [[2, 3], [1]]
    names = ["Depot", "Kiosk", "Kiosk (row 4)", "Kiosk (row 5)"]
    record = write(json.dumps({"routes": [[1, 3], [2]], "names": names}), "plan.json")
    with pytest.warns(gpuaco.GpuacoWarning, match="wrong if the sheet was sorted"):
        assert read_plan(record, problem).routes == [[1, 3], [2]]


def test_a_plan_of_bare_numbers_is_questioned_by_its_cost(cli, write):
    stops = write(stops_text("names", [1, 2, 0]), "a.csv")
    plan = write("Route #1: 1 2\nRoute #2: 3\nCost 20.00\n", "plan.sol")
    assert "was the sheet sorted" in cli("check", stops, plan, *QUICK)[2]
    assert (
        "was the sheet sorted"
        in cli("solve", stops, "--initial", plan, "--iterations", 1, *QUICK)[2]
    )


def test_accents_match_however_they_are_composed(write):
    problem, _ = read_noting(write("name,x,y\nDepot,0,0\nCaf\u00e9,1,1\n", "a.csv"))
    assert read_plan(write("route,name\n1,Cafe\u0301\n", "plan.csv"), problem).routes == [[1]]


def test_a_stop_that_is_gone_is_named(write):
    problem, _ = read_noting(write(stops_text("names", [1, 2]), "a.csv"), capacity=12)
    record = {"routes": [[1, 2, 3]], "names": ["Depot", "A", "B", "C"]}
    with pytest.raises(gpuaco.InputError, match="no stop called 'A'"):
        read_plan(write(json.dumps(record), "plan.json"), problem)


def test_control_characters_reach_no_output(cli, write, tmp_path):
    name = "A\x1b[2J\x9b\u202e\nB"
    stops = write(f'name,lat,lon,n\x1bote\nDepot\x7f,1,1,\n"{name}",1.1,1,x\x1b\n', "a.csv")
    suffixes = ("csv", "html", "json", "geojson", "sol", "svg")
    outputs = [word for suffix in suffixes for word in ("-o", tmp_path / f"plan.{suffix}")]
    _, *texts = cli("solve", stops, *outputs, "--iterations", 1)
    texts += [path.read_text("utf-8") for path in outputs[1::2]]
    texts += cli("solve", stops, "--speed", 1, "--max-duration", 1)[1:]
    assert not set("".join(texts)) & set("\x1b\x9b\u202e\x7f")
    assert "A\\x1b[2J\\x9b\\u202e\\nB" in texts[2]
    assert cli("check", stops, tmp_path / "plan.csv")[0] == 0
