"""Read a VROOM problem. The keys and their defaults are those of VROOM's docs/API.md."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gpuaco.errors import InputError
from gpuaco.formats.json_text import parsed_json
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.vroom.roads import (
    Matrices,
    Place,
    has_distances,
    key_of,
    matrices_of,
    profiles_of,
    road_fields,
)
from gpuaco.formats.vroom.values import Value
from gpuaco.model.breaks import Break, within_shift
from gpuaco.model.loads import Load
from gpuaco.model.sources import Request
from gpuaco.model.vehicle import OPEN, Vehicle
from gpuaco.system.files import PathLike

_LARGEST = 2**32 - 1  # of VROOM's numbers; as a time it means never
_DAY = 86_400
_STEP_KEYS = (
    "id description location location_index setup service setup_per_type service_per_type "
    "time_windows"
)
_LIMITS = {"max_travel_time": ("max_driving", 60), "max_distance": ("max_distance", 1000)}
_VEHICLE_KEYS = (
    "id profile description start start_index end end_index capacity costs skills type "
    "time_window breaks speed_factor max_tasks max_travel_time max_distance"
)


class _Task(NamedTuple):
    type: str
    step: Value
    order: Value  # the job or the shipment, which holds its loads, skills and priority

    @property
    def place(self) -> Place:
        return Place(self.step.at("location_index"), self.step.at("location"))


def read_vroom(path: PathLike, text: str, rules: Rules, ignored: Collection[str]) -> dict[str, Any]:
    """The arguments of `Problem`. Row 0 is a depot, then come the tasks, then any other depots."""
    root = Value(parsed_json(path, text), path, text)
    if not isinstance(root.at("vehicles").data, list) or not root.at("vehicles").data:
        root.refuse('has no list of "vehicles", so it is no problem in VROOM\'s format')
    root.allow_only("jobs shipments vehicles matrices matrix options", "", ignored)
    vehicles, tasks = list(root.at("vehicles").items()), _tasks_of(root, ignored)
    depots = _depots_of(vehicles, ignored)
    first, *others = depots.values()
    places = [first, *(task.place for task in tasks), *others]
    rows = dict(zip(depots, [0, *range(len(tasks) + 1, len(places))], strict=True))
    matrices = matrices_of(root, vehicles, ignored)
    facts = [place.facts() for place in places]
    fields = road_fields(root, places, facts, matrices, rules)
    loads = len(list(vehicles[0].at("capacity").items()))
    origin = _origin(tasks, vehicles, matrices)
    fleet = [_vehicle(each, rows, loads, origin, ignored) for each in vehicles]
    profiles = profiles_of(vehicles, matrices, rules, ignored)
    for own, vehicle, profile in zip(fleet, vehicles, profiles, strict=True):
        own |= _costs(vehicle, matrices, own["speed_factor"], rules.has_traffic, ignored)
        own["profile"] = profile
    fields["profiles"] = {k: own for k, own in fields.get("profiles", {}).items() if k in profiles}
    if matrices and not any(profiles) and len({each["speed_factor"] for each in fleet}) == 1:
        fields["durations"] /= fleet[0]["speed_factor"]  # which spares the search a rule
        fleet = [each | {"speed_factor": 1.0} for each in fleet]

    steps = _by_row([_facts(task.step) | {"type": task.type} for task in tasks], {}, len(places))
    steps = [step | own for step, own in zip(steps, facts, strict=True)]
    fields |= _task_fields(tasks, steps, origin) | _load_fields(tasks, loads, len(others))
    fields |= _stays_by_type(tasks, {each["type"] for each in fleet}, len(steps), ignored)
    depot_names = {
        row: f"depot {k}" if others else "depot" for k, row in enumerate(rows.values(), 1)
    }
    return fields | {
        "names": [depot_names.get(k) or f"{s['type']} {s['id']}" for k, s in enumerate(steps)],
        "locations": list(map(key_of, facts)),
        "fleet": [Vehicle(**each) for each in fleet],
        "depot": 0,
        "depots": list(rows.values()),
        "partial": True,
        "request": Request(
            steps, list(map(_vehicle_facts, vehicles)), origin, has_distances(matrices), loads
        ),
    }


def _depots_of(vehicles: list[Value], ignored: Collection[str]) -> dict[str, Place]:
    """The different places at which vehicles start and end, by their keys."""
    depots = dict[str, Place]()
    for vehicle in vehicles:
        vehicle.allow_only(_VEHICLE_KEYS, "steps", ignored)
        if not any(_ends_of(vehicle)):
            vehicle.refuse("needs a start or an end")
        depots |= {end.key: end for end in _ends_of(vehicle) if end and end.key not in depots}
    _require_own_ids([(each.at("id"), "vehicle") for each in vehicles])
    return depots


def _by_row(values: list[Any], blank: Any, rows: int) -> list[Any]:
    """The tasks' values, with a blank for the depot before them and for any after them."""
    return [blank, *values, *[blank] * (rows - 1 - len(values))]


def _task_fields(tasks: list[_Task], steps: list[dict[str, Any]], origin: int) -> dict[str, Any]:
    """What the tasks ask for besides their loads. Each of the `steps` gains its priority."""
    fields, rows = dict[str, Any](), len(steps)
    for field in ("service", "setup"):
        seconds = [task.step.at(field).whole(0, _LARGEST) for task in tasks]
        fields[field] = np.array(_by_row(seconds, 0, rows)) / 60
    priorities = [task.order.at("priority").whole(0, 100) for task in tasks]
    for step, priority in zip(steps[1:], priorities, strict=False):
        step["priority"] = priority
    descriptions = [step.get("description", "") for step in steps]
    return fields | {
        "extras": {"description": descriptions} if any(descriptions) else {},
        "windows": _by_row([_windows(task.step, origin) for task in tasks], None, rows),
        "skills": _by_row([_skills(task.order) for task in tasks], frozenset(), rows),
        # VROOM serves the highest sum of priorities first, and only then the most tasks.
        "priority": np.array(_by_row(priorities, 0, rows), float) * (len(tasks) + 1),
        "shipments": [(k, k + 1) for k, task in enumerate(tasks, 1) if task.type == "pickup"],
    }


def _stays_by_type(
    tasks: list[_Task], types: set[str], rows: int, ignored: Collection[str]
) -> dict[str, Any]:
    """A task that does not list a type of vehicle has its usual times for it."""
    fields: dict[str, Any] = {"service_by_type": {}, "setup_by_type": {}}
    for field in (each for each in ("service", "setup") if f"{each}_per_type" not in ignored):
        tables = {
            k: own for k, task in enumerate(tasks) if (own := task.step.at(f"{field}_per_type"))
        }
        for name in sorted(types):
            given = {k: own.whole(most=_LARGEST) for k, t in tables.items() if (own := t.at(name))}
            if given and name:
                usual = (task.step.at(field).whole(0, _LARGEST) for task in tasks)
                seconds = [given.get(k, each) for k, each in enumerate(usual)]
                fields[f"{field}_by_type"][name] = np.array(_by_row(seconds, 0, rows)) / 60
    return fields


def _tasks_of(root: Value, ignored: Collection[str]) -> list[_Task]:
    tasks = []
    for job in root.at("jobs").items():
        job.allow_only(f"{_STEP_KEYS} delivery pickup amount skills priority", "", ignored)
        tasks.append(_Task("job", job, job))
    for shipment in root.at("shipments").items():
        shipment.allow_only("pickup delivery amount skills priority", "", ignored)
        for way in ("pickup", "delivery"):
            shipment.at(way).allow_only(_STEP_KEYS, "", ignored)
            tasks.append(_Task(way, shipment.at(way), shipment))
    _require_own_ids([(task.step.at("id"), task.type) for task in tasks])
    for task in tasks:
        if not task.place:
            task.step.refuse("needs a location or a location_index")
    return tasks


def _require_own_ids(ids: list[tuple[Value, str]]) -> None:
    seen = set[tuple[int, str]]()
    for value, kind in ids:
        if (value.whole(), kind) in seen:
            value.refuse(f"is {value.whole()}, as is that of another {kind}")
        seen.add((value.whole(), kind))


def _facts(value: Value) -> dict[str, Any]:
    description = value.at("description").words()
    return {"id": value.at("id").whole()} | ({"description": description} if description else {})


def _vehicle_facts(vehicle: Value) -> dict[str, Any]:
    """Keep what the answer repeats of a vehicle, with its breaks in the order of taking."""
    breaks = sorted(vehicle.at("breaks").items(), key=lambda each: _break(each, 0).windows)
    return _facts(vehicle) | {"breaks": list(map(_facts, breaks))}


def _ends_of(vehicle: Value) -> list[Place]:
    return [Place(vehicle.at(f"{end}_index"), vehicle.at(end)) for end in ("start", "end")]


def _skills(value: Value) -> frozenset[str]:
    return frozenset(str(skill.whole()) for skill in value.at("skills").items())


def _amounts(value: Value, loads: int) -> list[int]:
    amounts = [amount.whole(most=_LARGEST) for amount in value.items()] or [0] * loads
    if len(amounts) != loads:
        value.refuse(f"has {len(amounts)} numbers, and the first vehicle's capacity has {loads}")
    return amounts


def _load_fields(tasks: list[_Task], loads: int, other_depots: int) -> dict[str, Any]:
    table = np.zeros((2, max(loads, 1), 1 + len(tasks) + other_depots))
    for row, (kind, _, order) in enumerate(tasks, 1):
        for side, way in enumerate(("delivery", "pickup")):
            # A job's amount is the older name of its delivery.
            is_old = kind == "job" and not (order.at("delivery") or order.at("pickup"))
            if kind == way or (is_old and way == "delivery"):
                table[side, :loads, row] = _amounts(order.at("amount"), loads)
            elif kind == "job":
                table[side, :loads, row] = _amounts(order.at(way), loads)
    first, *others = (
        Load(name, table[0, load], table[1, load], None)
        for load, name in enumerate(_load_names(loads))
    )
    fields = {"load_name": first.name, "delivery": first.delivery, "pickup": first.pickup}
    return fields | {"other_loads": others}


def _load_names(loads: int) -> list[str]:
    return [f"amount {load + 1}" for load in range(loads)] if loads > 1 else [""]


def _window(value: Value, origin: int) -> tuple[float, float]:
    times = [time.whole() for time in value.items()]
    if len(times) != 2 or times[1] < times[0] or times[0] >= _LARGEST:
        value.refuse("must be [start, end] in seconds, with the start first")
    opens, closes = (max(time - origin, 0) / 60 for time in times)
    return opens, math.inf if times[1] >= _LARGEST else closes


def _windows(value: Value, origin: int) -> list[tuple[float, float]] | None:
    return [_window(each, origin) for each in value.at("time_windows").items()] or None


def _break(value: Value, origin: int, loads: int = 0) -> Break:
    """Without `loads`, any limit on them is left out."""
    length, limits = value.at("service").whole(0, _LARGEST) / 60, value.at("max_load")
    max_load = _by_load(limits, loads) if loads and limits.data else None
    return Break(length=length, window=_windows(value, origin) or (0, math.inf), max_load=max_load)


def _by_load(value: Value, loads: int) -> Any:
    amounts = dict(zip(_load_names(loads), _amounts(value, loads), strict=False))
    return amounts.get("", amounts or None)


def _origin(tasks: list[_Task], vehicles: list[Value], matrices: Matrices) -> int:
    """A midnight before anything need happen, so that timestamps become small numbers."""
    shifts = [_window(own, 0) for each in vehicles if (own := each.at("time_window"))]
    timed = [*(task.step for task in tasks), *(b for v in vehicles for b in v.at("breaks").items())]
    windows = [*shifts, *(window for each in timed for window in _windows(each, 0) or ())]
    first = 60 * min((time for each in windows for time in each if time), default=0)
    if first and (len(shifts) < len(vehicles) or not all(opens for opens, _ in shifts)):
        # Such a vehicle may do all its work before the first window.
        drive = max(
            (5 * own["durations"].max(initial=0) for own in matrices.values()), default=_DAY
        )
        stays = sum(_longest_stay(each, key) for each in timed for key in ("setup", "service"))
        first -= stays + drive * (len(tasks) + 1)
    return int(max(first, 0) // _DAY * _DAY) if first < math.inf else 0


def _longest_stay(step: Value, key: str) -> int:
    table = step.at(f"{key}_per_type")
    by_type = table.data.values() if isinstance(table.data, dict) else ()
    return max([step.at(key).whole(0), *(each for each in by_type if type(each) is int)])


def _vehicle(
    vehicle: Value,
    rows: dict[str, int],
    loads: int,
    origin: int,
    ignored: Collection[str],
) -> dict[str, Any]:
    """The arguments of `Vehicle`."""
    start, end = (rows[end.key] if end else OPEN for end in _ends_of(vehicle))
    shift = _window(own, origin) if (own := vehicle.at("time_window")) else (0, math.inf)
    for each in vehicle.at("breaks").items():
        each.allow_only("id time_windows service description max_load", "", ignored)
    limited = loads * ("max_load" not in ignored)
    fields: dict[str, Any] = {
        "name": f"vehicle {vehicle.at('id').whole()}",
        "start": start,
        "end": end,
        "shift": shift,
        "capacity": _by_load(vehicle.at("capacity"), loads),
        "type": vehicle.at("type").words(),
        "skills": _skills(vehicle),
        "breaks": [_break(each, origin, limited) for each in vehicle.at("breaks").items()],
        "speed_factor": _speed_factor(vehicle.at("speed_factor")),
    }
    try:
        within_shift(Vehicle(breaks=fields["breaks"]).breaks, *shift)
    except InputError as error:
        vehicle.at("breaks").refuse(f"cannot be kept: {error.cause}")
    if tasks := vehicle.at("max_tasks"):
        fields |= {"max_stops": tasks.whole(most=_LARGEST)} if tasks.whole() else {"customers": ()}
    for key, (field, unit) in _LIMITS.items():
        if (limit := vehicle.at(key)) and limit.whole() < _LARGEST:
            fields[field] = max(limit.whole(), 1e-6) / unit  # a limit must be above 0
    return fields


def _speed_factor(value: Value) -> float:
    """VROOM rounds the factor on travel times to hundredths."""
    if value and (not value.is_number or not 0.01 <= value.data <= 5):
        value.refuse("must be a number from 0.01 to 5")
    return 100 / math.floor(100 / value.data + 0.5) if value else 1.0


def _costs(
    vehicle: Value,
    matrices: Matrices,
    speed_factor: float,
    has_traffic: bool,
    ignored: Collection[str],
) -> dict[str, float]:
    costs = vehicle.at("costs") or replace(vehicle.at("costs"), data={})
    costs.allow_only("fixed per_hour per_km per_task_hour", "", ignored)
    fixed, per_hour, per_km, per_task_hour = (
        costs.at(key).whole(default, _LARGEST)
        for key, default in (("fixed", 0), ("per_hour", 3600), ("per_km", 0), ("per_task_hour", 0))
    )
    per_task_hour *= "per_task_hour" not in ignored
    # VROOM pays for a break as for a task, and a vehicle that is used takes all of its breaks.
    rests = sum(each.at("service").whole(0) for each in vehicle.at("breaks").items())
    fields = {"fixed_cost": fixed + per_task_hour * rests / 3600, "service_cost": per_task_hour}
    if has_distances(matrices):
        return fields | {"distance_cost": per_km, "driving_cost": per_hour}
    has_costs = "costs" in matrices.get("", matrices.get(vehicle.at("profile").words("car"), {}))
    lack = "beside a matrix of costs" if has_costs else "without a matrix of distances"
    lack += " for each profile" * (len(matrices) > 1 and not has_costs)
    for value in (costs.at("per_km"), vehicle.at("max_distance")):
        if value and value.whole() != (0 if "per_km" in value.keys else _LARGEST):
            value.refuse(f"is not supported {lack}")
    if has_costs and per_hour != 3600:
        costs.at("per_hour").refuse(f"is not supported {lack}")
    if has_traffic and not has_costs:
        return fields | {"distance_cost": 0, "driving_cost": per_hour}
    return fields | {"distance_cost": 1 if has_costs else per_hour / 3600 / speed_factor}
