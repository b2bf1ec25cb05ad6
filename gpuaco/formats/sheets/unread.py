"""Account for the columns that were given no role: name each that looks like a rule."""

from gpuaco.formats.sheets.column import Column, Kind
from gpuaco.formats.sheets.hints import column_flag, ignore_flag
from gpuaco.formats.sheets.roles import (
    BOUNDS,
    LOADS,
    NO_RULE,
    is_amount,
    is_label,
    is_second_window,
    side_of,
)
from gpuaco.formats.sheets.table import StopTable
from gpuaco.vocabulary import UNKNOWN, means, stop_rule, unit_of

_UNSUPPORTED = {
    "break": "a break",
    "skill": "a skill",
    "limit": "a limit",
    "vehicle": "a vehicle or a route",
    "priority": "a priority",
}
_READ_WITH = {
    "skills": "--fleet",
    "vehicle": "--fleet",
    "priority": "--partial, which alone leaves stops out,",
}
_FEW = 12  # different values, in a column of categories


def warn_of_unread(table: StopTable) -> None:
    for column in table.unread:
        what, role = _rule_in(column)
        if what and not column.is_all_zero:
            use = f"{column_flag(role, column.handle)} reads it, and " if role else ""
            if option := _READ_WITH.get(stop_rule(column.title)):
                use = f"{option} reads it, and "
            table.warn(
                f"column {column} looks like {what}, but the plan does not keep to it; "
                f"{use}{ignore_flag(column.handle)} hides this warning"
            )


def _rule_in(column: Column) -> tuple[str, str]:
    """What kind of rule the column looks like, if any, and the role that could read it."""
    phrase, kind = column.phrase, column.kind
    is_times = kind in (Kind.CLOCK, Kind.CLOCK_RANGE)
    is_about_time = phrase.has(f"time window {BOUNDS}")
    if is_second_window(column) and (is_times or (is_about_time and kind is not Kind.TEXT)):
        side = side_of(phrase).replace("deadline", "latest") or "latest"
        return "a second window", "window2" if kind is Kind.CLOCK_RANGE else f"{side}2"
    if not is_times and phrase.has(NO_RULE) and not phrase.has("skill"):
        return "", ""
    for meaning, what in _UNSUPPORTED.items():
        if phrase.has(meaning) and not (is_times and meaning == "vehicle"):
            return what, ""
    if is_times or (column.may_be_clock and is_about_time):
        role = "window" if kind is Kind.CLOCK_RANGE else side_of(phrase) or "latest"
        return "times of day", "service" if phrase.has("service duration") else role
    if kind in (Kind.DATE, Kind.TEXT) and (kind is Kind.DATE or phrase.is_only("date delivery")):
        is_days = kind is Kind.DATE or phrase.has("date")
        return ("several days" if is_days and len(_values(column)) > 1 else ""), ""
    if kind in (Kind.NUMBER, Kind.LENGTH, Kind.NUMBER_RANGE) and not is_label(phrase):
        return _rule_in_numbers(column)
    return _rule_in_words(column)


def _rule_in_numbers(column: Column) -> tuple[str, str]:
    phrase = column.phrase
    if column.kind is Kind.NUMBER_RANGE and phrase.has(f"time window {BOUNDS}"):
        return "a window", "window"
    if is_amount(column) and column.has_cents and not phrase.usual:
        return "", ""
    if phrase.has(LOADS) or phrase.is_only("delivery pickup"):
        what = "a volume" if phrase.has("volume") else "a load"
        return what, "pickup" if phrase.has("pickup") else "delivery"
    if (
        phrase.has("time duration service window earliest latest deadline")
        or column.kind is Kind.LENGTH
    ):
        return "a time", side_of(phrase) or "service"
    if any(text.lower().endswith(("kg", "lb", "lbs", "m3")) for text in map(str, column.sample)):
        return "a load", "delivery"
    return _rule_in_words(column)


def _rule_in_words(column: Column) -> tuple[str, str]:
    phrase, values = column.phrase, _values(column)
    if phrase.has("depot") and not phrase.has("lat lon x y") and len(values) > 1:
        return "a choice of depots", ""
    if 1 < len(values) <= _FEW and len(set(map(unit_of, values)) - {"", "currency"}) > 1:
        return "the units of another column", ""
    if len(values) <= _FEW and any(means(value, "skill") for value in values):
        return "a skill", ""
    if is_label(phrase) or phrase.has(f"{UNKNOWN} type") or phrase.is_only("stop service"):
        return "", ""
    if phrase.has("window earliest latest deadline time duration") or 0 in phrase.usual.values():
        return ("", "") if phrase.has("lat lon x y") else ("a rule in words", "")
    return ("a load", "") if phrase.has("demand weight volume count pickup") else ("", "")


def _values(column: Column) -> set[str]:
    return set(column.texts) - {""}
