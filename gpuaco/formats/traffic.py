"""Read --traffic: a sheet of periods, each with the factor by which it changes all speeds."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

from gpuaco.formats.fleets import figures
from gpuaco.formats.fleets.table import FleetTable
from gpuaco.formats.sheets.column import CellType
from gpuaco.formats.sheets.hints import Hints, ignore_flag
from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.tables.reading import body_below, no_header, read_tables
from gpuaco.formats.values.numbers import parse_number
from gpuaco.model.traffic import DAY, LEAST_FACTOR, MOST_CHANGES, Traffic
from gpuaco.system.files import PathLike
from gpuaco.text.vocabulary import is_remark, traffic_role

_MOST_FACTOR = 10  # a higher one is surely a percentage, or a speed
_WANTED = "the columns from, to and speed factor"


class _Period(NamedTuple):
    start: float
    end: float
    factor: float
    row: int


class _TrafficTable(FleetTable):
    def label_cure(self, *columns: Any) -> str:
        return " ".join(ignore_flag(column.handle) for column in columns)

    def refuse_cell(self, column: Any, row: int, cause: str, cure: str = "") -> Any:
        self.refuse(self.in_cell(column, row, cause), row)


def read_traffic(path: PathLike, hints: Hints, in_minutes: bool) -> tuple[Traffic, bool]:
    """The traffic, and whether its times are written as times of day."""
    table = _table_in(path, hints)
    times = [each for each in table.columns if each.role.startswith("period")]
    by_clock = any(each.cell_type in (CellType.CLOCK, CellType.CLOCK_RANGE) for each in times)
    for column in times:
        for row in (row for row, text in enumerate(column.texts) if text in ("", "-")):
            table.refuse_cell(column, row, "the time is missing")
    spans = [
        each or (0, math.inf) for each in figures.periods(table, "period", in_minutes or by_clock)
    ]
    periods = [
        _Period(start, end, factor, row)
        for row, ((start, end), factor) in enumerate(zip(spans, _factors(table), strict=True))
    ]
    is_daily = (in_minutes or by_clock) and all(each.start < DAY for each in periods)
    for start, end, _, row in periods:
        if end <= start or end == math.inf or (is_daily and end > start + DAY):
            table.refuse("the period must end after it starts, and within a day", row)
    if is_daily:  # a period that passes midnight goes on in the small hours
        periods += [
            each._replace(start=0, end=each.end - DAY) for each in periods if each.end > DAY
        ]
        periods = [each._replace(end=min(each.end, DAY)) for each in periods]
    periods.sort()
    for before, after in pairwise(periods):
        if after.start < before.end:
            first, second = sorted((before.row, after.row))
            table.refuse(f"this period overlaps the one on line {table.lines[first]}", second)
    factors = {0.0: 1.0} | {each.end: 1.0 for each in periods if not is_daily or each.end < DAY}
    factors |= {each.start: each.factor for each in periods}
    if len(factors) > MOST_CHANGES + 1:
        table.refuse(f"speeds may change {MOST_CHANGES:,} times at most")
    starts, values = zip(*sorted(factors.items()), strict=True)
    return Traffic(changes=starts[1:], factors=values, daily=is_daily), by_clock


def _table_in(path: PathLike, hints: Hints) -> _TrafficTable:
    tables = read_tables(path)
    for source in tables:
        for place, header in enumerate(source.head()):
            roles = {traffic_role(text_of(cell)) for cell in header.cells}
            if "factor" in roles and ("period" in roles or {"period start", "period end"} <= roles):
                body = body_below(path, source, place)
                filled = ((row, [text_of(c) for c in row.cells if c != ""]) for row in body)
                rows = [row for row, texts in filled if texts and not is_remark(texts)]
                own = Hints(ignore=hints.ignore)
                table = _TrafficTable(path, header, rows, own, source.delimiter, source.title)
                return _with_roles(table)
    heads = [each.head() for each in tables if each.head()]
    raise no_header(path, tables, heads[0][0] if heads else None, _WANTED)


def _with_roles(table: _TrafficTable) -> _TrafficTable:
    if not len(table):
        table.refuse("there is no period below the header")
    for column in table.columns:
        role = traffic_role(column.title)
        if role == "period" and column.cell_type is CellType.TEXT:  # such as "morning rush"
            role = "label"
        if role not in ("", "label") and (twin := table[role]):
            table.refuse(f"{twin} and {column} both give the {role.removeprefix('period ')}")
        column.role = role
    if not (table["period"] or (table["period start"] and table["period end"])):
        table.refuse("the periods need times, such as 07:00-09:00")
    for column in table.unread:
        cause = f"column {column} may say where or when the traffic holds, but it is not understood"
        table.doubt(cause, [table.label_cure(column)])
    return table


def _factors(table: _TrafficTable) -> list[float]:
    column = table["factor"]
    assert column

    def parse(cell: Any) -> float:
        text = text_of(cell)
        if text in ("", "-"):
            raise ValueError("the speed factor is missing")
        number = text.rstrip("%x\u00d7 ") if isinstance(cell, str) else cell
        # No factor has thousands, so either mark is a decimal one.
        factor = parse_number(number, "," if "," in text else ".")
        factor /= 100 if "%" in text or ("%" in column.title and factor > _MOST_FACTOR) else 1
        if not LEAST_FACTOR <= factor <= _MOST_FACTOR:
            raise ValueError(
                f"the speed factor {text[:40]} is not from {LEAST_FACTOR} to {_MOST_FACTOR}, "
                "where 0.5 is half speed"
            )
        return factor

    return table.parsed(column, parse)
