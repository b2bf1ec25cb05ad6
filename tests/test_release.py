"""What a release promises to keep. These lists may grow; nothing may leave them."""

import inspect
from dataclasses import fields

import click
import pytest

import gpuaco
from gpuaco.algorithms import ALGORITHMS
from gpuaco.cli.main import commands
from gpuaco.model.solution import Change, Rest
from gpuaco.solving.settings import Settings

RULES = (
    "open backhauls vehicles capacity max_duration rounding matrix durations speed "
    "vehicle_cost fewest_vehicles ignore depot fleet time_cost balance partial osrm "
    "sheet where settings traffic late_cost"
)
SEARCH = "algorithm seed threads device initial change_cost time_limit iterations stall"
PLAN = "cost distance trips violations unserved warnings"
ARGUMENTS = {
    "read": f"path columns fleet_columns show {RULES}",
    "solve": f"problem parameters settings progress {SEARCH}",
    "check": "problem routes",
    "Problem": "coords distances durations delivery pickup service earliest latest "
    "capacity vehicles max_duration open backhauls vehicle_cost fewest_vehicles "
    "metric rounding speed name names extras show loading source fleet depots load_name "
    "other_loads skills pinned prize priority partial time_cost balance "
    "shipments release windows setup locations request locked server files warnings usual_start "
    "max_ride after position together goods traffic durations_from profiles late_cost max_late "
    "service_by_type setup_by_type",
    "Break": "length window max_load",
    "Traffic": "changes factors classes daily",
    "Profile": "distances durations durations_from server",
    "Vehicle": "name count capacity start end shift loading max_duration max_distance max_stops "
    "speed fixed_cost distance_cost time_cost skills customers reloads reload_depots "
    "reload_time breaks max_driving driving_cost speed_factor break_after_driving break_length "
    "overtime_after overtime_cost profile type service_cost",
    "Plan": PLAN,
    "Result": f"{PLAN} algorithm parameters seed device threads iterations seconds "
    "stopped_by history changes",
    "Trip": "stops legs loads departures arrivals waits loading "
    "vehicle number start end cost other_loads reloads breaks route driving late overtime",
    "Progress": "iteration seconds time_limit fraction cost routes compiled",
    "InputError": "cause path line",
}
# Beside the arguments, each of which is an attribute too.
PLAN_MEMBERS = "feasible routes problem save plot to_frame to_dict to_vroom"
MEMBERS = {
    "Break": "windows",
    "Vehicle": "",
    "Traffic": "",
    "Profile": "",
    "Plan": PLAN_MEMBERS,
    "Result": PLAN_MEMBERS,
    "Trip": "customers path distance duration peak_load",
    "Progress": "",
}
PROBLEM_MEMBERS = "customers nodes name_of distance duration windows_of"
PARAMETERS = {
    "colony": "ants device_ants foragers elite beta q0 rho founding steps hot warm cold region "
    "workers pheromone recombination local_search subproblems",
    "sweep-acs": "ants rounds alpha beta rho q0",
    "ceaco": "ants alpha beta savings_power rho sigma depth",
    "eaco": "ants alpha beta rho elite patience tabu_steps tenure tenure_growth",
    "savings-ants": "ants ranked candidates q0 alpha beta rho shape mu",
    "acs-vns": "q0 beta rho ilimit shape mu nu shake_length",
}
FLAGS = {
    "solve": f"{RULES} {SEARCH} column fleet_column set output show tiles tiles_credit json quiet",
    "check": f"{RULES} column fleet_column output show tiles tiles_credit json quiet",
    "batch": f"{RULES} {SEARCH} column fleet_column set out seeds time_per_customer jobs "
    "scheduler reference quiet",
    "generate": "kind customers route_size clustered seed output",
    "compile": "portable quiet",
    "doctor": "benchmark",
}


def test_the_public_api():
    assert sorted(gpuaco.__all__) == sorted([*ARGUMENTS, "GpuacoWarning"])
    for name, arguments in ARGUMENTS.items():
        assert set(inspect.signature(getattr(gpuaco, name)).parameters) == set(arguments.split())


@pytest.mark.parametrize("name", MEMBERS)
def test_a_class_shows_only_what_we_mean_to_keep(name):
    shown = {member for member in dir(getattr(gpuaco, name)) if not member.startswith("_")}
    assert shown - set(ARGUMENTS[name].split()) == set(MEMBERS[name].split())


def test_the_members_of_a_problem_and_of_the_records_in_a_plan():
    assert set(PROBLEM_MEMBERS.split()) <= set(dir(gpuaco.Problem))
    assert Rest._fields == ("leg", "start", "length")
    assert Change._fields == (
        "kind",
        "stop",
        "name",
        "before",
        "after",
        "time_before",
        "time_after",
    )


def test_the_algorithms_and_their_parameters():
    assert tuple(PARAMETERS) == ALGORITHMS
    for algorithm, names in PARAMETERS.items():
        parameters = Settings(algorithm=algorithm).parsed_parameters()
        assert {field.name for field in fields(parameters)} == set(names.split())


def test_the_version(cli):
    assert gpuaco.__version__ == "0.2.0"
    assert cli("--version")[1] == "gpuaco, version 0.2.0\n"


@pytest.mark.parametrize("name", FLAGS)
def test_the_flags_and_their_help(cli, name):
    options = [each for each in commands.commands[name].params if isinstance(each, click.Option)]
    assert {each.opts[-1] for each in options} == {
        f"--{flag.replace('_', '-')}" for flag in FLAGS[name].split()
    }
    text = " ".join(cli(name, "--help")[1].split())
    assert f"Example: gpuaco {name}" in text
    assert text.count("[default:") + text.count("[required]") == len(options)
