"""Which rows are planned: those that --where picks, less cancelled orders and idle vehicles."""

from collections.abc import Callable, Collection, Sequence
from itertools import compress
from typing import NoReturn

from gpuaco.formats.sheets.column import Column, Kind, is_ticked, is_unticked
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
from gpuaco.vocabulary import UNKNOWN, contact_role, means, mentions, stop_rule, words_in

Depots = Callable[[], list[int]]  # finds their rows, which a large sheet need not pay for

_MOST_LISTED = 100
_MOST_OFFERED = 6
_MOST_JUDGED = 20_000  # different cells of a column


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
    table: StopTable, labels: Sequence[Column], hints: Hints, depots: Depots = list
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
    return [where_flag(column.handle, value) for value in values[:_MOST_OFFERED]]


def doubt_values(
    table: StopTable, column: Column, values: Sequence[str], cause: str, *others: str
) -> None:
    """Ask whether the rows with these values are left out, or else `others` settle it."""
    listed = ", ".join(repr(value[:40]) for value in values[:_MOST_OFFERED])
    dropping = " ".join(where_flag(column.handle, value, False) for value in values[:_MOST_LISTED])
    row = column.texts.index(values[0])
    table.doubt(f"column {column} says {listed}, {cause}", [dropping, *others], row)


def leave_out_cancelled(table: StopTable, labels: Sequence[Column], depots: Depots) -> None:
    """Read the columns that say whether an order is still to be served."""
    kept = [True] * len(table)
    for column in filter(None, [table["status"], *table.unread]):
        if column not in labels and (gone := _cancelling_texts(table, column, depots)):
            pairs = zip(kept, column.texts, strict=True)
            kept = [was and text not in gone for was, text in pairs]
    for row in () if all(kept) else depots():
        kept[row] = True
    leave_out(table, kept, labels, "as cancelled")


def _is_cancelled(text: str) -> bool:
    """This holds for "cancelled by customer", but not for "cancellation requested"."""
    words = words_in(text)
    is_final = words[1:2] in (["by"], ["vom"], ["durch"], ["par"], ["por"]) or len(words) == 1
    is_coded = len(words) == 2 and words[0].isdecimal()  # as in "90 cancelled"
    if is_coded or (len(words) == 2 and means(words[0], "order")):
        return means(words[1], "cancelled")
    return means(text, "cancelled") or (is_final and means(words[0], "cancelled"))


def _cancelling_texts(table: StopTable, column: Column, depots: Depots) -> set[str]:
    title, phrase = column.title, column.phrase
    if column.is_picked_from:
        return set()
    if mentions(title, "cancelled"):
        is_flag = column.is_yes_or_no and not phrase.has("money") and len(words_in(title)) <= 2
        if is_flag or column.kind in (Kind.DATE, Kind.CLOCK) and len(phrase.words) <= 2:
            column.role = "status"
            return {text for text in column.values if not is_unticked(text)}
    if means(title, "included") and column.is_yes_or_no:
        column.role = "status"
        has_noes = any(map(is_unticked, column.values))  # if not, a blank beside ticks is a no
        return set(filter(is_unticked, column.values)) if has_noes else {"", "-"}
    # A lone "state" is most often part of an address, so its cells must show that it is not.
    is_titled = phrase.has("status") and phrase.is_only("status order delivery pickup stop")
    is_status = column.told or (is_titled and words_in(title)[-1] != "state")
    if column.kind is not Kind.TEXT and not is_status:
        return set()
    if not (is_status or phrase.has(f"status {UNKNOWN} type") or contact_role(title) == "note"):
        return set()
    gone = set(filter(_is_cancelled, column.values[:_MOST_JUDGED]))
    if not is_status and not (gone and is_titled):
        if gone:
            cause = "which may mean that the order is not to be served"
            doubt_values(table, column, sorted(gone), cause, table.label_cure(column))
        return set()
    if not column.told:
        _question_other_states(table, column, gone, set(depots()))
    column.role = "status"
    return gone


def _question_other_states(
    table: StopTable, column: Column, gone: set[str], exempt: Collection[int]
) -> None:
    """A word that all orders share cannot set any of them apart."""
    texts = dict.fromkeys(text for row, text in enumerate(column.texts) if row not in exempt)
    has_locks = any(
        each.role == "locked" or stop_rule(each.title) == "locked" for each in table.columns
    )
    unclear = [
        text
        for text in texts
        if text not in gone | {"", "-"}
        if not (is_ticked(text) or means(text, "to do") or means(text, "loaded"))
        if not (has_locks and means(text, "served"))
    ]
    if unclear and texts.keys() - gone != {unclear[0]}:
        cause = "which may mean that the order is not to be served"
        doubt_values(table, column, unclear, cause, table.role_cure("status", column))
