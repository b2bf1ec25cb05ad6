"""A TOML file of options, with which a company settles its files once."""

import difflib
import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from gpuaco.errors import InputError
from gpuaco.formats.matrices.labels import split_label
from gpuaco.formats.sheets.hints import Hints, assignments, several
from gpuaco.formats.text import read_text
from gpuaco.system.files import PathLike

_NUMBER = (int, float)
_ROADS = ("matrix", "durations", "osrm")
# What each option may be, by its keyword.
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("open", "fewest_vehicles", "balance", "partial", "as_json", "quiet"), (bool,)),
    **dict.fromkeys(("vehicles", "seed", "threads", "iterations", "stall"), (int,)),
    **dict.fromkeys(("seeds", "jobs"), (int,)),
    **dict.fromkeys(("speed", "vehicle_cost", "time_cost", "late_cost", "change_cost"), _NUMBER),
    **dict.fromkeys(("time_limit", "time_per_customer"), _NUMBER),
    **dict.fromkeys(("backhauls", "rounding", "device", "scheduler"), (str,)),
    **dict.fromkeys(("fleet", "traffic", "initial", "reference", "out"), (str,)),
    **dict.fromkeys(("tiles", "tiles_credit"), (str,)),
    **dict.fromkeys(("ignore", "show", "depot", "sheet", "outputs", "algorithm"), (str, int, list)),
    **dict.fromkeys(("columns", "fleet_columns", "where", "parameters"), (str, list, dict)),
    **dict.fromkeys(_ROADS, (str, list, dict)),
    "capacity": (*_NUMBER, str, list, dict),
    "max_duration": (*_NUMBER, str),
}
_KEYWORDS = {
    "column": "columns",
    "fleet_column": "fleet_columns",
    "set": "parameters",
    "output": "outputs",
    "json": "as_json",
}
_PATHS = ("fleet", "traffic", "initial", "reference", "out")
_ADDED_TO = ("ignore", "show", "columns", "fleet_columns", "where")
_EXAMPLES = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


def read_settings(path: PathLike) -> dict[str, Any]:
    """The file's options by keyword. Its paths count from its own folder."""
    text = read_text(path)
    try:
        given = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, line = str(error).partition(" (at line ")
        number = int(line.partition(",")[0]) if line else text.count("\n") + 1
        raise InputError(f"this is not valid TOML: {cause}", path, number) from None
    settings = dict[str, Any]()
    for key, value in given.items():
        name = key.strip().lower().removeprefix("--").replace("-", "_")
        name = _KEYWORDS.get(name, name)
        try:
            if name in settings:
                raise ValueError("is given twice")
            settings[name] = _checked(name, value, os.path.dirname(path))
        except ValueError as error:
            found = re.search(rf"""(?m)^[ \t\["']*{re.escape(key)}""", text)
            line_of_key = text.count("\n", 0, found.start()) + 1 if found else None
            raise InputError(f"{key!r} {error}", path, line_of_key) from None
    return settings


def _checked(name: str, value: Any, folder: str) -> Any:
    if name not in _TYPES:
        near = [each.replace("_", "-") for each in difflib.get_close_matches(name, _TYPES, 1)]
        raise ValueError("is no option" + "".join(f"; is it {each!r}?" for each in near))
    if type(value) is str and str not in _TYPES[name]:
        with suppress(tomllib.TOMLDecodeError):  # people put numbers and switches in quotes too
            value = tomllib.loads(f"value = {value.lower()}")["value"]
    if type(value) not in _TYPES[name]:
        example = _EXAMPLES[next(each for each in (str, float, int, bool) if each in _TYPES[name])]
        raise ValueError(f"must be {example}, not {value}")
    try:
        if name == "capacity":
            return capacities(assignments(value))
        if name in ("columns", "fleet_columns", "where"):
            Hints.parse(**{name: value})
    except ValueError as error:
        raise ValueError(f"is faulty: {error}") from None
    if name == "parameters":
        return {
            key.strip(): own for key, _, own in (each.partition("=") for each in assignments(value))
        }
    if name == "algorithm" and type(value) is str:
        return value
    if name == "outputs":
        return [each if each == "-" else os.path.join(folder, each) for each in several(value)]
    if name in _ROADS:
        return [_from_folder(text, folder * (name != "osrm")) for text in assignments(value)]
    if list in _TYPES[name]:
        return assignments(value)
    return os.path.join(folder, value) if name in _PATHS else value


def _from_folder(text: str, folder: str) -> str:
    """Put the folder before the file of FILE or LABEL=FILE."""
    label, file = split_label(text, folder)
    return f"{label}=" * bool(label) + os.path.join(folder, file)


def capacities(texts: list[str]) -> float | dict[str, float] | None:
    """The value of `capacity` that these texts of Q or LOAD=Q give."""
    try:
        pairs = [(name.strip(), float(q)) for name, _, q in (t.rpartition("=") for t in texts)]
    except ValueError:
        raise ValueError(f"expected Q or LOAD=Q, not {' '.join(texts)!r}") from None
    names, by_load = [name for name, _ in pairs if name], dict(pairs)
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"{repeated[0]} is given more than once")
    # The cure for a bare capacity beside two loads repeats it under its load's name.
    if names and by_load.get("") in [q for name, q in pairs if name]:
        del by_load[""]
    if "" in by_load and names:
        raise ValueError("with several loads, give each as LOAD=Q")
    return by_load.get("", by_load or None)


def merged(name: str, stored: Any, given: Any) -> Any:
    """The value of an option that both the file and the caller give.

    The caller's replaces the file's, except that lists of columns and the like are added to.
    """
    if isinstance(stored, Mapping) and isinstance(given, Mapping):
        return {**stored, **given}
    if name not in _ADDED_TO:
        return given
    own = assignments(given)
    replaced = {text.partition("=")[0] for text in own if "=" in text} - {"label"}
    return [*(text for text in stored if text.partition("=")[0] not in replaced), *own]


def with_settings(
    path: PathLike | None, given: dict[str, Any], defaults: Mapping[str, Any]
) -> dict[str, Any]:
    """Give each keyword that is still at its default the value in the settings file."""
    values = dict(given)
    for name, stored in read_settings(path).items() if path is not None else ():
        if name in given:
            is_default = type(given[name]) is type(defaults[name]) and given[name] == defaults[name]
            values[name] = stored if is_default else merged(name, stored, given[name])
    return values
