"""A company settles its files once, in a TOML file."""

import json

import click
import pytest

import gpuaco
from gpuaco.cli.main import commands
from gpuaco.formats import settings_file
from tests.formats.support import refusal, sheet
from tests.support import ROOT

SETTINGS = """
fleet = "vans.csv"
speed = 40
iterations = 2
seed = 5
ignore = ["crane"]

[column]
delivery = "Fässer"

[fleet-column]
capacity = "Kantavuus"

[set]
ants = 3
"""


@pytest.fixture
def files(write, tmp_path):
    (tmp_path / "company").mkdir()
    write("name,count,Kantavuus\nvan,3,12\n", "company/vans.csv")
    stops = write(sheet({"Fässer": "|7|5|9", "crane": "|yes||", "zone": "|1|1|2"}), "stops.tsv")
    return stops, write(SETTINGS.encode("utf-8-sig"), "company/settings.toml")


def test_every_command_takes_the_file_and_the_command_line_comes_first(cli, files, tmp_path):
    stops, settings = files
    plan, flags = tmp_path / "plan.json", ["--settings", settings]
    assert cli("solve", stops, *flags, "--seed", 1, "--ignore", "zone", "-o", plan)[0] == 0
    record = json.loads(plan.read_text())
    assert (record["seed"], record["iterations"], record["parameters"]["ants"]) == (1, 2, 3)
    assert (record["problem"]["speed"], len(record["trips"])) == (40, 2)
    assert cli("check", stops, plan, *flags)[0] == 0
    assert cli("batch", stops, *flags, "--out", tmp_path / "runs", "--jobs", 1)[0] == 0


def test_read_and_solve_take_it_too(files):
    stops, settings = files
    problem = gpuaco.read(stops, settings=settings, speed=25)
    result = gpuaco.solve(problem, settings=settings, iterations=1)
    assert (problem.speed, problem.fleet[0].capacity, result.seed, result.iterations) == (
        25,
        12,
        5,
        1,
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("speed = 40\ncapacty = 9", "line 2: 'capacty' is no option; is it 'capacity'?"),
        ('\nspeed = "fast"', "line 2: 'speed' must be a number"),
        ('partial = "no"', "line 1: 'partial' must be true or false"),
        ("speed = 40\nfleet = vans.csv\n", "line 2: this is not valid TOML"),
        ('speed = 40\n[column]\nservice = ""', "line 2: 'column' is faulty: a column is given as"),
        ("time-limit = 1\ntime_limit = 2", "line 2: 'time_limit' is given twice"),
    ],
)
def test_a_faulty_file_names_its_line(files, write, text, cause):
    assert f"a.toml, {cause}" in refusal(files[0], settings=write(text, "a.toml"))


def test_numbers_and_switches_may_stand_in_quotes(write):
    settings = write('speed = "32.5"\nopen = "True"\ncapacity = "70"', "a.toml")
    problem = gpuaco.read(
        write("x,y,load\n0,0,0\n1,1,1", "b.csv"), settings=settings, depot="row 2"
    )
    assert (problem.speed, problem.open, problem.capacity) == (32.5, True, 70)


def test_the_example_of_the_manual_is_read(write):
    page = (ROOT / "docs/doubts.md").read_text("utf-8")
    example = write(page.partition("```toml")[2].partition("```")[0], "a.toml")
    assert settings_file.read_settings(example)["columns"] == [
        "delivery=Gross:kg",
        "service=Stay:s",
    ]


def test_it_knows_every_option():
    for name in ("solve", "check", "batch"):
        options = (
            each for each in commands.commands[name].params if isinstance(each, click.Option)
        )
        keys = {each.opts[-1].removeprefix("--").replace("-", "_") for each in options}
        assert {settings_file._KEYWORDS.get(key, key) for key in keys - {"settings"}} <= set(
            settings_file._TYPES
        )
