"""The layouts and labels that a matrix may have."""

import json

import numpy as np
import pytest

import gpuaco
from tests.formats.samples import LINE, ROADS, npy

pytestmark = pytest.mark.filterwarnings("ignore::gpuaco.GpuacoWarning")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("m.csv", "0,1,2\n3,0,4\n5,inf,\n"),
        ("m.csv", "0;1,0;2\n3;0;4,00\n5;null;0\n"),
        ("m.csv", ",C,A,Z,B\nB,4,3,9,0\nA,2,0,9,1\nZ,9,9,0,9\nC,0,5,9,inf\n"),
        ("m.csv", "B,A,C\n0,3,4\n1,0,2\ninf,5,0\n"),
        ("m.csv", "B,0,3,4\nA,1,0,2\nC,inf,5,0\n"),
        ("m.csv", ",0,1,2\n0,0,1,2\n1,3,0,4\n2,5,inf,0\n"),
        ("m.csv", "from,A,B,C\nA,0,1,2\nB,3,0,4\nC,5,inf,0\nTotal,8,1,6\n"),
        ("m.csv", "from,a,b,c,note\nA,0,1,2,ok\nB,3,0,4,ok\nC,5,inf,0,ok\n"),
        ("m.npy", npy(ROADS)),
        ("m.json", '{"code":"Ok","distances":[[0,1000,2000],[3000,0,4000],[5000,null,0]]}'),
    ],
    ids=lambda value: value if str(value).startswith("m.") else "",
)
def test_road_matrices(write, name, content):
    problem = gpuaco.read(write(LINE, "a.csv"), capacity=9, matrix=write(content, name))
    assert problem.distances.tolist() == ROADS


def test_matrices_follow_the_files_order_when_the_depot_moves(write):
    osrm = {"distances": [[0, 1e3], [2e3, 0]], "durations": [[0, 60], [180, 0]]}
    problem = gpuaco.read(
        write("name\nShop\nDepot\n", "a.csv"), matrix=write(json.dumps(osrm), "m.json")
    )
    assert (problem.distance(0, 1), problem.duration(0, 1)) == (2, 3)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("m.csv", ",A,B,D\nA,0,1,1\nB,1,0,1\nD,1,1,0\n", "line 1: no label names the stop 'C'"),
        ("m.csv", "0,1,2\n3,0,\n5,6,0\n", "line 2: the way to 'C': the cell is blank"),
        ("m.csv", "0,1\n1,0\n", "3 by 3"),
        ("m.npy", npy(np.ones((2, 2))), "3 stops"),
        ("m.npy", npy(np.array([{}])), "cannot read"),
        ("m.json", '{"durations": []}', "annotations"),
    ],
    ids=lambda value: value if str(value).startswith("m.") else "",
)
def test_bad_matrices(write, name, content, cause):
    with pytest.raises(gpuaco.InputError, match=cause):
        gpuaco.read(write(LINE, "a.csv"), capacity=9, matrix=write(content, name))
