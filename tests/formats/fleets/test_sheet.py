"""Fleet sheets, and the columns of stops that speak to them."""

import math

import pytest

import gpuaco
from tests.formats.samples import as_workbook
from tests.formats.support import first_cure, read_noting, refusal, sheet
from tests.support import INSTANCES

STOPS = {"type": "depot|shop|shop|depot", "weight (kg)": "|40|500|", "volume": "|1|2,5|"}
BOTH = "name,max weight,max volume,start\n"


@pytest.fixture
def read(write):
    def read_both(fleet, columns=STOPS, how=read_noting, **options):
        return how(write(sheet(columns), "stops.tsv"), fleet=write(fleet, "fleet.csv"), **options)

    return read_both


def test_every_column_of_a_fleet_sheet(read):
    problem, said = read(
        "name,count,max weight,max volume,start,end,shift,max duration,max distance,max stops,"
        "fixed cost,cost per km,cost per hour,speed,skills\n"
        'van,3,900,8,Depot,,07:00-16:00,8:00,150,25,45,0.4,24,40,"cold, lift"\n'
        "bike,,50,0,Farm,open,,,,,,1,,15,\n",
        STOPS | {"skills": "|cold;lift||", "vehicle": "||van 2|"},
    )
    van, bike = problem.fleet
    assert van == gpuaco.Vehicle(
        name="van",
        count=3,
        capacity={"weight": 900, "volume": 8},
        shift=(420, 960),
        max_duration=480,
        max_distance=150,
        max_stops=25,
        fixed_cost=45,
        distance_cost=0.4,
        time_cost=24,
        speed=40,
        skills=["cold", "lift"],
    )
    assert bike == gpuaco.Vehicle(
        name="bike", capacity={"weight": 50, "volume": 0}, start=3, end="open", speed=15
    )
    assert (problem.depots, problem.skills[1], problem.pinned[2]) == (
        (0, 3),
        {"cold", "lift"},
        "van 2",
    )
    assert (problem.other_loads[0].delivery.tolist(), said) == ([0, 1, 2.5, 0], "")


@pytest.mark.parametrize(
    ("title", "cell", "field", "value"),
    [
        ("Anzahl", "4", "count", 4),
        ("count", "unlimited", "count", None),
        ("count", "0", "count", 0),
        ("Max. volume (l)", "1500", "capacity", {"volume": 1.5}),
        ("capacity (t)", "1,2", "capacity", {"weight": 1200}),
        ("max weight", "3.5 t", "capacity", {"weight": 3500}),
        ("Nutzlast kg", "950", "capacity", {"weight": 950}),
        ("shift", "22:00-06:00", "shift", (1320, 1800)),
        ("shift", "8-17", "shift", (480, 1020)),
        ("shift", "0730-1600", "shift", (450, 960)),
        ("working hours", "9 to 5pm", "shift", (540, 1020)),
        ("end", "16:30", "shift", (0, 990)),
        ("max duration", "7 h 30", "max_duration", 450),
        ("max hours", "8", "max_duration", 480),
        ("max duration (h)", "7,5", "max_duration", 450),
        ("max duration", "480", "max_duration", 480),
        ("range (mi)", "100", "max_distance", 160.9344),
        ("max distance", "120 km", "max_distance", 120),
        ("speed", "25 mph", "speed", 40.2336),
        ("Speed (km/h)", "35", "speed", 35),
        ("fixed cost", "€ 45,50", "fixed_cost", 45.5),
        ("cost per mile", "1.609344", "distance_cost", 1),
        ("cost/km", "0", "distance_cost", 0),
        ("cost per minute", "0.5 EUR", "time_cost", 30),
    ],
)
def test_titles_and_units_as_people_write_them(read, title, cell, field, value):
    columns = {"weight (kg)": "|40|500|5", "volume (m3)": "|1|2|3"}
    fleet = f"Our vans\n\nname;{title}\nvan;{cell}\n" + "car;1\n" * (title == "count")
    problem, _ = read(fleet, columns, speed=30, capacity={"weight": 999})
    assert getattr(problem.fleet[0], field) == pytest.approx(value)


@pytest.mark.parametrize(
    ("fleet", "line", "cause"),
    [
        (
            BOTH + "van,9,9,Depot\ncar,9,9,Dept",
            3,
            "there is no depot 'Dept', in column 'start' for 'car'",
        ),
        (BOTH + "van,9,9,Mill", 2, "there is no depot 'Mill'"),
        (BOTH + "van,9,9,Depot\ncar,9,9,", 3, "where this vehicle starts: 'Depot', 'Farm'"),
        (
            "name,max kegs,start\nvan,9,Depot",
            1,
            "'max kegs' limits the load 'kegs', but the stops have no",
        ),
        ("name,capacity,max volume\nvan,9,9", 1, "'capacity' does not say which load"),
        ("max weight,max kg\n9,9", 1, "limit the same load"),
        (
            "name,max weight,start,skills\nvan,9,Depot,\ncar,9,Depot,frige",
            3,
            "no stop needs the skill 'frige'",
        ),
        (BOTH + "van,-9,9,Depot", 2, "'-9' is negative"),
        (BOTH + "van,9 l,9,Depot", 2, "'9 l' is not a number in a unit that fits"),
        (BOTH + 'van,"1,200",9,Depot', 2, "'1,200' may be 1200"),
        ("max weight,start,count\n9,Depot,2.5", 2, "2.5 is not a whole number"),
        ("max weight,start,speed\n9,Depot,0", 2, "speed must be above 0"),
        ("max weight,start,max duration\n9,Depot,8", 2, "8 may be hours or minutes"),
        ("max weight,start,shift\n9,Depot,early", 2, "'early' is not a shift"),
        ("name,count,max weight,start\nvan,2,9,Depot\nvan 2,1,9,Depot", 3, "also the name of one"),
        ("name,count\n", 1, "there is no vehicle below the header"),
        ("7,8\n1,2\n", 1, "no header row names columns of vehicles"),
    ],
)
def test_a_bad_fleet_sheet_exits_with_its_row(cli, write, fleet, line, cause):
    stops, path = write(sheet(STOPS), "stops.tsv"), write(fleet, "fleet.csv")
    status, _, err = cli("solve", stops, "--fleet", path, "--speed", 30, "--quiet")
    assert status == 2
    assert f"fleet.csv, line {line}: " in err
    assert cause in err


def test_a_spare_skill_can_be_ignored_and_a_wrong_pin_names_its_row(read):
    fleet = "name,max weight,start,skills\nvan,999,Depot,crane"
    problem, _ = read(fleet, **first_cure(read(fleet, how=refusal)))
    assert problem.fleet[0].skills == {"crane"}
    message = read(fleet, STOPS | {"vehicle": "||lorry|"}, refusal, ignore="crane")
    assert "stops.tsv, line 4: " in message
    assert "pinned to 'lorry', which is no vehicle" in message


def test_columns_that_are_not_read_are_doubts_unless_they_are_labels(read):
    fleet = "name,plate,max weight,start,break 2,height,note\nvan,M-1,999,Depot,0:30,2.6,old"
    message = read(fleet, how=refusal)
    assert [f"column '{title}'" in message for title in ("break 2", "height")] == [True] * 2
    assert "plate" not in message
    assert "note" not in message
    _, said = read(fleet, fleet_columns={"label": ["break 2", "height"]})
    assert "'volume' looks like a volume, which no capacity limits" in said


def test_skills_as_columns_of_ticks(read):
    problem, said = read(
        "name,capacity,chilled\nvan,9,no\nfridge,9,yes", {"qty": "|1|1|1", "Chilled": "|x||"}
    )
    assert (problem.resolved_fleet.skilled[:, 1].tolist(), said) == ([False, True], "")


def test_a_drivers_home_is_a_row_without_a_load_or_a_place(read):
    problem, _ = read('name,capacity,start,end\nA,9,Farm,Depot\nB,9,"44.9,-0.4",', {"qty": "|1|1|"})
    ends = [
        [problem.name_of(each) for each in (k.start, k.end)] for k in problem.resolved_fleet.kinds
    ]
    assert (ends, problem.customers) == ([["Farm", "Depot"], ["44.9,-0.4"] * 2], 2)
    assert problem.coords[problem.fleet[1].start].tolist() == [-0.4, 44.9]


def test_a_workbook_brings_its_own_fleet_and_depots(write):
    def add_sheets(book):
        tables = {
            "Vehicles": [["name", "capacity", "depot"], ["van", 9, "South"], ["car", 4, "North"]],
            "Depots": [["name", "x", "y"], ["North", 0, 9], ["South", 0, -9]],
        }
        for title, rows in tables.items():
            added = book.create_sheet(title)
            for row in rows:
                added.append(row)

    rows = [["name", "x", "y", "demand"], ["A", 1, 1, 5], ["B", 2, 2, 3], ["C", 3, 3, 1]]
    path = write(as_workbook(rows, add_sheets), "day.xlsx")
    problem, said = read_noting(path)
    assert [(each.capacity, problem.names[each.start]) for each in problem.fleet] == [
        (9, "South"),
        (4, "North"),
    ]
    assert (problem.customers, said) == (3, "")
    assert read_noting(path, ignore="vehicles", capacity=9)[0].fleet == ()


def test_several_loads_without_a_fleet_sheet(cli, write):
    columns = {"kg": "|6|6|1", "Pallets": "|1|1|3", "pickup pallets": "|2||", "m3": "|9|9|9"}
    path = write(sheet(columns), "stops.tsv")
    problem, said = read_noting(path, capacity={"weight": 10, "pallets": 3})
    assert (problem.capacity, problem.other_loads[0].pickup.tolist()) == (10, [0, 2, 0, 0])
    assert "'m3' looks like a volume" in said
    status, out, _ = cli(
        "solve", path, "--capacity", "weight=10", "--capacity", "pallets=3", "--iterations", 2
    )
    assert (status, "Peak pallets" in out, "3 routes" in out) == (0, True, True)
    assert "names the load 'kegs'" in refusal(path, capacity={"kegs": 1})
    assert cli("solve", path, "--capacity", 5, "--capacity", "pallets=3")[0] == 2


def test_priorities_count_under_partial_and_prizes_always(write):
    path = write(sheet({"priority": "|high|2|low", "prize": "|€5||"}), "stops.tsv")
    problem, said = read_noting(path)
    assert (problem.prize.tolist(), problem.priority.any()) == ([0, 5, 0, 0], False)
    assert said == ""
    assert read_noting(path, partial=True)[0].priority.tolist() == [0, 100, 2, 0]


def test_options_fill_blanks_and_say_when_there_are_none(read):
    fleet = "name,capacity,fixed cost\nvan,9,5\ncar,,7"
    problem, said = read(fleet, {"qty": "|1|1|1"}, capacity=4, vehicle_cost=1)
    assert [kind.capacities for kind in problem.resolved_fleet.kinds] == [(9,), (4,)]
    assert "--vehicle-cost changes nothing" in said
    assert "--capacity" not in said


def test_a_blank_capacity_is_a_doubt(read):
    fleet, stops = "name,capacity\nvan,9\ncar,", {"qty": "|1|1|1"}
    assert "fleet.csv, line 3: 'car' has no capacity" in read(fleet, stops, refusal)
    assert read(fleet, stops, capacity=math.inf)[0].resolved_fleet.kinds[1].capacities == (
        math.inf,
    )


def test_vehicles_in_python_find_the_loads_and_depots_of_a_sheet(write):
    fleet = [gpuaco.Vehicle(capacity={"volume": 3}, start="Farm")]
    problem, _ = read_noting(write(sheet(STOPS), "stops.tsv"), fleet=fleet)
    assert (problem.delivery.tolist(), problem.fleet[0].start) == ([0, 1, 2.5, 0], 3)


def test_a_blank_that_stands_for_an_unlikely_figure_is_a_doubt(read):
    fleet = "name,max weight,max volume,cost per mile,start\n"
    fleet += "van,900,,1.609344,Depot\nbike,50,1,,Depot\n"
    message = read(fleet, how=refusal)
    assert "line 2: 'van' has no capacity for volume" in message
    assert "line 3: 'bike' has no cost per km" in message
    problem, _ = read(fleet, capacity={"volume": 4}, **first_cure(message))
    assert [vehicle.distance_cost for vehicle in problem.fleet] == pytest.approx([1, 1])
    assert problem.resolved_fleet.kinds[0].capacities == (900, 4)


@pytest.mark.parametrize(("name", "kind"), [("stops", "company"), ("fleet", "company-fleet")])
def test_the_example_company_comes_from_its_command(cli, name, kind):
    written = cli("generate", "--kind", kind, "--customers", 60)[1]
    assert written == (INSTANCES / "company" / f"{name}.csv").read_text()
