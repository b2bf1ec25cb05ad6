"""The columns for shipments, release times, further windows, reloads and breaks."""

import math

import pytest

from gpuaco import Break
from tests.formats.support import first_cure, read_noting, refusal, sheet

DAY = "07:00-19:00"
SPLIT = ((480, 720), (840, 1080))


@pytest.fixture
def read(write):
    def read_sheet(cells, how=read_noting, fleet=None, **options):
        options |= {"fleet": write(fleet, "fleet.csv")} if fleet else {}
        return how(write(sheet(cells), "stops.tsv"), speed=30, **options)

    return read_sheet


@pytest.mark.parametrize(
    "columns",
    [
        {"window": f"{DAY}|08:00-12:00, 14:00-18:00|9:00-10:00|"},
        {"opening hours": f"{DAY}|8-12 Uhr und 14-18 Uhr|9-10 Uhr|"},
        {"window": f"{DAY}|2pm-6pm; 8am-12pm|9am-10am|"},
        {"window": f"{DAY}|08:00-12:00 / 14:00-16:00 / 15:00-18:00|9:00-10:00|"},
        {"window": f"{DAY}|08:00-12:00||", "window 2": "|14:00-18:00|9:00-10:00|"},
        {"morning hours": f"{DAY}|08:00-12:00|9:00-10:00|", "afternoon hours": "|14:00-18:00||"},
        {"from": "7:00|8:00|9:00|", "to": "19:00|12:00|10:00|"}
        | {"from 2": "|14:00||", "to 2": "|18:00||"},
        {"tw1_start": "420|480|540|", "tw1_end": "1140|720|600|"}
        | {"tw2_start": "|840||", "tw2_end": "|1080||"},
        {"ready 1": "7:00|8:00|9:00|", "due 1": "19:00|12:00|10:00|"}
        | {"ready 2": "|14:00||", "due 2": "|18:00||"},
        {"opens": "7:00|8:00|9:00|", "closes": "19:00|12:00|10:00|"}
        | {"opens ": "|14:00||", "closes ": "|18:00||"},
        {"window": f"{DAY}|08:00-12:00, 14:00-20:00|9:00-11:00, 12:00-13:00|"}
        | {"deadline": "|18:00|10:00|"},
    ],
    ids=lambda columns: " ".join(columns),
)
def test_several_windows(read, columns):
    problem, said = read(columns)
    assert [problem.windows_of(row) for row in (1, 2, 3)] == [
        SPLIT,
        ((540, 600),),
        ((0, math.inf),),
    ]
    assert not said


def test_a_column_can_be_named_as_a_second_window_or_cut_to_its_first(read):
    columns = {"window": f"{DAY}|08:00-12:00||", "later on": "|14:00-18:00||"}
    assert read(columns, columns={"window2": "later on"})[0].windows_of(1) == SPLIT
    columns = {"window": f"{DAY}|08:00-12:00, 14:00-18:00||"}
    assert read(columns, columns={"window": "window:first"})[0].windows_of(1) == SPLIT[:1]


def test_a_second_window_after_midnight_follows_the_depots_night(read):
    problem, _ = read({"window": "20:00-06:00|21:00-22:00, 01:00-02:00||"})
    assert problem.windows_of(1) == ((1260, 1320), (1500, 1560))


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"window": "8:00-12:00, 14:00-18:00|||"}, "2: 'Depot' is a depot, and may have only one"),
        ({"window": f"{DAY}|8:00-12:00, 14:00||"}, "3: '8:00-12:00, 14:00' is not a window"),
        ({"window": f"{DAY}||8:00-12:00, 18:00-14:00|"}, "4: the window closes before it opens"),
        ({"shipment": "|A|A|B", "type": "|pickup|delivery|"}, "5: the shipment 'B' has only one"),
        ({"shipment": "|A|A|A", "type": "|pickup||"}, "5: the shipment 'A' has 3 rows"),
        ({"shipment": "|A|A|", "type": "|pickup|pickup|"}, "4: both rows of the shipment 'A' are"),
        ({"shipment": "|A|A|", "pickup": "|3||", "delivery": "||4|"}, "4: the shipment 'A' picks"),
        ({"shipment": "A|A||", "type": "|pickup||"}, "2: 'Depot' is a depot; give its shipment"),
    ],
)
def test_bad_rows_are_refused_with_their_line(read, columns, cause):
    assert cause in read(columns, refusal, capacity=math.inf)


@pytest.mark.parametrize(
    "columns",
    [
        {"type": "depot|delivery|delivery|pickup", "load": "|4|1|4"},
        {"type": "|delivery||pickup", "load": "||1|4"},
        {"pickup": "|||4", "delivery": "|4|1|"},
        {"pickup": "|||4", "delivery": "||1|"},
        {"load": "|-4|1|4"},
    ],
    ids=str,
)
def test_shipments(read, columns):
    problem, said = read(columns | {"shipment": "|A 7||a 7"}, capacity=9)
    assert (problem.shipments, said) == (((3, 1),), "")
    assert (problem.pickup.tolist(), problem.delivery.tolist()) == ([0, 0, 0, 4], [0, 4, 1, 0])


def test_a_column_of_shipments_that_says_too_little_is_a_doubt(read):
    for columns in ({"shipment": "|A||A"}, {"shipment": "|A||A", "load": "|3|2|3"}):
        message = read(columns, refusal, capacity=9)
        assert "nothing says which row of each shipment" in message
        assert read(columns, capacity=9, **first_cure(message))[0].shipments == ((1, 3),)
    turned = {"columns": {"shipment": "shipment:delivery-first"}, "capacity": 9}
    assert read(columns, **turned)[0].shipments == ((3, 1),)
    assert "none is marked as a pickup" in read({"shipment": "|A|A|A"}, refusal)
    assert read({"shipment": "|A|B|C", "load": "|1|2|3"}, capacity=9)[1] == ""


def test_a_release_time_is_no_window(read):
    problem, said = read({"release": "|10:30||", "window": f"{DAY}|9:00-12:00||"})
    assert (problem.release.tolist(), problem.earliest[1], said) == ([0, 630, 0, 0], 540, "")


@pytest.mark.parametrize(
    ("titles", "cells", "fields"),
    [
        ("reloads", "2", {"reloads": 2}),
        ("reloads", "yes", {"reloads": None}),
        ("reloads", "no", {"reloads": 0}),
        ("max trips,reload time", "3,0:20", {"reloads": 2, "reload_time": 20}),
        ("reload depot", "Farm; Depot", {"reloads": None, "reload_depots": (3, 0)}),
        (
            "break,break window",
            "30,11:30-13:00",
            {"breaks": (Break(length=30, window=(690, 780)),)},
        ),
        ("lunch", "12:00-12:45", {"breaks": (Break(length=45, window=(720, 720)),)}),
        (
            "break (h),break from,break to",
            "1,12:00,12:00",
            {"breaks": (Break(length=60, window=(720, 720)),)},
        ),
        (
            "shift,break,break window",
            "22:00-06:00,15,1:00-2:00",
            {"breaks": (Break(length=15, window=(1500, 1560)),)},
        ),
        ("break,break window", "0,11:30-13:00", {"breaks": ()}),
    ],
)
def test_a_fleets_reloads_and_breaks(read, titles, cells, fields):
    problem, said = read({}, fleet=f"name,start,{titles}\nvan,Depot,{cells}\n")
    assert ({field: getattr(problem.fleet[0], field) for field in fields}, said) == (fields, "")


@pytest.mark.parametrize(
    ("titles", "cells", "cause"),
    [
        ("reloads", "1.5", "'1.5' is not yes, no or a whole number from 0"),
        ("max trips", "0", "'0' is not yes, no or a whole number from 1"),
        ("reload depot", "Moon", "there is no depot 'Moon' to reload at"),
        ("reload time", "20", "say in a column 'reloads'"),
        ("break", "30", "say in a column 'break window'"),
        ("break window", "12:00-13:00", "say in a column 'break' how long"),
        ("break,break window", "0.5,12:00-13:00", "0.5 may be hours or minutes"),
        ("shift,break,break window", "6:00-11:00,30,12:00-13:00", "vehicle 'van': its break does"),
    ],
)
def test_a_fleets_bad_reloads_and_breaks_are_refused(read, titles, cells, cause):
    assert f"fleet.csv, line 2: {cause}" in read({}, refusal, f"name,{titles}\nvan,{cells}\n")
