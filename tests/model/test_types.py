"""What editors and mypy tell a user of `Problem`."""

import ast
import dataclasses
import inspect
import subprocess
import sys

from gpuaco import Problem
from gpuaco.model.fields import Fields
from tests.support import ROOT

PROGRAM = """
import datetime as dt
from typing import assert_type
import numpy as np
from numpy.typing import NDArray
import gpuaco

problem = gpuaco.Problem(
    coords=[[0, 0], [3, 4]],
    delivery=np.array([0, 4]),
    pickup=1,
    service=dt.timedelta(minutes=5),
    latest=[None, dt.time(9)],
    max_duration=dt.timedelta(hours=8),
    speed=30,
    names=["Depot", 7],
)
assert_type(problem.delivery, NDArray[np.float64])
assert_type(problem.coords, NDArray[np.float64] | None)
assert_type(problem.max_duration, float | None)
assert_type(gpuaco.solve(problem, iterations=1).routes, list[list[int]])
"""
# With warn_unused_ignores, each of these lines fails unless mypy finds that very mistake.
MISTAKES = """
problem.delivery.append(1)  # type: ignore[attr-defined]
gpuaco.Problem(coords={"Depot": (0, 0)})  # type: ignore[arg-type]
gpuaco.Problem(demand=[0, 1])  # type: ignore[call-arg]
"""


def test_mypy_accepts_a_working_program_and_finds_mistakes(write, tmp_path):
    exec(PROGRAM, {})
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--cache-dir", tmp_path]
    program = write(PROGRAM + MISTAKES, "program.py")
    done = subprocess.run([*command, program], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_the_declared_constructor_takes_every_field():
    nodes = ast.walk(ast.parse(inspect.getsource(Fields)))
    (declared,) = (node for node in nodes if getattr(node, "name", "") == "__init__")
    fields = [field.name for field in dataclasses.fields(Problem) if field.init]
    assert [argument.arg for argument in declared.args.kwonlyargs] == fields
