"""Which column is which, and that none that looks like a rule goes unmentioned."""

import tomllib

import numpy as np
import pytest

from gpuaco.text.vocabulary import understand, words_in
from tests.formats.support import (
    NAMES,
    PLACES,
    first_cure,
    read_cured,
    read_noting,
    refusal,
    settlement,
    sheet,
)
from tests.support import ROOT

LOADS, LOAD_VALUES = "0|7|5|9", [0, 7, 5, 9]
OPENS, CLOSES = "07:00|09:00|10:15|13:00", "19:00|11:00|12:00|15:30"
LATS, LONS = ("|".join(str(place[axis]) for place in PLACES) for axis in (1, 0))


@pytest.fixture
def save(write):
    return lambda columns, **options: write(sheet(columns, **options), "stops.tsv")


@pytest.mark.parametrize(
    "titles",
    [
        "storeName|geoLatitude|geoLongitude|grossWeightKg|dwellMinutes|twOpen|twClose",
        "Kundenname|Breite|Länge|Bruttogewicht|Entladezeit|Lieferfenster von|Lieferfenster bis",
        "Kunde|GPS-Breitengrad|GPS-Laengengrad|Anzahl Paletten|Standzeit [min]|"
        "frühestens|spätestens",
        "Nom du client|Latitude GPS|Longitude GPS|Poids (kg)|Durée de service|"
        "Heure de début|Heure de fin",
        "Cliente|Latitud|Longitud|Peso total (kg)|Tiempo de descarga|Desde|Hasta",
        "Ragione sociale|Latitudine|Longitudine|N° colli|Tempo di scarico|Dalle|Alle",
        "Nome|Latitude|Longitude|Quantidade|Duração|Início da janela|Fim da janela",
        "Klantnaam|Breedtegraad|Lengtegraad|Aantal dozen|Lostijd|Van|Tot",
        "Nazwa|Szerokość geograficzna|Długość geograficzna|Waga|Czas obsługi|Godzina od|Godzina do",
        "Kundnamn|Breddgrad|Längdgrad|Vikt|Lossningstid|Tidigast|Senast",
        "CUSTNAME|CUSTLAT|CUSTLNG|no. of crates|time at stop|open from|open until",
        "Site|dropoff_lat|dropoff_lng|Kilos|Unloading time|earliest start|latest start",
    ],
)
def test_titles_in_any_style_and_language(save, titles):
    cells = ("|".join(NAMES), LATS, LONS, LOADS, "0|4|6|8", OPENS, CLOSES)
    path = save(dict(zip(titles.split("|"), cells, strict=True)), place=False, names=None)
    problem, said = read_noting(path, capacity=15, speed=40)
    assert (said, problem.names, problem.extras) == ("", NAMES, {})
    assert problem.coords.tolist() == list(map(list, PLACES))
    assert (problem.delivery.tolist(), problem.service.tolist()) == (LOAD_VALUES, [0, 4, 6, 8])
    assert problem.earliest.tolist() == [420, 540, 615, 780]
    assert problem.latest.tolist() == [1140, 660, 720, 930]


def test_the_vocabulary_uses_known_meanings_and_reachable_words():
    languages = tomllib.loads((ROOT / "gpuaco/text/vocabulary.toml").read_text("utf-8"))["words"]
    for language in languages.values():
        assert language.keys() <= languages["english"].keys()
        for entry in ",".join(language.values()).split(","):
            assert words_in(entry), entry
            assert not understand(entry).has("unknown"), entry


def test_columns_that_are_no_rules_are_copied_without_a_word(save):
    others = {
        "delivery address": "1 Dock Rd|12 High St|8-10 Mill Lane|3 Farm Way",
        "house no": "1|12a|8-10|3",
        "postcode": "01000|09500|10115|12000",
        "phone": "|555-0101|555-0102|0600112233",
        "delivery date": "|2026-03-04|2026-03-04|2026-03-04",
        "delivery notes": "|before 9 call|back door|",
        "order value": "|10.50|12.30|18.00",
        "amount (EUR)": "|5|6|7",
        "service": "|Express|Standard|Express",
        "from": "|Bordeaux|Pessac|Talence",
        "Länge (cm)": "|20|30|40",
        "Breite (cm)": "|20|30|40",
        "delivery zone": "|1|2|2",
        "type": "|A|C|P",
        "#": "1|2|3|4",
    }
    problem, said = read_noting(save({"weight": LOADS} | others), capacity=15, speed=40)
    assert (said, list(problem.extras), problem.names) == ("", list(others), NAMES)
    assert (problem.delivery.tolist(), problem.has_windows) == (LOAD_VALUES, False)


@pytest.mark.parametrize(
    ("title", "cells", "looks_like"),
    [
        ("Volumen (m³)", "|0,4|0,2|1", "a volume"),
        ("cartons", "|1|2|1", "a load"),
        ("Qualifikation", "|Kran||", "a skill"),
        ("product", "|dry|frozen|dry", "a skill"),
        ("assignedVehicle", "|V1|V2|", "a vehicle"),
        ("Einheit", "|kg|t|kg", "the units of another column"),
        ("unit weight", "|1|2|1", "a load"),
        ("max height", "|3.2||", "a limit"),
        ("opens 2", "|14:00||", "a second window"),
        ("lunch", "|12:00-13:00||", "a break"),
        ("promised", "|10:00|11:00|14:00", "times of day"),
        ("delivery date", "|2026-03-04|2026-03-05|2026-03-04", "several days"),
        ("slot", "|morning||evening", "a rule in words"),
        ("depot", "|North|South|North", "a choice of depots"),
    ],
)
def test_an_unread_rule_is_a_doubt_even_when_quiet(cli, save, title, cells, looks_like):
    path = save({"weight": LOADS, "opens": OPENS, "closes": CLOSES, title: cells})
    command = ["solve", path, "--capacity", 15, "--speed", 40, "--iterations", 1, "--quiet"]
    status, _, err = cli(*command)
    assert (status, f"column {title!r} looks like {looks_like}" in err) == (2, True)
    assert cli(*command, *settlement(err))[0] == 0
    assert cli(*command, "--ignore", title)[::2] == (0, "")


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"Fässer": LOADS}, "a capacity but no load, and the numbers in 'Fässer'"),
        ({"demand": "|||", "Fässer": LOADS}, "a capacity but no load"),
        ({"Liefermenge": "|7 Säcke|5 Säcke|9 Säcke"}, "a capacity but no load"),
        ({"capacity needed": LOADS}, "a capacity but no load"),
        ({"": LOADS}, "the numbers in #4"),
        ({"peso": LOADS, "bultos": "0|1|1|2"}, "'peso' and 'bultos' both look like"),
        ({"weight": LOADS, "quantity": "0|1|1|2"}, "both look like"),
        ({"amount": "0|7.00|5.00|9.00", "crates": "0|1|1|2"}, "'amount' and 'crates'"),
        ({"amount": "0|7.00|5.00|9.00", "Fässer": "0|1|1|2"}, "'amount' and 'Fässer'"),
    ],
)
def test_a_doubtful_load_is_refused_and_the_cure_works(save, columns, cause):
    message = refusal(save(columns), capacity=15)
    assert cause in message
    problem, _ = read_noting(save(columns), capacity=15, **first_cure(message))
    assert problem.delivery.tolist() == LOAD_VALUES


def test_a_capacity_that_only_fits_the_other_column_is_refused(save):
    path = save({"quantity": "0|1|2|1", "net weight": "0|400|350|500"})
    assert "'quantity' and 'net weight'" in refusal(path, capacity=900)
    assert read_cured(path, "'net weight' looks like a load", capacity=3).delivery.tolist() == [
        0,
        1,
        2,
        1,
    ]


def test_a_capacity_and_a_load_each_miss_the_other(save):
    assert "limits nothing" in read_noting(save({"zip": "1|2|3|4"}), capacity=15)[1]
    assert "give --capacity Q, or --capacity inf" in refusal(save({"parcel weight": LOADS}))
    assert read_noting(save({"Fässer": LOADS}), capacity=15, ignore="fässer")[0].extras


@pytest.mark.parametrize(
    ("columns", "delivery", "pickup"),
    [
        ({"load": "|7 kg|500 g|0,009 t"}, [0, 7, 0.5, 9], 0),
        ({"weight (t)": "|7|5000 kg|9"}, LOAD_VALUES, 0),
        ({"qty": "|1 box|5 boxes|9"}, [0, 1, 5, 9], 0),
        (
            {"qty": LOADS, "Auftragsart": "|Lieferung|Abholung|Lieferung"},
            [0, 7, 0, 9],
            [0, 0, 5, 0],
        ),
        ({"qty": LOADS, "job type": "|D|P|D"}, [0, 7, 0, 9], [0, 0, 5, 0]),
        ({"qty": LOADS, "what": "|drop-off|collection|delivery"}, [0, 7, 0, 9], [0, 0, 5, 0]),
        ({"qty": LOADS, "pickup": "|no|yes|no"}, [0, 7, 0, 9], [0, 0, 5, 0]),
        ({"qty": LOADS, "isPickup": "0|0|1|0"}, [0, 7, 0, 9], [0, 0, 5, 0]),
        ({"kg entrega": LOADS, "kg recogida": "|1|0|2"}, LOAD_VALUES, [0, 1, 0, 2]),
        ({"kg to deliver": LOADS, "kg to collect": "|1|0|2"}, LOAD_VALUES, [0, 1, 0, 2]),
        ({"Kilos a entregar": LOADS, "Importe": "|9.90|4.50|1.00"}, LOAD_VALUES, 0),
        ({"weight": "0|1.125|2|9"}, [0, 1.125, 2, 9], 0),
    ],
)
def test_loads_as_people_write_them(save, columns, delivery, pickup):
    problem, said = read_noting(save(columns), capacity=15)
    assert (said, problem.delivery.tolist()) == ("", pytest.approx(delivery))
    assert (problem.pickup == pickup).all()


def test_loads_that_cannot_be_added_up(save):
    assert "'2 pallets' cannot be added" in refusal(save({"load": "|7 kg|2 pallets|"}), capacity=9)
    path = save({"qty": LOADS, "type": "|pickup|exchange|delivery"})
    problem = read_cured(path, "'exchange' in column 'type' is neither", capacity=15)
    assert problem.delivery.tolist() == [0, 0, 5, 9]


@pytest.mark.parametrize("cells", ["0|2.300|640|75", "0|2.300|1.640|1.075"])
def test_thousands_beside_coordinates_with_points(save, cells):
    path = save({"weight": cells})
    assert "'2.300' may be 2300" in refusal(path, capacity=3500)
    for mark, load in (("comma", 2300), ("point", 2.3)):
        options = {"columns": {"load": f"weight:decimal-{mark}"}, "capacity": 3500}
        assert read_noting(path, **options)[0].delivery[1] == load


@pytest.mark.parametrize(
    "columns",
    [
        {"GPS": "|".join(f"{lat}, {lon}" for lon, lat in PLACES)},
        {"location": "|".join(f"({lat}; {lon})".replace(".", ",") for lon, lat in PLACES)},
        {"lng,lat": "|".join(f"{lon},{lat}" for lon, lat in PLACES)},
        {"geometry": "|".join(f"POINT ({lon} {lat})" for lon, lat in PLACES)},
        {"lat": "44°48'N|44° 51' 36\" N|N44.83|44.74°", "lon": "0°30'W|0.53 W|-0.61|W 0,47"},
    ],
)
def test_places_as_people_write_them(save, columns):
    problem, said = read_noting(save(columns, place=False))
    assert (said, problem.on_globe) == ("", True)
    assert problem.coords == pytest.approx(np.array(PLACES))


@pytest.mark.parametrize(
    ("columns", "cause", "distance"),
    [
        ({"x": LONS, "y": LATS}, "look like degrees", 7.08),
        (
            {
                "Rechtswert": "412000|415000|409000|412500",
                "Hochwert": "5310000|5314000|5311000|5309000",
            },
            "look like metres",
            5,
        ),
        ({"x": "0|3000|900|50", "y": "0|4000|20|700", "closes": CLOSES}, "look like metres", 5),
    ],
)
def test_x_and_y_that_are_no_kilometres(save, columns, cause, distance):
    path = save(columns, place=False)
    message = refusal(path, speed=40)
    assert cause in message
    problem, _ = read_noting(path, speed=40, **first_cure(message))
    assert problem.distance(0, 1) == pytest.approx(distance, abs=0.01)
    assert read_noting(path, speed=40, columns={"x": "#2:km"})[0].metric == "euclidean"


@pytest.mark.parametrize(
    ("lats", "lons", "said"),
    [
        ("44.8|44.86|-0.61|44.74", "-0.5|-0.53|44.83|-0.47", "line 4: 'Inn' lies 6,7"),
        ("44.8|44.86|-0.61|44.74", "-0.5|-0.53|44.83|-0.47", "look swapped"),
        ("44.8|44.86|48.83|44.74", LONS, "'Inn' lies 445 km"),
    ],
)
def test_a_stop_far_from_the_rest(save, lats, lons, said):
    path = save({"lat": lats, "lon": lons})
    assert read_cured(path, said).names == ("Depot", "Mill", "Farm")
    assert read_noting(path, columns={"lat": "lat:as-listed"})[0].names == NAMES


def test_a_stop_in_the_next_town_is_only_named(save):
    assert (
        "'Inn' lies 78 km from the rest" in read_noting(save({"lat": "44.8|44.86|45.53|44.74"}))[1]
    )


def test_a_depot_out_of_town_is_no_outlier(save):
    assert read_noting(save({"lat": "45.9|44.86|44.83|44.74"}))[1] == ""


def test_the_user_can_name_every_column(cli, save):
    columns = {"甲": "|".join(NAMES), "乙": LATS, "丙": LONS, "a:b": LOADS, "戊": "0|60|90|30"}
    path = save(columns, place=False, names=None)
    assert "--column lat=TITLE" in refusal(path)
    roles = {"name": "甲", "latitude": "乙", "lon": "#3", "demand": "A:B", "service": "戊:seconds"}
    problem, said = read_noting(path, capacity=15, columns=roles)
    assert (said, problem.names, problem.delivery.tolist()) == ("", NAMES, LOAD_VALUES)
    assert problem.service.tolist() == [0, 1, 1.5, 0.5]
    flags = [word for pair in roles.items() for word in ("--column", "=".join(pair))]
    assert cli("solve", path, *flags, "--capacity", 15, "--iterations", 1)[0] == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"colour": "weight"}}, "no role"),
        ({"columns": ["weight"]}, "ROLE=TITLE"),
        ({"columns": {"delivery": "wieght"}}, "no column is called 'wieght'; the titles are"),
        ({"columns": {"delivery": "weight:h"}}, "no unit of delivery"),
        ({"columns": {"delivery": "weight", "pickup": "weight"}}, "cannot be both"),
        ({"columns": {"x": "weight"}}, "--column y=TITLE"),
        ({"depot": "Nowhere"}, "no stop is called 'Nowhere'"),
    ],
)
def test_mistaken_hints_are_refused(save, options, cause):
    assert cause in refusal(save({"weight": LOADS}), capacity=15, **options)


def test_a_second_header_row_gives_units_and_sides(write):
    text = "name,lat,lon,service,time window,\n,,,h,from,to\n"
    text += "Depot,1.5,1.5,,7:00,\nA,1.6,1.5,2,8:00,9:00"
    problem, said = read_noting(write(text, "a.csv"), speed=40)
    assert (said, problem.service[1], problem.earliest[1], problem.latest[1]) == ("", 120, 480, 540)
