"""Which row is the depot, and what the stops are called."""

import pytest

from tests.formats.support import first_cure, read_noting, refusal, sheet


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
    ],
)
def test_the_depot_is_found_and_a_guess_is_named(save, names, columns, depot, said):
    problem, warnings = read_noting(save(columns, names=names.split("|")), capacity=float("inf"))
    assert (problem.names[0], problem.customers) == (depot, 3)
    assert said in warnings if said else not warnings


@pytest.mark.parametrize(
    ("names", "columns", "cause", "first_cure"),
    [
        ("Yard|Home Depot|C|D", {}, "no row is marked", "Yard"),
        ("A|B|Office|D", {"peso": "3|4|0|1"}, "'A', has a load", "Office"),
        ("A|B|C|D", {"peso": "3|4|2|1"}, "'A', has a load", "LAT,LON"),
        ("Home Depot|B|C|D", {"peso": "3|4|2|1"}, "has a load", "LAT,LON"),
        ("A|B|C|D", {"window": "10:00-11:30|07:00-19:00|08:00-12:00|"}, "narrow window", "LAT,LON"),
        ("A|B|C|D", {"window": "|".join(["08:00-17:00"] * 4)}, "no row is marked", "A"),
    ],
)
def test_a_row_that_may_be_an_order_is_never_the_depot_by_a_guess(
    save, names, columns, cause, first_cure
):
    message = refusal(save(columns, names=names.split("|")), capacity=9, speed=30)
    assert cause in message
    assert message.endswith(f"add: --depot {first_cure}")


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


def test_two_depots_both_serve_unless_one_is_chosen(save):
    path = save({"type": "shop|depot|shop|depot"}, names="ABCD")
    problem, said = read_noting(path)
    assert (problem.names, problem.depots, said) == (tuple("BACD"), (0, 3), "")
    problem, said = read_noting(path, depot="B")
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
