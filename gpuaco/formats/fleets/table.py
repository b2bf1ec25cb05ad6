"""Find the table of vehicles in a file."""

from collections.abc import Sequence
from functools import cached_property

from gpuaco.formats.sheets.column import Column
from gpuaco.formats.sheets.hints import LABEL, Hints, column_flag, find_title, sheet_flag
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.tables.cells import Row, text_of
from gpuaco.formats.tables.reading import Table, body_below, no_header
from gpuaco.formats.values.numbers import default_mark, is_number, split_unit
from gpuaco.system.files import PathLike
from gpuaco.text.vocabulary import UNKNOWN, fleet_role, is_remark, means, understand, unit_of

CAPACITY = "capacity"  # the one role that several columns may have

_NUMERIC = (CAPACITY, "max distance", "fixed cost", "cost per km", "cost per hour", "speed")
_WANTED = "columns of vehicles, such as name, count and capacity"


class FleetTable(StopTable):
    """A table of kinds of vehicle, whose columns `--fleet-column` can explain."""

    def role_cure(self, role: str, column: Column, unit: str = "") -> str:
        role = column.told_as if column.told_as and role == column.role else role
        units = [*reversed(column.options), unit]
        return column_flag(role, column.handle, ":".join(filter(None, units)), "--fleet-column")

    def label_cure(self, *columns: Column) -> str:
        return " ".join(column_flag(LABEL, each.handle, "", "--fleet-column") for each in columns)

    def _holds_for_each_row(self, column: Column) -> bool:
        return fleet_role(column.title)[0] != "count"

    @cached_property
    def _mark_of_the_file(self) -> str:
        columns = [column for column in self.columns if column.role in _NUMERIC]
        cells = {split_unit(cell)[0] for column in columns for cell in column.cells}
        return default_mark(cells, self.delimiter)

    def _placed(self, cause: str, row: int | None) -> tuple[str, PathLike, int | None]:
        return super()._placed(f"sheet {self.title!r}: {cause}" if self.title else cause, row)


def fleet_table(path: PathLike, tables: list[Table], hints: Hints) -> FleetTable:
    chosen = [table for table in tables if table.title and find_title(hints.sheets, table.title)]
    tables = chosen or [table for table in tables if means(table.title, "fleet")] or tables
    told = [title for _, title in hints.fleet_columns]
    headers = [(*_header_of(table, told), table) for table in tables if table.head()]
    if not headers:
        raise no_header(path, tables, None, _WANTED)
    score, place, source = max(headers, key=lambda header: header[0])
    if not any(score):
        raise no_header(path, tables, source.head()[0], _WANTED)
    header, body = source.head()[place], list(body_below(path, source, place))
    if body and _holds_units(body[0]):
        titles = zip(map(text_of, header.cells), map(text_of, body.pop(0).cells), strict=True)
        header = Row(header.line, [f"{a} ({b.strip('()[]')})" if b else a for a, b in titles])
    filled = ([text_of(cell) for cell in row.cells if cell != ""] for row in body)
    body = [row for row, texts in zip(body, filled, strict=True) if texts and not is_remark(texts)]
    own = Hints(ignore=hints.ignore)
    table = FleetTable(path, header, body, own, source.delimiter, source.title)
    table.hidden_lines = {source.title: source.hidden_lines}
    if not len(table):
        table.refuse("there is no vehicle below the header")
    others = [each for each in tables if each.title and each is not source and each.head(2)[1:]]
    if others and (chosen or means(source.title, "fleet")):
        cures = [sheet_flag(each.title) for each in (source, *others)]
        cause = f"the sheet {others[0].title!r} lists vehicles too, and only one can be read"
        if chosen:
            table.refuse(cause)
        table.doubt(cause, cures)
    return table


def _header_of(table: Table, told: Sequence[str]) -> tuple[tuple[int, int], int]:
    """The score and the place of the likeliest header, which has the most known titles.

    A vehicle's row may hold known words too, so the header stands above the first row of figures.
    """
    best = (0, 0), 0
    for place, row in enumerate(table.head()):
        texts = [text_of(cell) for cell in row.cells if cell != ""]
        if any(is_number(split_unit(text)[0]) for text in texts):
            if best[0][0] or best[0][1] > 1:
                break
            continue
        known = sum(
            _is_title(text) or any(each.startswith(text) for each in told) for text in texts
        )
        score = known, len(texts) * (len(texts) > 1)
        # A full row is only beaten by a wider one, since vehicles may be listed in words alone.
        if score > best[0] and not (best[0][0] and best[0][1] >= len(texts)):
            best = score, place
    return best


def _is_title(text: str) -> bool:
    return bool(fleet_role(text)[0] or understand(text).meanings - {UNKNOWN, "second"})


def _holds_units(row: Row) -> bool:
    texts = [text_of(cell) for cell in row.cells if cell not in ("", "-")]
    return len(texts) > 1 and all(
        unit_of(text) or "/" in text[:6] and not any(map(str.isdigit, text)) for text in texts
    )
