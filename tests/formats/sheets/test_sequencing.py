"""The columns max ride, after, position, together and goods."""

import csv

import pytest

import gpuaco
from tests.formats.support import read_noting, refusal, sheet

RULES = {
    "Max ride (h)": "|1.5||0.75",
    "After": "|farm||",
    "Position": "||LAST|-",
    "Same vehicle": "|east||East",
    "Goods": "|Cheese|Paint|",
}


@pytest.fixture
def save(write):
    return lambda columns, **options: write(sheet(columns, **options), "stops.tsv")


def test_each_column_is_read_wherever_the_depot_stands(save):
    columns = {title: "|".join(cells.split("|")[::-1]) for title, cells in RULES.items()}
    problem, said = read_noting(save(columns, names=("Farm", "Inn", "Mill", "Depot")), speed=40)
    assert (said, problem.names) == ("", ("Depot", "Farm", "Inn", "Mill"))
    assert problem.max_ride.tolist() == [float("inf"), 45, float("inf"), 90]
    assert (problem.after, problem.position) == ((0, 0, 0, 1), ("", "", "last", ""))
    assert (problem.together, problem.goods) == (
        ("", "east", "", "east"),
        ("", "", "paint", "cheese"),
    )


def test_the_plan_keeps_them_and_every_output_shows_them(cli, save, tmp_path):
    outputs = [
        tmp_path / name for name in ("a.csv", "a.html", "{route}.html", "a.geojson", "a.gpx")
    ]
    flags = [save(RULES), "--speed", 40]
    status, out, _ = cli(
        "solve", *flags, "--iterations", 2, *(word for each in outputs for word in ("-o", each))
    )
    assert (status, "Farm > Mill" in out, "goods that are kept apart" in out) == (0, True, True)
    with outputs[0].open(encoding="utf-8-sig") as file:
        routes = {row["name"]: row["route"] for row in csv.DictReader(file)}
    assert routes["Farm"] == routes["Mill"] != routes["Inn"]
    for name in ("a.csv", "a.html", f"{routes['Mill']}.html", "a.geojson", "a.gpx"):
        assert "Cheese" in (tmp_path / name).read_text("utf-8"), name
    assert cli("check", *flags, outputs[0])[0] == 0


def test_a_late_order_joins_its_group_in_a_steady_plan(save):
    morning = gpuaco.check(read_noting(save({"together": "|||"}))[0], [[1], [2]])
    problem = read_noting(save({"together": "|k||k"}))[0]
    with pytest.warns(gpuaco.GpuacoWarning, match="needs repair"):
        result = gpuaco.solve(problem, initial=morning, iterations=2)
    assert {1, 3} <= set(result.routes[0])


def test_ids_that_are_numbers_name_the_earlier_stop(save):
    problem, _ = read_noting(save({"id": "100|101|102|103", "after": "|103|101|"}))
    assert problem.after == (0, 3, 1, 0)


def test_the_titles_keep_their_other_meanings(save):
    problem, _ = read_noting(save({"after": "07:00|09:30||", "position": "|3|1|2"}), speed=40)
    assert (problem.earliest[1], problem.after, problem.position) == (570, None, None)


def test_a_row_with_two_places_gives_each_rule_to_the_right_end(write):
    rows = "job,from x,from y,to x,to y,max ride,after,position\n"
    rows += "A,1,1,2,2,30,,first\nB,3,5,4,4,,A,last\n"
    problem, _ = read_noting(write(rows, "a.csv"), depot="0,0")
    assert problem.max_ride[1:3].tolist() == [float("inf"), 30]
    assert (problem.after, problem.position) == ((0, 0, 0, 2, 0), ("", "first", "", "", "last"))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"after": "||Pub|"}, "line 4: none of the stops to plan are called 'Pub'"),
        ({"after": "|Inn|Mill|"}, "would each have to come after the other"),
        ({"position": "|first|middle|"}, "line 4: 'middle' is neither first nor last"),
        ({"max ride": "|40||"}, "nothing says how fast"),
    ],
)
def test_a_faulty_cell_is_refused_with_its_line(save, columns, cause):
    assert cause in refusal(save(columns))


def test_goods_that_are_called_like_a_skill_need_it_too(save):
    fleet = [gpuaco.Vehicle(name="Van"), gpuaco.Vehicle(name="Fridge", skills=["Reefer"])]
    problem, _ = read_noting(save({"goods": "|chilled|paint|chilled"}), fleet=fleet)
    assert problem.goods == ("", "chilled", "paint", "chilled")
    assert gpuaco.solve(problem, iterations=2).routes in ([[2], [1, 3]], [[2], [3, 1]])


def test_goods_that_may_need_a_skill_which_the_fleet_lacks_are_a_doubt(save):
    path, fleet = save({"goods": "|dry|hazmat|"}), [gpuaco.Vehicle(count=2, skills=["crane"])]
    assert "line 4: 'hazmat' in column 'goods' looks like a skill" in refusal(path, fleet=fleet)
    assert read_noting(path, fleet=fleet, columns={"goods": "goods"})[0].skills is None
