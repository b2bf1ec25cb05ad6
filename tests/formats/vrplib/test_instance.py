import numpy as np
import pytest
import vrplib

import gpuaco
from tests.support import INSTANCES, vrplib_text

BOX = vrplib_text()
SYMMETRIC = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])


def explicit(layout, numbers):
    return vrplib_text(
        f"EDGE_WEIGHT_FORMAT : {layout}", f"EDGE_WEIGHT_SECTION\n{numbers}", weights="EXPLICIT"
    )


def pickup_table(*rows, kind="VRPSPD"):
    lines = [f"{node} 0 {row}" for node, row in enumerate(("0 10000000 9 0 0", *rows), 1)]
    return vrplib_text(sections="\n".join(["PICKUP_AND_DELIVERY_SECTION", *lines]), kind=kind)


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9 1 2 3 1\n9 4 5 2 4 9 6 3\n5 6 9"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1\n0 2 4 0 3\n5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_matrix_layouts(write, layout, numbers):
    assert (gpuaco.read(write(explicit(layout, numbers))).distances == SYMMETRIC).all()


@pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")
@pytest.mark.parametrize(
    ("weights", "place", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),
        ("EXACT_2D", "1.5 2", 2.5),
        ("CEIL_2D", "1 1", 2),
        ("FLOOR_2D", "2 2", 2),
        ("MAN_2D", "3 -4", 7),
        ("MAX_2D", "3 -4", 4),
        ("ATT", "30 40", 16),
        ("GEO", "0 1.30", 167),
        ("EUC_3D", "2 3 6", 7),
        ("MAN_3D", "2 3 6", 11),
    ],
)
def test_coordinate_metrics(write, weights, place, distance):
    text = vrplib_text(nodes=2, weights=weights).replace("2 3 0", f"2 {place}")
    text = text.replace("1 0 0", "1 0 0 0") if "3D" in weights else text
    assert gpuaco.read(write(text)).distance(0, 1) == distance


def test_warns_when_fractional_coordinates_are_rounded(write):
    path = write(vrplib_text(weights="EUC_2D").replace("2 3 0", "2 3.5 0"))
    with pytest.warns(gpuaco.GpuacoWarning, match="--rounding none"):
        assert gpuaco.read(path).distance(0, 1) == 4
    assert gpuaco.read(path, rounding="none").distance(0, 1) == 3.5


def test_the_depot_may_be_anywhere(write):
    text = explicit("UPPER_ROW", "1 2 3 4 5 6").replace("1 0\n2 4\n3 4", "1 7\n2 4\n3 0")
    problem = gpuaco.read(write(text.replace("DEPOT_SECTION\n1\n-1", "DEPOT_SECTION\n3")))
    assert problem.delivery.tolist() == [0, 7, 4, 4]
    assert problem.distances[0].tolist() == [0, 2, 4, 6]


def test_lkh_pickups_and_deliveries(write):
    text = pickup_table("0 10000000 1 2 3", "0 0 4 5 6", "0 10000000 0 0 1", kind="MVRPB")
    problem = gpuaco.read(write(text))
    assert problem.service.tolist() == [0, 1, 4, 0]
    assert problem.pickup.tolist() == [0, 2, 5, 0]
    assert problem.delivery.tolist() == [0, 3, 6, 1]
    assert problem.backhauls == "mixed"


@pytest.mark.parametrize(
    ("section", "delivery", "pickup", "order"),
    [
        ("3 -1", [0, 4, 0, 4], [0, 0, 4, 0], "last"),
        ("2\n3\n4\n-1", [0, 0, 0, 0], [0, 4, 4, 4], "last"),
        ("1 0\n2 1\n3 0\n4 2", [0, 4, 4, 4], [0, 1, 0, 2], "mixed"),
    ],
)
def test_backhaul_dialects(write, section, delivery, pickup, order):
    problem = gpuaco.read(write(vrplib_text(sections=f"BACKHAUL_SECTION\n{section}")))
    assert [problem.delivery.tolist(), problem.pickup.tolist()] == [delivery, pickup]
    assert problem.backhauls == order


@pytest.mark.parametrize(
    "content",
    [
        BOX.encode("utf-8-sig"),
        BOX.encode("utf-16"),
        BOX.encode("utf-16-be"),
        BOX.encode("utf-32"),
        BOX.replace("\n", "\r\n"),
        BOX.replace("\n", "\r"),
        BOX.replace(" ", "\t"),
        BOX.lower(),
        BOX.replace("_SECTION", "_SECTION:"),
        BOX.replace("CAPACITY : 10\n", "").replace("EOF", "CAPACITY: 10\nEOF"),
        BOX.replace("2 3 0\n3 3 4", "3 3 4\n\n2 3 0"),
        BOX.replace("EOF\n", ""),
        f"COMMENT : Köln: 5 €\n{BOX}".encode("cp1252"),
    ],
)
def test_untidy_files_read_like_the_clean_one(write, content):
    problem = gpuaco.read(write(content))
    assert problem.coords.tolist() == [[0, 0], [3, 0], [3, 4], [0, 4]]
    assert (problem.delivery.tolist(), problem.capacity) == ([0, 4, 4, 4], 10)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (BOX[: BOX.index("4 0 4")], 9, "ends after 3 rows"),
        (BOX[: BOX.index("DEMAND")], 10, "without DEMAND_SECTION"),
        (BOX[: BOX.index("DEPOT")], 15, "without DEPOT_SECTION"),
        (BOX.replace("DIMENSION : 4", "DIMENSION : 3"), 10, "DIMENSION is 3"),
        (BOX.replace("DIMENSION : 4", "DIMENSION : 900000"), 10, "DIMENSION is 900000"),
        (BOX.replace("DIMENSION : 4", "DIMENSION : 4000000000"), 3, "limit"),
        (BOX.replace("3 3 4", "2 3 4"), 9, "repeated"),
        (BOX.replace("3 3 4", "3 nan 4"), 9, "not a number"),
        (BOX.replace("3 3 4", "3 inf 4"), 9, "too large"),
        (BOX.replace("3 3 4", "3 3,5 4"), 9, "not a number"),
        (BOX.replace("3 3 4", "3 3"), 9, "3 numbers, not 2"),
        (BOX.replace("\n3 4\n", "\n3 -4\n"), 14, "negative"),
        (BOX.replace("CAPACITY : 10", "CAPACITY : 0"), 4, "above 0"),
        (BOX.replace("1\n-1", "9\n-1"), 17, "not from 1 to 4"),
        (BOX + BOX, 20, "after EOF"),
        (vrplib_text("CAPACITY : 11"), 6, "already given"),
        (vrplib_text("VEHICLES : 1.5"), 6, "whole"),
        (vrplib_text(sections="DRAFT_SECTION\n1 0"), 16, "DRAFT_SECTION is not supported"),
        (vrplib_text(kind="PDTSPL"), 2, "PDTSPL"),
        (vrplib_text(weights="XRAY1"), 5, "XRAY1"),
        (vrplib_text(sections="BACKHAUL_SECTION\n2 3 4"), 17, "-1"),
        (explicit("UPPER_ROW", "1 2 3\n4 5"), 19, "ends after 5"),
        (explicit("UPPER_ROW", "1 2 3\n4 5 6 7"), 19, "too many"),
        (explicit("UPPER_ROW", "1 2 3\n4 -5 6"), 19, "negative"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), 3, "binary"),
        ("", 1, "empty"),
    ],
)
def test_bad_files_name_the_line_and_the_cause(cli, write, content, line, cause):
    status, out, err = cli("solve", write(content))
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert f"problem.vrp, line {line}: " in err
    assert cause in err


def test_loads_need_a_capacity(write):
    path = write(BOX.replace("CAPACITY : 10\n", ""))
    with pytest.raises(gpuaco.InputError, match="--capacity"):
        gpuaco.read(path)
    assert gpuaco.read(path, capacity=8).capacity == 8


@pytest.mark.parametrize("name", ["capacity", "asymmetric", "decimal"])
def test_agrees_with_the_vrplib_package(name):
    path = INSTANCES / f"{name}.vrp"
    ours, theirs = gpuaco.read(path, rounding="none"), vrplib.read_instance(path)
    nodes = np.arange(ours.customers + 1)
    assert ours.distance(nodes[:, None], nodes) == pytest.approx(theirs["edge_weight"])
    assert ours.delivery.tolist() == theirs["demand"].tolist()


@pytest.mark.parametrize(
    ("weights", "scale", "distance"),
    [("FLOOR_2D", 100, 5.65), ("EUC_2D", 100, 5.66), ("CEIL_2D", 10, 5.7), ("EUC_2D", 1, 6)],
)
def test_scale_sets_the_decimals_that_rounding_keeps(write, weights, scale, distance):
    text = vrplib_text(f"SCALE : {scale}", weights=weights).replace("3 3 4", "3 4 4")
    assert gpuaco.read(write(text)).distance(0, 2) == distance
    with pytest.raises(gpuaco.InputError, match="power of ten"):
        gpuaco.read(write(text.replace(f"SCALE : {scale}", "SCALE : 25")))


def test_windows_need_no_demands(write):
    text = vrplib_text(sections="TIME_WINDOW_SECTION\n1 0 90\n2 0 9\n3 5 40\n4 0 60", kind="VRPTW")
    text = text[: text.index("DEMAND")] + text[text.index("TIME_WINDOW") :]
    with pytest.warns(gpuaco.GpuacoWarning, match="CAPACITY limits nothing"):
        problem = gpuaco.read(write(text))
    assert (problem.delivery.any(), problem.latest.tolist()) == (False, [90, 9, 40, 60])
