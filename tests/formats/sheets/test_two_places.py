"""A row with two places is a shipment."""

import pytest

import gpuaco
from tests.formats.support import read_cured, read_noting, refusal

ROWS = "K1,51.1,4.1,51.2,4.3,40\nK2,51.3,4.2,51.0,4.4,70\n"
OPTIONS = {"depot": "51.15,4.25", "capacity": 100}
NAMES = ("Depot", "K1 pickup", "K1 delivery", "K2 pickup", "K2 delivery")
COORDS = [[4.1, 51.1], [4.3, 51.2], [4.2, 51.3], [4.4, 51.0]]


def is_read(problem):
    assert (problem.names, problem.shipments) == (NAMES, ((1, 2), (3, 4)))
    assert (problem.pickup.tolist(), problem.delivery.tolist()) == (
        [0, 40, 0, 70, 0],
        [0, 0, 40, 0, 70],
    )
    return problem.coords[1:].tolist() == COORDS


@pytest.mark.parametrize(
    "titles",
    [
        "from_lat,from_lng,to_lat,to_lng",
        "Pick-up Latitude,Pick-up Longitude,Drop-off Latitude,Drop-off Longitude",
        "startLat,startLon,endLat,endLon",
        "sender lat,sender lon,recipient lat,recipient lon",
        "collection lat,collection lon,lat,lon",
        "Abholung Breite,Abholung Länge,Ziel Breite,Ziel Länge",
        "latitud origen,longitud origen,latitud destino,longitud destino",
    ],
)
def test_the_two_ends_are_known_by_their_titles(write, titles):
    problem, said = read_noting(write(f"order id,{titles},weight\n{ROWS}", "a.csv"), **OPTIONS)
    assert (is_read(problem), said) == (True, "")


def test_each_end_may_be_one_cell(write):
    text = "job;from;to;kg\nK1;51.1, 4.1;51.2, 4.3;40\nK2;51.3, 4.2;51.0, 4.4;70\n"
    assert is_read(read_noting(write(text, "a.csv"), **OPTIONS)[0])


def test_two_places_that_do_not_say_which_is_which_are_a_doubt(write):
    path = write(f"job,lat1,lon1,lat2,lon2,weight\n{ROWS}", "a.csv")
    assert is_read(read_cured(path, "may be a shipment", **OPTIONS))


def test_each_end_has_its_own_times_and_address(write, tmp_path):
    text = (
        "name,pickup x,pickup y,pickup address,pickup from,pickup until,pickup service,"
        "delivery x,delivery y,delivery address,delivery window,delivery service,prize\n"
        "Depot,0,0,,07:00,18:00,,,,,,,\n"
        "Sofa,3,0,1 Works Rd,08:00,09:00,20,3,4,9 Home St,10:00-12:00,10,500\n"
        "Lamp,,,,,,,0,4,2 Flat St,,5,\n"
    )
    problem, _ = read_noting(write(text, "a.csv"), speed=60)
    assert problem.names == ("Depot", "Sofa pickup", "Sofa delivery", "Lamp")
    assert [problem.windows_of(k) for k in (1, 2)] == [((480, 540),), ((600, 720),)]
    assert (problem.service.tolist(), problem.prize.sum()) == ([0, 20, 10, 5], 500)
    assert problem.extras["address"] == ("", "1 Works Rd", "9 Home St", "2 Flat St")
    gpuaco.solve(problem, iterations=1).save(tmp_path / "plan.csv")
    assert gpuaco.check(problem, tmp_path / "plan.csv").cost == 14


def test_a_window_that_names_no_end_is_a_doubt(write):
    path = write("job,from x,from y,to x,to y,window\nK,1,0,2,0,09:00-10:00\n", "a.csv")
    options = {"depot": "0,0", "speed": 60}
    assert read_cured(path, "which end", **options).earliest.tolist() == [0, 0, 540]
    problem, _ = read_noting(path, columns={"window": "window:pickup"}, **options)
    assert problem.earliest.tolist() == [0, 540, 0]


def test_an_origin_that_all_rows_share_is_the_depot(write):
    text = "job,origin x,origin y,dest x,dest y,kg\nA,5,5,1,2,3\nB,5,5,2,9,4\n"
    problem, _ = read_noting(write(text, "a.csv"), capacity=9)
    assert (problem.shipments, problem.coords.tolist()) == ((), [[5, 5], [1, 2], [2, 9]])


def test_shipments_need_a_depot(write):
    path = write(f"job,from lat,from lon,to lat,to lon,weight\n{ROWS}", "a.csv")
    assert refusal(path, capacity=100).endswith("add: --depot LAT,LON")


def test_the_ends_of_a_shipment_may_carry_a_letter(write):
    text = "name,x,y,type,shipment\nDepot,0,0,,\nA,1,0,delivery,7-D\nB,2,0,pickup,7-P\n"
    assert read_noting(write(text, "a.csv"))[0].shipments == ((2, 1),)


def test_a_faulty_cell_is_named_by_its_own_column(write):
    rows = "job,from x,from y,to x,to y\nA,1,1,2,2\nB,3,5,4,4\nC,{},6,{},8\n"
    for cells, title in ((("n/a", 7), "from x"), ((7, "n/a"), "to x")):
        assert f"in column '{title}'" in refusal(write(rows.format(*cells), "a.csv"), depot="0,0")
