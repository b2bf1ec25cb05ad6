"""What the user says a sheet means: --column, --fleet-column, --ignore, --where and the like."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from gpuaco.errors import InputError
from gpuaco.formats.values.numbers import DECIMAL_MARKS
from gpuaco.text.vocabulary import BRACKETED, understand, unit_of

LABEL = "label"  # the role of a column that holds no rule, which several may have
AS_LISTED = "as-listed"  # says that cells which look mistaken are meant
VISIBLE, ALL = "visible", "all"  # after a worksheet's name, these say which of its rows to plan

_LOAD_UNITS = ("kg", "g", "t", "lb", "m3", "l", *DECIMAL_MARKS)
_TIME_UNITS = ("s", "min", "h", "days", "hh:mm", *DECIMAL_MARKS)
_WAYS = ("pickup", "delivery")
_WINDOW_UNITS = (*_TIME_UNITS, "overnight", "afternoon", *_WAYS)
# Each role, with what may follow its title after a colon.
ROLES = {
    **dict.fromkeys(("id", "name", "lon"), ()),
    "lat": (AS_LISTED,),
    "coordinates": ("lat,lon", "lon,lat", AS_LISTED),
    **dict.fromkeys(("x", "y"), ("km", "m", "mi", AS_LISTED, *DECIMAL_MARKS)),
    **dict.fromkeys((f"pickup {axis}" for axis in ("lat", "lon", "x", "y", "coordinates")), ()),
    **dict.fromkeys(_WAYS, _LOAD_UNITS),
    **dict.fromkeys(("service", "max ride", "max late"), (*_TIME_UNITS, "mm:ss")),
    **dict.fromkeys(("after", "position", "together", "goods"), ()),
    **dict.fromkeys(
        ("earliest", "latest", "deadline", "earliest2", "latest2", "earliest3", "latest3"),
        (*_WINDOW_UNITS, "unix"),
    ),
    **dict.fromkeys(("window", "window2", "window3"), (*_WINDOW_UNITS, "first")),
    "late cost": ("min", "h", *DECIMAL_MARKS),
    "release": (*_TIME_UNITS, "unix"),
    "type": _WAYS,
    "shipment": ("pickup-first", "delivery-first"),
    **dict.fromkeys(("depot", "skills", "vehicle", "locked", "status", LABEL), ()),
    **dict.fromkeys(("priority", "prize"), tuple(DECIMAL_MARKS)),
}


def column_flag(role: str, title: str, unit: str = "", option: str = "--column") -> str:
    """The option that gives a column this role, ready to paste."""
    return f"{option} {shlex.quote(f'{role}={title}' + (f':{unit}' if unit else ''))}"


def where_flag(title: str, value: str, is_wanted: bool = True) -> str:
    return f"--where {shlex.quote(title + ('=' if is_wanted else '!=') + value)}"


def capacity_flag(load: str, amount: str) -> str:
    return f"--capacity {shlex.quote(f'{load}={amount}' if load else amount)}"


def sheet_flag(title: str) -> str:
    return f"--sheet {shlex.quote(title)}"


def ignore_flag(title: str) -> str:
    return f"--ignore {shlex.quote(title)}"


def depot_flag(name: str) -> str:
    return f"--depot {shlex.quote(name)}"


class Condition(NamedTuple):
    """What one --where asks of a row."""

    title: str
    value: str
    is_wanted: bool  # whether the rows with this value are kept, or left out


@dataclass(frozen=True)
class Hints:
    columns: Mapping[str, str] = field(default_factory=dict)  # TITLE or TITLE:UNIT, by role
    ignore: Sequence[str] = ()
    depots: Sequence[str] = ()
    labels: Sequence[str] = ()  # like `ignore`, but for the stops alone
    fleet_columns: Sequence[tuple[str, str]] = ()  # each role with its TITLE or TITLE:UNIT
    sheets: Sequence[str] = ()
    rows_of_sheets: Mapping[str, str] = field(default_factory=dict)  # VISIBLE or ALL, by name
    where: Sequence[Condition] = ()

    @classmethod
    def parse(
        cls,
        columns: Any = None,
        fleet_columns: Any = None,
        ignore: Any = None,
        depot: Any = None,
        sheet: Any = None,
        where: Any = None,
    ) -> Self:
        by_role, labels = dict[str, str](), []
        for name, title in map(_role_and_title, assignments(columns)):
            role = _role_called(name)
            if role == LABEL:
                labels.append(title)
            elif title.startswith(f"{by_role.setdefault(role, title)}:"):  # a cure adds a unit
                by_role[role] = title
            elif by_role[role] != title:
                raise InputError(f"both {by_role[role]!r} and {title!r} are given as {role}")
        sheets = list(map(_sheet_and_rows, several(sheet)))
        return cls(
            columns=by_role,
            ignore=several(ignore),
            depots=list(dict.fromkeys(name.strip() for name in several(depot))),
            labels=labels,
            fleet_columns=list(map(_role_and_title, assignments(fleet_columns))),
            sheets=list(dict.fromkeys(name for name, _ in sheets)),
            rows_of_sheets={name: rows for name, rows in sheets if rows},
            where=list(map(_condition, assignments(where))),
        )

    @property
    def needs_sheet(self) -> bool:
        """Whether any of these can only be meant for a sheet of stops."""
        return bool(self.columns or self.labels or self.depots)


def several(values: Any) -> list[str]:
    """One title may stand for a list of one. In a data frame, it may be a number."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        return [str(value) for value in values]
    return [] if values is None else [str(values)]


def assignments(given: Any) -> list[str]:
    """Texts of NAME=VALUE, from those or from a dictionary, which may list several values."""
    if isinstance(given, Mapping):
        return [f"{name}={value}" for name, values in given.items() for value in several(values)]
    return several(given)


def _role_and_title(text: str) -> tuple[str, str]:
    role, equals, title = (part.strip() for part in text.partition("="))
    if not equals or not title:
        raise InputError(f"a column is given as ROLE=TITLE, not {text!r}")
    return role, title


def _sheet_and_rows(text: str) -> tuple[str, str]:
    """Spreadsheets allow no colon in the name of a worksheet."""
    name, _, rows = text.rpartition(":")
    return (name, rows.lower()) if name and rows.lower() in (VISIBLE, ALL) else (text, "")


def _condition(text: str) -> Condition:
    title, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not title.removesuffix("!"):
        raise InputError(f"--where takes TITLE=VALUE or TITLE!=VALUE, not {text!r}")
    return Condition(title.removesuffix("!").strip(), value, not title.endswith("!"))


def _role_called(name: str) -> str:
    """The role that the user names, by its own name or a usual title such as demand."""
    own = name.lower().replace("_", " ")
    role = own if own in ROLES else next(iter(understand(name).usual), "")
    if not role:
        raise InputError(f"{name!r} is no role of a column; choose from {', '.join(ROLES)}")
    return role


def find_title(titles: Sequence[str], wanted: str) -> list[int]:
    """The places of the columns with this title, at whatever case and spacing. #3 is the third."""

    def loose(title: str) -> str:
        return "".join(title.casefold().split())

    def without_unit(title: str) -> str:
        return loose(BRACKETED.sub("", title))

    for spell, goal in ((str, wanted), (loose, loose(wanted)), (without_unit, loose(wanted))):
        if places := [place for place, title in enumerate(titles) if goal and spell(title) == goal]:
            return places
    number = re.fullmatch(r"#([1-9]\d{0,5})", wanted)
    return [int(number[1]) - 1] if number and int(number[1]) <= len(titles) else []


def find_column(
    titles: Sequence[str], role: str, given: str, allowed: Sequence[str]
) -> tuple[list[int], list[str]]:
    """The places that TITLE:UNIT may mean, and its units. A title may have colons of its own."""
    units: list[str] = []
    while not (places := find_title(titles, given)):
        found = re.fullmatch(r"(.+?):([hm]+:[ms]+|[^:]+)|(.+) \((.+)\)", given)
        if not found:
            break
        given, unit = (part.strip() for part in found.groups() if part)
        units.append(unit if unit in allowed else unit_of(unit) or unit)
    if places and (wrong := [unit for unit in units if unit not in allowed]):
        listed = ", ".join(allowed) or "none"
        raise InputError(f"{wrong[0]!r} is no unit of {role}, which takes {listed}")
    return places, units
