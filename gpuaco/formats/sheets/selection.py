"""Pick the rows of stops or of vehicles to plan, and list those that are left out."""

from collections.abc import Callable, Collection, Sequence
from itertools import compress
from typing import NoReturn

from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.hints import (
    ALL,
    VISIBLE,
    Condition,
    Hints,
    find_title,
    sheet_flag,
    where_flag,
)
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.values.numbers import is_number, rough_number
from gpuaco.formats.values.times import days_of, days_of_number
from gpuaco.text.vocabulary import mentions

DepotFinder = Callable[[], list[int]]  # finds their rows, which a large sheet need not pay for

_MOST_LISTED = 100
_MOST_OFFERED = 6


def _test_for(value: str) -> Callable[[str], bool]:
    """Case and spacing do not count, nor does the way in which a date or a number is written."""
    words, days = value.casefold().split(), days_of(value)

    def matches(text: str) -> bool:
        if text.casefold().split() == words:
            return True
        if is_number(value):
            return is_number(text) and rough_number(text) == rough_number(value)
        own = days_of(text) or days_of_number(text) if days else ()
        # 03/04/2027 may be either day, so only an ISO date is matched both ways round.
        return bool(own) and (own[0] == days[0] or (len(days) == 1 and days[0] in own))

    return matches


def rows_where(
    table: StopTable, conditions: Sequence[Condition], exempt: Collection[int]
) -> tuple[list[bool], list[Condition]]:
    """Whether each row is picked, and the conditions that apply to this table.

    A row needs one of the values that are wanted of each column. A column that has none of them
    is taken for a namesake of the one that is meant, in the other sheet.
    """
    titles, groups = [column.title for column in table.columns], dict[int, list[Condition]]()
    for condition in conditions:
        for place in find_title(titles, condition.title)[:1]:
            groups.setdefault(place, []).append(condition)
    picked, applied = [True] * len(table), list[Condition]()
    for place, own in groups.items():
        column = table.columns[place]
        texts = set(column.texts)
        found = {each: set(filter(_test_for(each.value), texts)) for each in own}
        wanted = [found[each] for each in own if each.is_wanted]
        if wanted and not any(wanted):
            continue
        passing = set().union(*wanted or [texts])
        passing.difference_update(*(found[each] for each in own if not each.is_wanted))
        picked = [was and text in passing for was, text in zip(picked, column.texts, strict=True)]
        column.is_picked_from, applied = bool(wanted), applied + own
    for row in exempt:
        picked[row] = True
    return picked, applied


def is_unmarked_depot(table: StopTable, conditions: Sequence[Condition]) -> bool:
    """Whether the first row has none of the values that pick the orders, as a depot's has not."""
    titles = [column.title for column in table.columns]
    places = [place for each in conditions for place in find_title(titles, each.title)[:1]]
    is_elsewhere = any(column.phrase.has("depot") for column in table.columns)
    return not (is_elsewhere or any(table.columns[place].texts[0] for place in places))


def refuse_condition(table: StopTable, condition: Condition) -> NoReturn:
    titles = [column.title for column in table.columns]
    flag = where_flag(*condition)
    for place in find_title(titles, condition.title):
        listed = ", ".join(map(repr, table.columns[place].values[:_MOST_OFFERED])) or "nothing"
        table.refuse(f"{flag} picks no row; the column has {listed}")
    table.refuse(
        f"{flag} names no column; the titles are {', '.join(map(repr, filter(None, titles)))}"
    )


def leave_out(table: StopTable, kept: Sequence[bool], labels: Sequence[Column], what: str) -> None:
    """Drop the other rows, and list them in a warning that ends in `what`."""
    rows = [row for row, is_kept in enumerate(kept) if not is_kept]
    if not rows:
        return
    column = next(
        (each for each in labels if each.has_distinct_cells), labels[0] if labels else None
    )
    names = [
        repr(column.texts[row]) if column and column.texts[row] else f"row {table.lines[row]}"
        for row in rows[:_MOST_LISTED]
    ]
    more = f" and {len(rows) - _MOST_LISTED:,} more" * (len(rows) > _MOST_LISTED)
    table.warn(f"left out {what}: {', '.join(names)}{more}", rows[0])
    table.keep(list(compress(range(len(table)), kept)))


def leave_out_hidden(
    table: StopTable, labels: Sequence[Column], hints: Hints, depots: DepotFinder = list
) -> None:
    """A filter may have picked today's rows, or may only have been left on."""
    if not any(table.hidden_lines.values()):
        return
    told = {
        title: rows
        for title in table.hidden_lines
        for name, rows in hints.rows_of_sheets.items()
        if find_title([title], name)
    }
    tabs, exempt = table.tabs or [table.title] * len(table), set(depots())
    kept = [
        line not in table.hidden_lines[tab] or told.get(tab) == ALL or row in exempt
        for row, (tab, line) in enumerate(zip(tabs, table.lines, strict=True))
    ]
    if unsettled := [row for row, tab in enumerate(tabs) if not kept[row] and tab not in told]:
        cures = [
            " ".join(sheet_flag(f"{tab}:{told.get(tab, rows)}") for tab in table.hidden_lines)
            for rows in (VISIBLE, ALL)
        ]
        cause = f"this row is hidden ({len(unsettled):,} in all), so it may not be meant for today"
        table.doubt(cause, cures, unsettled[0])
    leave_out(table, kept, labels, "as hidden")


def picking_cures(column: Column, values: Sequence[str]) -> list[str]:
    """Offer a --where for each value. Under a title such as "closed on" it leaves rows out."""
    is_wanted = not (mentions(column.title, "shut") or mentions(column.title, "out of service"))
    return [where_flag(column.handle, value, is_wanted) for value in values[:_MOST_OFFERED]]


def doubt_values(
    table: StopTable, column: Column, values: Sequence[str], cause: str, *others: str
) -> None:
    """Ask whether the rows with these values are left out, or else `others` settle it."""
    listed = ", ".join(repr(value[:40]) for value in values[:_MOST_OFFERED])
    dropping = " ".join(where_flag(column.handle, value, False) for value in values[:_MOST_LISTED])
    row = column.texts.index(values[0])
    table.doubt(f"column {column} says {listed}, {cause}", [dropping, *others], row)
