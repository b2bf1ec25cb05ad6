"""Account for the columns that were given no role: each that looks like a rule is a doubt."""

from collections.abc import Sequence
from typing import NamedTuple

from gpuaco.doubts import AMOUNT, FILE
from gpuaco.formats.sheets.column import CellType, Column, is_unticked
from gpuaco.formats.sheets.hints import capacity_flag
from gpuaco.formats.sheets.roles import (
    BOUNDS,
    LOADS,
    NO_RULE,
    is_amount,
    is_label,
    is_second_window,
    side_of,
)
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.sheets.selection import picking_cures
from gpuaco.formats.sheets.stop_rules import skills_in
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.sheets.window_columns import WINDOW_ROLES
from gpuaco.formats.values.numbers import rough_number
from gpuaco.formats.values.times import days_of, days_of_number, window_sides
from gpuaco.text.vocabulary import (
    BRACKETED,
    UNKNOWN,
    contact_role,
    means,
    mentions,
    stems_in,
    stop_rule,
    unit_of,
    words_in,
)

_FEW = 12  # different values, in a column of categories
_LONGEST_STOP = 240  # minutes
_MOST_NOTES = 5000  # different ones that are looked through
_WEEK = 7


class _Suspicion(NamedTuple):
    what: str  # the rule that the column looks like
    cures: Sequence[str] = ()  # that are likelier than leaving it unread
    others: Sequence[str] = ()  # that are less likely


def question_unread(table: StopTable, rules: Rules) -> None:
    for column in table.unread:
        if column.is_picked_from or column.is_all_zero or all(map(is_unticked, column.values)):
            continue
        if found := _suspicion(table, column, rules):
            cause = f"column {column} looks like {found.what}, but the plan would not keep to it"
            table.doubt(cause, [*found.cures, table.label_cure(column), *found.others])


def _suspicion(table: StopTable, column: Column, rules: Rules) -> _Suspicion | None:
    phrase, kind = column.phrase, column.cell_type
    if phrase.has("money record travel") and not phrase.has("skill"):
        return None
    if contact_role(column.title) == "note" and (found := _window_in_notes(table, column)):
        return found
    if kind in (CellType.CLOCK, CellType.CLOCK_RANGE) or (
        column.may_be_clock and phrase.has(f"time window {BOUNDS}")
    ):
        return _in_times(table, column)
    if found := _second_place(table, column):
        return found
    if phrase.has(NO_RULE) and not phrase.has("skill"):
        return None if contact_role(column.title) else _skill_in_cells(table, column, rules)
    if found := _for_a_fleet(table, column, rules):
        return found
    is_numbered = kind is CellType.NUMBER and all(map(days_of_number, column.values[:_FEW]))
    if kind is CellType.DATE or (phrase.has("date") and (kind is CellType.TEXT or is_numbered)):
        return _in_dates(column)
    if kind in (CellType.NUMBER, CellType.LENGTH, CellType.NUMBER_RANGE) and not is_label(phrase):
        return _in_numbers(table, column, rules)
    return _in_words(table, column, rules)


def _reading_as(table: StopTable, role: str, column: Column) -> list[str]:
    """The cure that gives it the role, unless another column has that."""
    return [] if table[role] else [table.role_cure(role, column)]


def _in_times(table: StopTable, column: Column) -> _Suspicion | None:
    phrase = column.phrase
    if phrase.has("break"):
        return _Suspicion("a break")
    if is_second_window(column):
        side = side_of(phrase).replace("deadline", "latest") or "latest"
        role = "window2" if column.cell_type is CellType.CLOCK_RANGE else f"{side}2"
        return _Suspicion("a second window", _reading_as(table, role, column))
    is_stamp = words_in(column.title) == ["timestamp"] or phrase.has("order detail")
    if is_stamp and not phrase.has(f"delivery pickup window {BOUNDS}"):
        return None
    if phrase.has("service duration") and not side_of(phrase):
        return _Suspicion("a time", others=_reading_as(table, "service", column))
    role = "window" if column.cell_type is CellType.CLOCK_RANGE else side_of(phrase) or "deadline"
    cures = _reading_as(table, role, column)
    if side_of(phrase) or phrase.has("time window delivery"):
        return _Suspicion("times of day", cures)
    return _Suspicion("times of day", others=cures)


def _window_in_notes(table: StopTable, column: Column) -> _Suspicion | None:
    """A note such as "before 10:00" is a window, unless its stop has one already."""
    short = (text for text in column.values[:_MOST_NOTES] if len(text) < 25 and ":" in text)
    windows = set(filter(window_sides, short))
    own = list(filter(None, map(table.__getitem__, WINDOW_ROLES)))
    for row, text in enumerate(column.texts if windows else ()):
        if text in windows and not any(each.texts[row] for each in own):
            return _Suspicion(f"a window in {text!r}")
    return None


def _second_place(table: StopTable, column: Column) -> _Suspicion | None:
    """An address to pick up at, without coordinates, would never be visited."""
    phrase = column.phrase
    if (
        not phrase.has("pickup origin")
        or phrase.has("delivery status id number")
        or table["shipment"]
    ):
        return None
    is_place = phrase.has("lat lon x y place") or (
        column.cell_type in (CellType.TEXT, CellType.POINT)
        and (
            phrase.has("pickup")
            and phrase.is_only("pickup start stop")
            or mentions(column.title, "address")
        )
    )
    is_read = any(
        each.phrase.has("pickup origin")
        for each in table.columns
        if each.role in ("lat", "x", "coordinates")
    )
    if is_place and not is_read and len(column.values) > 1:
        return _Suspicion("a second place, which needs coordinates of its own")
    return None


def _for_a_fleet(table: StopTable, column: Column, rules: Rules) -> _Suspicion | None:
    phrase, role = column.phrase, stop_rule(column.title)
    fleet = [] if rules.fleet else [f"--fleet {FILE}"]
    if role == "skills" or phrase.has("skill"):
        if not any(map(skills_in, column.values[:_FEW])):
            return None
        is_list = rules.fleet and column.cell_type is CellType.TEXT
        return _Suspicion("a skill", _reading_as(table, "skills", column) if is_list else [], fleet)
    if role == "vehicle" or phrase.has("vehicle"):
        may_pin = rules.fleet and phrase.is_only("vehicle id name number type")
        cures = _reading_as(table, "vehicle", column) if may_pin else fleet
        return _Suspicion("a vehicle or a route", others=cures)
    if phrase.has("priority") and rules.partial and not table["priority"]:
        return _Suspicion("a priority", others=_reading_as(table, "priority", column))
    if phrase.has("limit break") and not phrase.has("priority"):
        return _Suspicion("a break" if phrase.has("break") else "a limit")
    return None


def _in_dates(column: Column) -> _Suspicion | None:
    """The day of the visit. Other dates, such as an invoice's, have other words in their titles."""
    phrase, values = column.phrase, column.values
    if len(values) < 2 or (phrase.has("order") and not phrase.has("delivery pickup")):
        return None
    dated = ((days_of(text) or days_of_number(text), text) for text in reversed(values[:1000]))
    days = {found[0]: text for found, text in dated if found}
    is_titled = phrase.is_only(f"date time delivery pickup service stop order window {BOUNDS}")
    is_one_week = days and max(days) - min(days) < _WEEK and phrase.is_only(f"date {UNKNOWN}")
    if len(days) == 1 or not (is_titled or is_one_week):
        return None
    return _Suspicion(
        "several days", picking_cures(column, [days[day] for day in sorted(days)] or values)
    )


def _in_numbers(table: StopTable, column: Column, rules: Rules) -> _Suspicion | None:
    phrase = column.phrase
    if column.cell_type is CellType.NUMBER_RANGE and phrase.has(f"time window {BOUNDS}"):
        return _Suspicion("a window", _reading_as(table, "window", column))
    if is_second_window(column) and phrase.has(f"time window {BOUNDS}"):
        return _in_times(table, column)
    if (is_amount(column) and column.has_cents and not phrase.usual) or "%" in column.title:
        return None
    in_kilos = any(
        text.lower().endswith(("kg", "lb", "lbs", "m3")) for text in map(str, column.sample)
    )
    if phrase.has(LOADS) or phrase.is_only("delivery pickup") or in_kilos:
        return _further_load(table, column, rules)
    if phrase.has("time window earliest latest deadline") and (side := side_of(phrase)):
        return _Suspicion("a time", _reading_as(table, side, column))
    is_timed = rules.has_duration_limit or any(map(table.__getitem__, WINDOW_ROLES))
    if (
        not is_timed
        or phrase.has("each")
        and phrase.has(f"{UNKNOWN} date")
        or phrase.unit == "days"
    ):
        return _in_words(table, column, rules)
    if phrase.has("time duration service") or column.cell_type is CellType.LENGTH:
        is_told = (service := table["service"]) and service.told
        cures = [] if phrase.has("each") else _reading_as(table, "service", column)
        return None if is_told else _Suspicion("a time", cures)
    minutes = list(map(rough_number, column.sample))
    if (
        not table["service"]
        and phrase.is_only(f"{UNKNOWN} stop")
        and all(0 <= each <= _LONGEST_STOP for each in minutes)
    ):
        what, cures = "the minutes that each stop takes", _reading_as(table, "service", column)
        is_round = not any(each % 5 for each in minutes)
        if not column.has_cents or is_round:
            return _Suspicion(what, cures) if is_round else _Suspicion(what, others=cures)
    return _in_words(table, column, rules)


def _further_load(table: StopTable, column: Column, rules: Rules) -> _Suspicion | None:
    """A load that no capacity limits is harmless once it is clear which one each does limit."""
    way = "pickup" if column.phrase.has("pickup") else "delivery"
    what = "a volume" if column.phrase.has("volume") else "a load"
    main = table["delivery"] or table["pickup"]
    if not main or not table[way]:
        return (
            _Suspicion(what, others=_reading_as(table, way, column)) if rules.load_limit else None
        )
    if {"net", "netto"}.intersection(words_in(column.title)) and main.phrase.has("weight"):
        return None
    is_bare = not rules.load_names and not main.told
    if not rules.load_limit or not is_bare:
        if rules.load_limit:
            table.warn(f"column {column} looks like {what}, which no capacity limits")
        return None
    if rules.fleet or column.phrase.has("each"):
        return _Suspicion(f"{what} beside {main}", [table.role_cure(main.role, main)])
    names = (BRACKETED.sub("", each.title).strip() or each.title for each in (main, column))
    both = zip(names, (f"{rules.load_limit:.12g}", AMOUNT), strict=True)
    each_limited = " ".join(capacity_flag(name, most) for name, most in both)
    return _Suspicion(f"{what} beside {main}", others=[each_limited])


def names_depots(column: Column) -> bool:
    """Whether it may say which depot has each order's goods."""
    phrase = column.phrase
    return phrase.has("depot") and phrase.is_only("depot id name number start origin")


def _skill_in_cells(table: StopTable, column: Column, rules: Rules) -> _Suspicion | None:
    if len(column.values) > _FEW or not any(means(value, "skill") for value in column.values):
        return None
    cures = _reading_as(table, "skills", column) if rules.fleet else [f"--fleet {FILE}"]
    return _Suspicion("a skill", others=cures)


def _has_several_units(table: StopTable, column: Column) -> bool:
    """Boxes and pallets cannot be added up, but they say nothing against a weight."""
    units = set(map(unit_of, column.values)) - {"", "currency"}
    if (load := table["delivery"]) and not load.phrase.has("weight volume"):
        units |= {stem for text in column.values if means(text, "count") for stem in stems_in(text)}
    return len(units) > 1 and not (load and load.unit)


def _in_words(table: StopTable, column: Column, rules: Rules) -> _Suspicion | None:
    phrase, values = column.phrase, column.values
    if values[1:] and all(means(value, "weekday") for value in values):
        return _Suspicion("several days", picking_cures(column, values))
    if names_depots(column) and values[1:]:
        return _Suspicion("a choice of depots", picking_cures(column, values))
    if 1 < len(values) <= _FEW and _has_several_units(table, column):
        return _Suspicion("the units of another column")
    if found := _skill_in_cells(table, column, rules):
        return found
    if is_label(phrase) or phrase.has(f"{UNKNOWN} type each") or phrase.is_only("stop service"):
        return None
    if column.cell_type is not CellType.TEXT or phrase.has("lat lon x y"):
        return None
    if phrase.has("window earliest latest deadline time duration") or 0 in phrase.usual.values():
        return (
            None
            if all(means(value, "anytime") for value in values[:_FEW])
            else _Suspicion("a rule in words")
        )
    has_amounts = all(value[:1].isdigit() for value in values[:_FEW])
    return (
        _further_load(table, column, rules)
        if phrase.has("demand weight volume count") and has_amounts
        else None
    )
