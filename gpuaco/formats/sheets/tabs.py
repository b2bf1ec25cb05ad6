"""Which worksheets of a workbook hold the stops, the depots and the fleet."""

from collections.abc import Sequence
from dataclasses import replace

from gpuaco.doubts import doubt
from gpuaco.errors import InputError
from gpuaco.formats.sheets.depot import is_depot_word
from gpuaco.formats.sheets.hints import Hints, find_title, ignore_flag, sheet_flag
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.tables.reading import Table
from gpuaco.system.files import PathLike
from gpuaco.text.vocabulary import fleet_role, means, understand

_FEW_DEPOTS = 10
_HEAD_ROWS = 5


def sort_tabs(
    path: PathLike, tabs: list[Table], hints: Hints
) -> tuple[list[Table], list[Table], Hints]:
    """The worksheets that may hold stops or depots, and those for the fleet.

    In the hints that come with them, --ignore names no worksheet, and --sheet only those of stops.
    """
    titles = [tab.title for tab in tabs]
    told = list[Table]()
    for name in hints.sheets:
        if not (found := find_title(titles, name)) or not any(titles):
            listed = f"choose from {', '.join(map(repr, titles))}" if any(titles) else "it has none"
            raise InputError(f"--sheet {name!r} names no visible worksheet; {listed}", path)
        told.append(tabs[found[0]])
    fleets = [tab for tab in tabs if tab.head() and _holds_fleet(tab, tab in told)]
    ignored = {title.strip().casefold() for title in hints.ignore}
    others = [tab for tab in tabs if tab not in fleets]
    if not others:
        return tabs, [], hints
    others = [tab for tab in others if tab.title.casefold() not in ignored] or others
    wanted = [tab for tab in fleets if tab in told] or fleets
    of_tabs = {title.casefold() for title in titles if title}
    return (
        others,
        [tab for tab in wanted if tab.title.casefold() not in ignored],
        replace(
            hints,
            ignore=[title for title in hints.ignore if title.strip().casefold() not in of_tabs],
            sheets=[tab.title for tab in told if tab in others],
        ),
    )


def _titles_in(tab: Table) -> list[str]:
    return [
        text_of(cell) for row in tab.head(_HEAD_ROWS) for cell in row.cells if type(cell) is str
    ]


def _has_capacities(tab: Table) -> bool:
    return any(
        fleet_role(title)[0] == "capacity"
        or (understand(title).has("limit") and understand(title).has("demand weight volume count"))
        for title in _titles_in(tab)
    )


def _holds_fleet(tab: Table, is_told: bool) -> bool:
    if means(tab.title, "fleet"):
        return True
    if understand(tab.title).has("vehicle"):
        return _has_capacities(tab) or (is_told and not _has_places(tab))
    return is_told and _has_capacities(tab) and not _has_places(tab)


def _has_places(tab: Table) -> bool:
    return any(understand(title).has("lat x place") for title in _titles_in(tab))


def question_fleet_tabs(path: PathLike, unread: Sequence[Table]) -> None:
    """With no fleet, ask about the worksheets that may list vehicles."""
    for tab in unread:
        if tab.head(2)[1:] and (understand(tab.title).is_only("vehicle") or _has_capacities(tab)):
            cures = [sheet_flag(tab.title), ignore_flag(tab.title)]
            cures = cures if _has_capacities(tab) else cures[::-1]
            doubt(f"the sheet {tab.title!r} may list the vehicles", path, None, *cures)


def stops_and_depots(
    tables: list[StopTable], told: Sequence[str]
) -> tuple[StopTable, StopTable | None]:
    """Pick the table of stops from a workbook's tables, and any table of depots."""
    filled = [table for table in tables if len(table)] or tables[:1]
    longest = max(map(len, filled))

    def holds_depots(table: StopTable) -> bool:
        is_short = len(table) < longest and len(table) <= _FEW_DEPOTS
        return is_depot_word(table.title) or (is_short and understand(table.title).has("depot"))

    def is_just_depot(table: StopTable) -> bool:
        """A second day with a single order must not pass for the depot."""
        cells = (column.texts[0] for column in table.columns if column.texts)
        return len(table) == 1 < longest and any(understand(text).has("depot") for text in cells)

    of_depots = [table for table in filled if holds_depots(table) or is_just_depot(table)]
    rest = [table for table in filled if table not in of_depots] or [max(filled, key=len)]
    for title in set(told) - {table.title for table in tables}:
        raise InputError(f"the sheet {title!r} has no header that places its stops", tables[0].path)
    if chosen := [table for table in tables if table.title in told and table not in of_depots]:
        rest = chosen
    else:
        rest = [table for table in rest if len(table.unmet) == min(len(t.unmet) for t in rest)]
        if rest[1:]:
            flags = [sheet_flag(table.title) for table in rest]
            cause = f"the sheets {' and '.join(repr(table.title) for table in rest)} all list stops"
            rest[0].refuse_in_doubt(cause, [" ".join(flags), *flags])
    depots = [table for table in of_depots if table not in rest]
    depots = [table for table in depots if table.title in told] or depots
    return _joined(rest), _joined(depots) if depots else None


def _joined(tables: list[StopTable]) -> StopTable:
    """The first table, with the rows of the others below its own. Columns meet by their titles."""
    whole = tables[0]
    if not tables[1:]:
        return whole
    whole.tabs = [whole.title] * len(whole)
    for table in tables[1:]:
        rows, own = _new_rows(whole, table), {}
        for column in table.columns:
            found = find_title([each.handle for each in whole.columns], column.handle)
            if not found:
                whole.columns.append(
                    replace(column, place=len(whole.columns), cells=[""] * len(whole))
                )
            own[found[0] if found else len(whole.columns) - 1] = column.cells
        for place, column in enumerate(whole.columns):
            column.refill(column.cells + [own[place][row] if place in own else "" for row in rows])
        whole.lines += [table.lines[row] for row in rows]
        whole.tabs += [table.title] * len(rows)
        whole.hidden_lines |= table.hidden_lines
    whole.listed, whole.positions = len(whole), range(len(whole))
    whole.title = ", ".join(table.title for table in tables)
    return whole


def _new_rows(whole: StopTable, table: StopTable) -> list[int]:
    """Each worksheet may repeat the depot's row."""

    def depot_rows(source: StopTable) -> dict[int, frozenset[str]]:
        rows = enumerate(zip(*(column.texts for column in source.columns), strict=True))
        return {
            row: frozenset(texts) - {""} for row, texts in rows if any(map(is_depot_word, texts))
        }

    known = set(depot_rows(whole).values())
    repeats = {row for row, texts in depot_rows(table).items() if texts in known}
    return [row for row in range(len(table)) if row not in repeats]
