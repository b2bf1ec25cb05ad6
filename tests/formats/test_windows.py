"""Time windows in each format of problem, and in the outputs."""

import csv
import datetime
import math
import re

import pytest

import gpuaco
from tests.formats.samples import SOLOMON, as_workbook
from tests.support import BOX, vrplib_text

pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")

INF = math.inf

WINDOWS = ["0 99", "5 20", "30 40", "0 60"]


@pytest.mark.parametrize(
    "content",
    [
        SOLOMON,
        SOLOMON.replace("\n", "\r\n").encode("utf-16"),
        vrplib_text(
            sections="\n".join(
                ["TIME_WINDOW_SECTION", *(f"{k} {w}" for k, w in enumerate(WINDOWS, 1))]
            ),
            kind="VRPTW",
        ),
        vrplib_text(
            sections="\n".join(
                [
                    "PICKUP_AND_DELIVERY_SECTION",
                    *(f"{k} 0 {w} 0 0 {4 * (k > 1)}" for k, w in enumerate(WINDOWS, 1)),
                ]
            )
        ),
    ],
    ids=["solomon", "solomon-utf16", "vrplib", "lkh"],
)
def test_the_formats_agree(write, content):
    problem = gpuaco.read(write(content, "a.txt"))
    assert (problem.earliest.tolist(), problem.latest.tolist()) == ([0, 5, 30, 0], [99, 20, 40, 60])
    assert (problem.coords.tolist(), problem.delivery.tolist()) == (BOX, [0, 4, 4, 4])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "x,y,earliest,latest\n0,0,,\n1,1,510,780\n"),
        ("a.csv", "x,y,Opens,Closes\n0,0,,\n1,1,08:30,13:00:00\n"),
        ("a.csv", "x,y,Ready time,Due time\n0,0,12:00 AM,\n1,1,8:30 AM,1 p.m.\n"),
        ("a.csv", "x;y;from (h);to (h)\n0;0;;\n1;1;8,5;13\n"),
        ("a.csv", "x,y,Time window\n0,0,\n1,1,8:30 - 13:00\n"),
        (
            "a.xlsx",
            as_workbook(
                [
                    ["x", "y", "open", "close"],
                    [0, 0],
                    [1, 1, datetime.time(8, 30), datetime.timedelta(hours=13)],
                ]
            ),
        ),
    ],
    ids=lambda value: value if str(value).startswith("a.") else "",
)
def test_sheets_give_minutes(write, name, content):
    problem = gpuaco.read(write(content, name), speed=60)
    assert (problem.earliest.tolist(), problem.latest.tolist()) == ([0, 510], [INF, 780])


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "x,y,open,close\n0,0,,\n1,1,14:00,09:00\n", "line 3: the window .*closes before"),
        ("a.csv", "x,y,open,close\n0,0,,\n1,1,8,12:00\n", "line 3: '8' stands among clock times"),
        ("a.csv", "x,y,open,close\n0,0,,\n1,1,8:75,\n", "line 3: .* not a time of day"),
        ("a.csv", "x,y,window\n0,0,\n1,1,8-10 14\n", "line 3: .* not a window"),
        ("a.csv", "lat,lon,close\n1,1,\n1,2,12:00\n", "--speed"),
        ("a.txt", SOLOMON.replace("30   40", "30   20"), "line 12: the window closes"),
        ("a.vrp", vrplib_text(kind="VRPTW"), "without TIME_WINDOW_SECTION"),
    ],
    ids=lambda value: value if str(value).startswith("a.") else "",
)
def test_bad_windows(write, name, content, cause):
    with pytest.raises(gpuaco.InputError, match=cause):
        gpuaco.read(write(content, name))


def test_outputs_show_arrival_waiting_and_departure(cli, write, tmp_path):
    stops = write(
        "name,x,y,open,close,service\nHub,0,0,7:00,,\nA,10,0,8:00,8:05,10\nB,20,0,9:00,,5\n",
        "a.csv",
    )
    plan, page = tmp_path / "plan.csv", tmp_path / "plan.html"
    assert cli("solve", stops, "--speed", 60, "--iterations", 2, "-o", plan, "-o", page)[0] == 0
    last = list(csv.DictReader(plan.read_text("utf-8-sig").splitlines()))[-1]
    assert (last["arrival"], last["waiting"], last["departure"]) == ("08:25", "35", "09:05")
    cells = re.sub(r"<td [^>]*>", "<td>", page.read_text("utf-8"))
    assert "<td>8:25</td><td>0:35</td><td>9:05</td>" in cells
    assert "08:25 35.00 09:05" in " ".join(cli("check", stops, plan, "--speed", 60)[1].split())
