"""VROOM's problems and solutions, with VROOM itself as the judge where it is installed."""

import copy
import json

import pytest

import gpuaco
from benchmarks.vroom import agree, checked_by_vroom, vroom_solution
from benchmarks.vroom_problems import vroom_problem
from gpuaco.formats.plans.reading import read_plan
from gpuaco.formats.vroom.solution import render
from tests.formats.support import first_cure, refusal
from tests.support import INSTANCES

SECONDS = [[0, 600, 900], [600, 0, 300], [900, 300, 0]]
SMALL = {
    "vehicles": [{"id": 7, "start_index": 0, "end_index": 0, "capacity": [5]}],
    "jobs": [
        {"id": 1, "location_index": 1, "delivery": [2], "service": 60, "description": "<b>"},
        {"id": 2, "location_index": 2, "pickup": [1]},
    ],
    "matrices": {"car": {"durations": SECONDS}},
}
METRES = [[11 * time for time in row] for row in SECONDS]
LUNCH = {"id": 3, "service": 100, "time_windows": [[400, 450]]}
SHIPMENT = {"pickup": {"id": 1, "location_index": 2}, "delivery": {"id": 1, "location_index": 1}}


def changed(*changes):
    """SMALL with each path, such as "jobs.0.id", set to the value after it. None removes a key."""
    request = copy.deepcopy(SMALL)
    for path, value in zip(changes[::2], changes[1::2], strict=True):
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
        holder = request
        for key in parents:
            holder = holder[key]
        holder[last] = value
        if value is None:
            del holder[last]
    return request


@pytest.fixture
def saved(write):
    return lambda content, name="problem.json": write(json.dumps(content, indent=1), name)


def solved(path):
    problem = gpuaco.read(path)
    result = gpuaco.solve(problem, iterations=2, device="cpu", parameters={"steps": 30})
    return problem, result, json.loads(render(problem, result))


def assert_steps_add_up(request, solution):
    for route in solution["routes"]:
        for here, there in zip(route["steps"], route["steps"][1:], strict=False):
            stay = here["waiting_time"] + here["setup"] + here["service"]
            drive = there["duration"] - here["duration"]
            assert there["arrival"] == pytest.approx(here["arrival"] + stay + drive, abs=1)
        (vehicle,) = (each for each in request["vehicles"] if each["id"] == route["vehicle"])
        timed = {("job", job["id"]): job for job in request["jobs"]}
        timed |= {("break", each["id"]): each for each in vehicle.get("breaks", ())}
        for step in route["steps"]:
            if windows := timed.get((step["type"], step.get("id")), {}).get("time_windows"):
                start = step["arrival"] + step["waiting_time"]
                assert any(opens <= start <= closes for opens, closes in windows), step


@pytest.mark.parametrize("seed", range(1, 7))
def test_each_solver_passes_the_others_check_at_the_same_cost(saved, tmp_path, seed):
    pytest.importorskip("vroom")
    path = saved(request := vroom_problem(30, seed))
    problem, ours, solution = solved(path)
    theirs, _ = vroom_solution(path, 60, level=1)
    plan = gpuaco.check(problem, read_plan(saved(theirs, "theirs.json"), problem).routes)
    assert agree(plan, theirs["summary"])
    assert agree(ours, checked_by_vroom(request, solution, tmp_path / "ours.json"))
    assert_steps_add_up(request, solution)


@pytest.mark.parametrize(
    "changes",
    [
        (),
        ("matrices", None, "matrix", SECONDS),
        ("jobs.0.delivery", None, "jobs.0.amount", [9]),
        ("vehicles.0.end_index", None),
        ("vehicles.0.start_index", None, "jobs.1.time_windows", [[50, 60]]),
        ("vehicles.0.costs", {"fixed": 70, "per_hour": 1800}, "vehicles.0.speed_factor", 2),
        ("matrices.car.distances", METRES, "vehicles.0.costs", {"per_km": 50}),
        ("matrices.car.distances", METRES, "vehicles.0.max_distance", 13200),
        ("matrices.car.costs", METRES),
        ("vehicles.0.max_travel_time", 1200),
        ("vehicles.0.max_tasks", 1),
        ("vehicles.0.max_tasks", 1, "jobs.1.priority", 1),
        ("vehicles.0.max_tasks", 0),
        ("jobs.1.skills", [4]),
        ("vehicles.0.breaks", [LUNCH], "vehicles.0.time_window", [0, 1960]),
        ("vehicles.0.breaks", [LUNCH], "vehicles.0.time_window", [0, 1959]),
        ("vehicles.0.breaks", [LUNCH | {"time_windows": [[9000, 9100]]}]),
        ("vehicles.0.breaks", [LUNCH], "jobs.0.time_windows", [[5000, 5000]]),
        ("jobs.0.setup", 40, "jobs.1.setup", 40, "jobs.1.location_index", 1),
        ("shipments", [SHIPMENT | {"amount": [5], "priority": 2}]),
        ("jobs.0.time_windows", [[1_790_000_100, 1_790_000_200]]),
    ],
    ids=lambda changes: " ".join(changes[::2]),
)
def test_each_key_gives_vrooms_own_answer(saved, changes):
    pytest.importorskip("vroom")
    path = saved(request := changed(*changes))
    ours, theirs = solved(path)[2], vroom_solution(path, 60)[0]
    for key in (
        "cost",
        "routes",
        "unassigned",
        "delivery",
        "pickup",
        "setup",
        "service",
        "duration",
        "priority",
    ):
        assert ours["summary"][key] == theirs["summary"][key], key
    assert all(task in theirs["unassigned"] for task in ours["unassigned"])
    for own, other in zip(ours["routes"], theirs["routes"], strict=True):
        assert own.keys() >= other.keys() - {"amount"}
        assert len(own["steps"]) == len(other["steps"])
        assert own["steps"][0].keys() >= other["steps"][0].keys()
    assert_steps_add_up(request, ours)


def test_the_command_line_answers_in_vrooms_format_and_reads_that_back(cli, tmp_path):
    path, outputs = (
        INSTANCES / "vroom.json",
        [tmp_path / f"plan.{x}" for x in ("json", "sol", "csv")],
    )
    flags = [word for each in (*outputs, tmp_path / "plan.html") for word in ("-o", each)]
    status, out, _ = cli("solve", path, "--iterations", 2, "--json", *flags)
    result, solution = json.loads(out), json.loads(outputs[0].read_text())
    assert (status, solution["code"], solution["summary"]["cost"]) == (0, 0, result["cost"])
    assert " km" not in (tmp_path / "plan.html").read_text("utf-8")  # the file gives only times
    for output in outputs:
        status, out, err = cli("check", path, output, "--json")
        assert (status, json.loads(out)["routes"], err) == (0, result["routes"], "")


def test_a_batch_finds_vroom_problems_and_no_other_json(cli, saved, tmp_path):
    saved(SMALL)
    saved({"routes": [], "problem": {"vehicles": None}}, "result.json")
    assert cli("batch", tmp_path, "--out", tmp_path / "out", "--iterations", 1)[0] == 0
    assert len((tmp_path / "out" / "results.csv").read_text().splitlines()) == 2


def test_without_matrices_a_speed_gives_straight_lines(saved):
    request = {
        "vehicles": [{"id": 1, "start": [0, 0]}],
        "jobs": [{"id": 1, "location": [0, 0.09]}],
    }
    assert "no matrices; give --speed KMH, or --osrm URL" in refusal(saved(request))
    problem = gpuaco.read(saved(request), speed=36)
    plan = gpuaco.check(problem, [[1]])
    assert (round(plan.distance), round(plan.cost)) == (10, 1001)  # kilometres, and seconds


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        (("vehicles.0.steps", [{"type": "job", "id": 1}]), "vehicles[0].steps"),
        (("jobs.1.colour", "red"), "jobs[1].colour"),
    ],
)
def test_a_key_that_could_change_the_answer_is_refused_by_name(saved, changes, key):
    path = saved(changed(*changes))
    message = refusal(path)
    line = int(message.split("line ")[1].split(":")[0])
    assert f": {key} is no" in message
    assert key.split(".")[-1] in path.read_text().splitlines()[line - 1]
    assert gpuaco.read(path, **first_cure(message)).customers == 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (("vehicles", []), 'the file has no list of "vehicles"'),
        (("jobs.1.id", 1), "jobs[1].id is 1, as is that of another job"),
        (("jobs.1.id", None), "jobs[1].id is missing"),
        (
            ("jobs.1.location_index", 3),
            "jobs[1].location_index must be a whole number, from 0 to 2",
        ),
        (("jobs.1.location_index", None), "jobs[1] needs a location"),
        (("jobs.1.pickup", [1, 1]), "jobs[1].pickup has 2 numbers, and the first vehicle's"),
        (("jobs.1.service", -1), "jobs[1].service must be a whole number"),
        (("jobs.1.time_windows", [[9, 5]]), "jobs[1].time_windows[0] must be [start, end]"),
        (
            ("shipments", [{"pickup": SHIPMENT["pickup"]}]),
            "shipments[0].delivery must be an object",
        ),
        (("matrices.car.durations", [[0, 1], [1]]), "durations[1] must be a list of 2 numbers"),
        (("matrices.car.durations.1.2", "5"), "durations[1][2] must be a number"),
        (("vehicles.0.profile", "bike"), "matrices.bike needs durations, for vehicle 7"),
        (("vehicles.0.max_distance", 5), "max_distance is not supported without a matrix of dist"),
        (("vehicles.0.breaks", [LUNCH], "vehicles.0.time_window", [0, 9]), "breaks cannot be kept"),
        (("vehicles.0.breaks", [LUNCH | {"max_load": [1, 1]}]), "max_load has 2 numbers"),
    ],
)
def test_a_faulty_problem_is_refused_with_its_place(saved, changes, cause):
    message = refusal(saved(changed(*changes)))
    assert (cause in message, "problem.json, line " in message) == (True, True), message


@pytest.mark.parametrize(
    ("solution", "cause"),
    [
        ({"code": 2, "error": "Invalid jobs."}, "holds no solution, but the error 'Invalid jobs.'"),
        ({"routes": [{"vehicle": 8}]}, "vehicle is no vehicle of the problem"),
        ({"routes": [{"vehicle": 7, "steps": [{"type": "job", "id": 5}]}]}, "is job 5, which the"),
    ],
)
def test_a_solution_of_another_problem_is_refused(saved, solution, cause):
    with pytest.raises(gpuaco.InputError, match=cause):
        read_plan(saved(solution, "solution.json"), gpuaco.read(saved(SMALL)))


@pytest.mark.parametrize("profiles", [("car", "bike"), (None, "truck"), ("foot", None)])
def test_several_profiles_without_matrices_are_refused(saved, profiles):
    def path_with(*names):
        vehicles = [
            {"id": k, "start": [8, 50]} | ({"profile": name} if name else {})
            for k, name in enumerate(names)
        ]
        return saved({"vehicles": vehicles, "jobs": [{"id": 1, "location": [8.1, 50]}]})

    message = refusal(path := path_with(*profiles), speed=40)
    assert "has no roads of its own" in message and ", line " in message
    assert len(gpuaco.read(path, speed=40, ignore=["profile"]).fleet) == 2
    assert len(gpuaco.read(path_with(profiles[1], profiles[1] or "car"), speed=40).fleet) == 2


def with_types_and_profiles(seed):
    request = vroom_problem(20, seed)
    bike = {
        kind: [
            [round(cell * (1.3 if kind == "durations" else 0.8)) for cell in row] for row in rows
        ]
        for kind, rows in request["matrices"]["car"].items()
    }
    request["matrices"]["bike"] = bike
    for number, vehicle in enumerate(request["vehicles"]):
        vehicle |= {"profile": ("car", "bike")[number % 2], "type": "ab"[number // 2 % 2]}
        vehicle["costs"] = vehicle.get("costs", {}) | {"per_task_hour": 1800 * (number % 3)}
        vehicle["breaks"][0] = vehicle["breaks"][0] | {"max_load": [40, 25]}
    for job in request["jobs"][::2]:
        job |= {"service_per_type": {"a": 60, "c": 9}, "setup_per_type": {"b": 400}}
    return request


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_vroom_agrees_on_profiles_types_task_costs_and_light_breaks(saved, tmp_path, seed):
    pytest.importorskip("vroom")
    problem, result, solution = solved(path := saved(request := with_types_and_profiles(seed)))
    assert (
        len({"profiles", "service by type of vehicle"}.intersection(problem.itinerary_rules)) == 2
    )
    assert_steps_add_up(request, solution)
    assert agree(result, checked_by_vroom(request, solution, tmp_path / "steps.json"))
    theirs = vroom_solution(path, 5)[0]
    assert agree(gpuaco.check(problem, theirs), theirs["summary"])


def test_a_solution_has_the_times_of_the_traffic_and_lists_paid_delays(saved):
    request = changed("jobs", [SMALL["jobs"][0] | {"time_windows": [[0, 1000]]}])
    jam = gpuaco.Traffic(changes=[20], factors=[0.5, 1])
    solution = gpuaco.check(
        gpuaco.read(saved(request), traffic=jam, late_cost=3600), [[1]]
    ).to_vroom()
    (route,), delay = solution["routes"], [{"cause": "delay", "duration": 200}]
    assert [step["arrival"] for step in route["steps"]] == [0, 1200, 1860]
    assert route["steps"][1]["violations"] == solution["summary"]["violations"] == delay
    assert route["cost"] == 1800 + 200
