"""Say what each column of a fleet sheet holds, and ask about any that is not plainly a label."""

from collections.abc import Sequence

from gpuaco.errors import InputError
from gpuaco.formats.fleets.table import CAPACITY, FleetTable
from gpuaco.formats.sheets.column import CellType, Column
from gpuaco.formats.sheets.hints import LABEL, find_column
from gpuaco.formats.sheets.roles import LOADS, is_label
from gpuaco.formats.sheets.selection import picking_cures
from gpuaco.formats.values.numbers import DECIMAL_MARKS, rough_number
from gpuaco.text.vocabulary import (
    BRACKETED,
    UNKNOWN,
    contact_role,
    fleet_role,
    fleet_role_by_words,
    means,
    mentions,
    understand,
    words_in,
)

AXES = ("lat", "lon", "x", "y")

_AXIS_ROLES = [f"{end} {axis}" for end in ("start", "end") for axis in AXES]
_UNITS = ("kg", "g", "t", "lb", "m3", "l", "km", "m", "mi", "mph", "s", "min", "h", *DECIMAL_MARKS)
_TIMES = (CellType.CLOCK, CellType.CLOCK_RANGE, CellType.NUMBER_RANGE)
_RANGES = (CellType.CLOCK_RANGE, CellType.NUMBER_RANGE)
_FIGURES = (CellType.NUMBER, CellType.MONEY, CellType.LENGTH)
_IN_WORDS = (
    "name",
    "start",
    "end",
    "depot",
    "skills",
    "status",
    "unavailable",
    "reload depot",
    "profile",
)
_LEAST_FLEET_NUMBER = 100


def give_roles(table: FleetTable, told: Sequence[tuple[str, str]]) -> None:
    for wording, given in told:
        _follow(table, wording, given)
    claims = dict[str, list[Column]]()
    for column in table.unread:
        role = _refined(_role_of(column), column)
        if role and not (table[role] and role != CAPACITY):
            claims.setdefault(role, []).append(column)
    if "count" in claims:
        claims["count"] = _counts_among(table, claims["count"])
    if names := claims.get("name"):  # other labels, such as a number plate, hold no rule
        ranks = {each: (not fleet_role(each.title)[0], fleet_role(each.title)[1]) for each in names}
        claims["name"] = [min(names, key=lambda each: (not each.has_distinct_cells, ranks[each]))]
    for role, columns in claims.items():
        if len(columns) > 1 and role not in (CAPACITY, "status", "unavailable"):
            rivals = ([each for each in columns if each is not kept] for kept in columns)
            cause = f"{columns[0]} and {columns[1]} both look like the {role}"
            table.refuse_in_doubt(cause, [table.label_cure(*each) for each in rivals])
        for column in columns:
            column.role = role


def _follow(table: FleetTable, wording: str, given: str) -> None:
    """A role is named by any title that the sheet could have had, such as "max pallets"."""
    wording = " ".join(wording.replace("_", " ").split())
    role = wording.lower() if wording.lower() in (LABEL, *_AXIS_ROLES) else _titled(wording)
    if not role:
        cure = "choose name, count, capacity, max weight, start, shift, speed, status, label or"
        raise InputError(f"{wording!r} is no role of a fleet's column; {cure} another usual title")
    titles = [column.title for column in table.columns]
    places, options = find_column(titles, role, given, _UNITS)
    if len(places) != 1:
        listed = ", ".join(map(repr, filter(None, titles)))
        count = "more than one" if places else "no"
        table.refuse(f"{count} column is called {given!r}; the titles are {listed}")
    column = table.columns[places[0]]
    if role == LABEL:
        column.ignored = True
        return
    own = "mph" if "mph" in words_in(column.title) else understand(column.title).unit
    unit = next((each for each in options if each not in DECIMAL_MARKS), own)
    column.told_as = wording
    if wording == role == _titled(column.title):  # its title may say more, such as "per mile"
        wording = column.title
    column.wording = (
        f"{wording} ({unit})" if unit and (unit != own or wording == column.told_as) else wording
    )
    column.refill(column.cells)
    column.role, column.told, column.options = _refined(role, column), True, options


def _titled(title: str) -> str:
    """The role that a title gives by its words."""
    phrase = understand(title)
    if role := fleet_role(title)[0]:
        return role
    if not phrase.has(f"{LOADS} limit break detail") and (axis := phrase.first_of("lat lon x y")):
        return f"{'end' if phrase.has('end') or 'dest' in title.lower() else 'start'} {axis}"
    role, is_certain = fleet_role_by_words(title)
    if is_certain and role != CAPACITY:
        return role
    if phrase.has("money travel time duration break detail record") or is_label(phrase):
        return ""
    if (
        mentions(title, "label")
        or mentions(title, "no load")
        or role not in ("", CAPACITY, "name", "count")
    ):
        return ""
    is_limit = phrase.has("limit") and not phrase.has("skill priority")
    is_measure = phrase.is_only("weight volume demand count") or (
        not phrase.words and phrase.has("weight volume")
    )
    return CAPACITY if is_limit or is_measure or role == CAPACITY else ""


def _role_of(column: Column) -> str:
    role = _titled(column.title)
    if (
        role == CAPACITY
        and mentions(column.title, "own weight")
        and not column.phrase.has("demand")
    ):
        return CAPACITY if fleet_role_by_words(column.title)[0] == CAPACITY else ""
    if (
        role == CAPACITY
        and column.cell_type is CellType.TEXT
        and not any(map(_is_figure, column.values))
    ):
        return ""
    if role in _AXIS_ROLES and column.cell_type is not CellType.NUMBER:
        return role.partition(" ")[0] if column.cell_type is CellType.POINT else ""
    if not role and column.cell_type is CellType.POINT and column.phrase.has("place"):
        return "end" if column.phrase.has("end") else "start"
    is_address = words_in(column.title) == ["state"] and max(map(len, column.values), default=0) < 3
    return "" if is_address or column.cell_type is CellType.DATE and role != "name" else role


def _is_figure(text: str) -> bool:
    return any(map(str.isdigit, text)) or means(text, "unlimited")


def _refined(role: str, column: Column) -> str:
    """The cells tell apart the roles that share a title."""
    if role in ("start", "end") and column.cell_type in _TIMES:
        return f"shift {role}"
    if role in ("max duration", "break") and column.cell_type in _RANGES:
        return "shift" if role == "max duration" else "break window"
    is_words = column.cell_type in (CellType.FLAG, CellType.TEXT) and not any(
        means(text, "unlimited") for text in column.values
    )
    says_available = "availab" in column.title.lower()
    if role in ("count", "shift") and says_available and (is_words or column.is_yes_or_no):
        return "status"
    return role


def _counts_among(table: FleetTable, columns: list[Column]) -> list[Column]:
    """A column called just "number" may hold each vehicle's own number."""
    for column in [each for each in columns if each.phrase.is_only("number")]:
        numbers = list(map(rough_number, column.values))
        is_counting_up = numbers[1:] and numbers == [numbers[0] + k for k in range(len(numbers))]
        if (
            columns[1:]
            or column.cell_type is CellType.TEXT
            and not any(means(t, "unlimited") for t in column.values)
        ):
            columns.remove(column)
        elif len(numbers) == len(table) and (
            is_counting_up or _LEAST_FLEET_NUMBER <= min(numbers) < float("inf")
        ):
            has_names = any(_titled(each.title) == "name" for each in table.unread)
            naming = table.label_cure(column) if has_names else table.role_cure("name", column)
            cause = f"{column} may hold each vehicle's own number, or how many there are"
            table.refuse_in_doubt(cause, [naming, table.role_cure("count", column)])
    return columns


def load_name(column: Column) -> str:
    """The load that a column of capacities is for, or "" if its title says only "capacity"."""
    if measure := column.phrase.first_of("weight volume"):
        return measure
    title = column.wording or column.title
    words = words_in(BRACKETED.sub(" ", title)) or words_in(title)
    own = [
        word
        for word in words
        if understand(word).words and not understand(word).is_only("limit demand vehicle")
        if CAPACITY not in (fleet_role(word)[0], fleet_role(title)[0]) and not means(word, "aside")
    ]
    return " ".join(own or [word for word in words_in(title) if word not in words])


def question_unread(table: FleetTable) -> None:
    for column in table.unread:
        if not (column.is_all_zero or column.is_picked_from or _is_plainly_label(column)):
            cause = f"column {column} may be a rule for the vehicles, but it is not understood"
            likely, other = _readings(table, column)
            table.doubt(cause, [*likely, table.label_cure(column), *other])


def _is_plainly_label(column: Column) -> bool:
    phrase, title = column.phrase, column.title
    if phrase.has("skill limit break") or any(means(text, "skill") for text in column.values):
        return False
    if mentions(title, "territory"):  # one that all vehicles share sets none apart
        return len(column.texts) > len(column.values) == 1 and all(column.texts)
    if mentions(title, "label") and not phrase.has("each"):
        return True
    if fleet_role(title)[0] == "name" or (
        column.cell_type is CellType.TEXT and phrase.is_only("count")
    ):
        return True
    if phrase.has("start end depot") and not is_label(phrase) or phrase.has("depot"):
        return column.cell_type is CellType.DATE and phrase.has("record money")
    if _titled(title) == "name" or is_label(phrase) or contact_role(title):
        return True
    if column.cell_type is CellType.DATE:
        return not phrase.is_only("date vehicle") or not column.values[1:]
    if phrase.has("detail record") and not phrase.has("status") or words_in(title) == ["state"]:
        return True
    # Text that tells each vehicle from the others only names them.
    is_naming = (
        column.cell_type is CellType.TEXT and column.has_distinct_cells and len(column.values) > 2
    )
    return phrase.is_only("vehicle type") or (is_naming and phrase.is_only(f"{UNKNOWN} vehicle"))


def _readings(table: FleetTable, column: Column) -> tuple[list[str], list[str]]:
    """The cures that give it a role which its cells suit: the likely ones, and the others."""
    role, kind, phrase = fleet_role_by_words(column.title)[0], column.cell_type, column.phrase
    if kind is CellType.DATE:
        return picking_cures(column, column.values), []
    roles = [role] if (role in _IN_WORDS) != (kind in (*_FIGURES, *_TIMES)) else []
    is_likely = False
    if kind is CellType.CLOCK_RANGE and not phrase.has("break"):
        roles, is_likely = ["shift"], True
    elif (
        kind is CellType.NUMBER and phrase.is_only(UNKNOWN) and not role and not column.is_yes_or_no
    ):
        roles = (
            []
            if mentions(column.title, "no load") or mentions(column.title, "own weight")
            else [CAPACITY]
        )
        is_likely = min(map(rough_number, column.values)) >= _LEAST_FLEET_NUMBER
        roles += ["count"] * (bool(roles) and not is_likely and not column.has_cents)
    elif kind in (CellType.TEXT, CellType.FLAG) and not role:
        has_skills = any(means(text, "skill") for text in column.values)
        roles = (
            ["skills"]
            if has_skills
            else ["status"] * column.is_yes_or_no * (not phrase.has("skill"))
        )
    cures = [
        table.role_cure(each, column)
        for each in roles
        if each and each != "name" and not table[each]
    ]
    return (cures, []) if is_likely else ([], cures)
