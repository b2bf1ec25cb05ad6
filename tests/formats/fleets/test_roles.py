"""A fleet sheet is read by its words and cells, and what is not understood is a doubt."""

import pytest

import gpuaco
from tests.formats.support import first_cure, read_noting, refusal, sheet

LOADS = {"weight (kg)": "|40|500|5"}


@pytest.fixture
def read(write):
    def read_both(fleet, how=read_noting, stops=LOADS, **options):
        path = write(sheet(stops), "stops.tsv")
        return how(path, fleet=write(fleet, "fleet.csv"), speed=30, **options)

    return read_both


@pytest.mark.parametrize(
    ("title", "cell", "field", "value"),
    [
        ("No. of vehicles", "3", "count", 3),
        ("vehicles_available", "3", "count", 3),
        ("Running cost per km (EUR)", "0.4", "distance_cost", 0.4),
        ("driver_cost_per_hour", "22", "time_cost", 22),
        ("Daily fixed cost", "80", "fixed_cost", 80),
        ("Daily rate", "65", "fixed_cost", 65),
        ("avgSpeedKmh", "35", "speed", 35),
        ("vitesse moyenne (km/h)", "35", "speed", 35),
        ("Maximum daily distance km", "120", "max_distance", 120),
        ("max stops per day", "9", "max_stops", 9),
        ("driver shift start", "06:30", "shift", (390, float("inf"))),
    ],
)
def test_a_title_is_known_by_its_words(read, title, cell, field, value):
    problem, _ = read(f"name,payload,{title}\nvan,900,{cell}\n")
    assert getattr(problem.fleet[0], field) == value


@pytest.mark.parametrize("title", ["Charge utile", "Carga máxima", "Portata massima"])
def test_a_capacity_in_two_words_beside_a_unit_and_a_size_that_are_labels(read, title):
    (van,) = read(f"Unit,Size,{title}\nU7,large,850\n")[0].fleet
    assert (van.name, van.capacity) == ("U7", 850)


@pytest.mark.parametrize("name", ["Lorry (workshop)", "Lorry - sold"])
def test_a_remark_in_a_vehicles_name_is_a_doubt(read, name):
    fleet = f"name,capacity\n{name},2000\nWorkshop van,900\n"
    problem, _ = read(fleet, **first_cure(read(fleet, refusal)))
    assert [vehicle.name for vehicle in problem.fleet] == ["Workshop van"]


@pytest.mark.parametrize(
    ("offer", "need"),
    [("Reefer", {"needs cooling": "|yes|no|"}), ("Tail-lift", {"skills": "|taillift required||"})],
)
def test_a_skill_is_the_same_under_another_wording(read, offer, need):
    problem, said = read(f"name,capacity,{offer}\nA,900,no\nB,900,yes\n", stops=LOADS | need)
    assert (problem.resolved_fleet.skilled[:, 1].tolist(), said) == ([False, True], "")


@pytest.mark.parametrize(("limit", "load"), [("Seats", "passengers"), ("Stellplätze", "Paletten")])
def test_the_cure_for_a_count_under_another_name_joins_the_two(read, limit, load):
    fleet, stops = f"Bus,{limit}\nA,6\n", {load: "|1|2|4"}
    problem, _ = read(fleet, stops=stops, **first_cure(read(fleet, refusal, stops)))
    assert (problem.resolved_fleet.kinds[0].capacities, problem.delivery.sum()) == ((6,), 7)


def test_pallet_spaces_limit_pallets_and_a_vehicle_need_not_return(read):
    fleet = "name,pallet spaces,Round trip\nA,6,yes\nB,8,no\n"
    kinds = read(fleet, stops={"pallets": "|1|2|4"})[0].resolved_fleet.kinds
    assert [(kind.capacities, kind.end) for kind in kinds] == [((6,), 0), ((8,), None)]


def test_a_plan_from_before_the_fleet_had_names_still_opens(read, tmp_path):
    earlier = gpuaco.check(read("capacity,count\n10,1\n900,1\n")[0], [[], [1, 2, 3]])
    problem, _ = read("lorry,capacity\nsmall,10\nlarge,900\n")
    for path in (tmp_path / name for name in ("a.csv", "a.json", "a.sol")):
        earlier.save(path)
        assert [trip.vehicle for trip in gpuaco.check(problem, path).trips] == ["large"]


def test_labels_need_no_option(read):
    problem, said = read(
        "Vehicle,Reg No,Make,Model,Year,Colour,Fuel type,Odometer,MOT due,Driver,Phone,Owner,"
        "Max payload kg,Notes\n"
        "Van 1,AB1,Acme,Long,2019,white,diesel,81000,2027-05-01,Driver 1,555-0101,own,900,old\n"
        "Van 2,AB2,Acme,Long,2021,white,electric,9000,2027-08-01,Driver 2,555-0102,own,700,\n"
    )
    assert ([(v.name, v.capacity) for v in problem.fleet], said) == (
        [("Van 1", {"weight": 900}), ("Van 2", {"weight": 700})],
        "",
    )


@pytest.mark.parametrize(
    ("title", "working", "idle"),
    [
        ("Vehicle status", "In service", "In the workshop"),
        ("Zustand", "einsatzbereit", "defekt"),
        ("estado", "disponible", "en reparación"),
        ("Available", "yes", "no"),
        ("available today", "x", ""),
        ("Ready", "✅", "❌"),
        ("isActive", "TRUE", "FALSE"),
        ("out of service", "", "yes"),
    ],
)
def test_a_vehicle_that_is_not_in_service_is_left_out_and_listed(read, title, working, idle):
    problem, said = read(f"name,capacity,{title}\nlorry,,{idle}\nvan,900,{working}\n")
    assert [vehicle.name for vehicle in problem.fleet] == ["van"]
    assert "line 2: left out as not in service: 'lorry'" in said


@pytest.mark.parametrize(
    ("title", "cell"), [("status", "reserved"), ("notes", "gearbox broken, parts ordered")]
)
def test_a_vehicle_that_may_be_out_of_service_is_a_doubt(read, title, cell):
    fleet = f'name,capacity,{title}\nlorry,2000,"{cell}"\nvan,900,ok\n'
    problem, _ = read(fleet, **first_cure(read(fleet, refusal)))
    assert [vehicle.name for vehicle in problem.fleet] == ["van"]


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("top speed", "120"),
        ("max height", "2.6"),
        ("gross weight", "3500"),
        ("tank capacity", "80"),
        ("refrigerated", "yes"),
        ("zone", "north"),
        ("start address", "1 Quarry Road"),
    ],
)
def test_any_other_column_is_a_doubt(read, title, cell):
    fleet = f"name,payload,{title}\nvan,900,{cell}\n"
    message = read(fleet, refusal)
    assert f"column {title!r} may be a rule" in message
    assert read(fleet, **first_cure(message))[0].fleet[0].capacity == 900


def test_titles_in_no_known_language(read):
    fleet = "Ajoneuvo,Kantavuus\nVan 1,1200\nTruck,800\nCar,300\n"
    cure = first_cure(read(fleet, refusal))
    assert [vehicle.capacity for vehicle in read(fleet, **cure)[0].fleet] == [1200, 800, 300]
    told = {"name": "Ajoneuvo", "max weight": "Kantavuus:lb"}
    van = read(fleet, fleet_columns=told)[0].fleet[0]
    assert (van.name, van.capacity["weight"]) == ("Van 1", pytest.approx(544.31, abs=0.01))
    assert "no role of a fleet's column" in read(fleet, refusal, fleet_columns={"hue": "Kantavuus"})
    assert "no column is called 'Kg'" in read(fleet, refusal, fleet_columns={"capacity": "Kg"})


@pytest.mark.parametrize("numbers", [(1, 2), (207, 311)])
def test_fleet_numbers_are_not_taken_for_counts(read, numbers):
    fleet = "number,capacity\n{},900\n{},900\n".format(*numbers)
    problem, _ = read(fleet, **first_cure(read(fleet, refusal)))
    assert [(v.name, v.count) for v in problem.fleet] == [(str(k), 1) for k in numbers]


@pytest.mark.parametrize(("title", "stops"), [("capacity (kg)", "cartons"), ("capacity m3", "kg")])
def test_a_capacity_limits_only_its_own_kind_of_load(read, title, stops):
    assert "another kind of load" in read(f"name,{title}\nvan,9\n", refusal, {stops: "|1|2|3"})


def test_a_vehicle_starts_and_ends_at_its_own_coordinates(read):
    problem, _ = read(
        "name,capacity,home,home lat,home lng,end_latitude,end_longitude\n"
        "A,900,Depot,1,1,,\nB,900,Yard,44.7,-0.4,44.9,-0.6\n"
    )
    ends = [problem.coords[[k.start, k.end]].tolist() for k in problem.resolved_fleet.kinds]
    assert ends == [[[-0.5, 44.8]] * 2, [[-0.4, 44.7], [-0.6, 44.9]]]
    assert (problem.customers, "Yard" in problem.names) == (3, True)


def test_a_vehicle_that_is_placed_at_the_depot_keeps_its_hours(read):
    fleet = "name,capacity,lat,lon\nA,900,44.8001,-0.5\nB,900,44.7,-0.4\n"
    problem, _ = read(fleet, stops=LOADS | {"opens": "09:30|||", "service": "25|1|1|1"})
    kinds = problem.resolved_fleet.kinds
    assert [(kind.earliest, kind.loading) for kind in kinds] == [(570, 25), (0, 0)]
    assert (len(problem.depots), problem.customers) == (2, 3)


def test_where_picks_vehicles_too(read):
    fleet, stops = (
        "name,capacity,region\nA,900,East\nB,900,West\n",
        LOADS | {"region": "|East|West|West"},
    )
    problem, _ = read(fleet, stops=stops, where={"region": "west"})
    assert ([v.name for v in problem.fleet], problem.names) == (["B"], ("Depot", "Inn", "Farm"))


def test_a_column_that_names_the_fleets_skills_is_read(read):
    fleet = "name,capacity,equipment\nwarm,900,\ncold,900,chilled\n"
    problem, said = read(fleet, stops=LOADS | {"Temperature": "|Chilled|ambient|"})
    assert (problem.resolved_fleet.skilled[0].tolist(), said) == ([True, False, True, True], "")
