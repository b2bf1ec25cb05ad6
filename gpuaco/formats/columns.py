"""Find a table's header row, and its columns by their usual names."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from gpuaco.errors import InputError
from gpuaco.formats.tables import Row, Table, readings, text_of
from gpuaco.formats.text import PathLike

# For each role, tiers of names split by commas. A later tier counts only if no earlier one does.
Synonyms = Mapping[str, tuple[str, ...]]

_HEADER_WITHIN = 50  # rows
_UNIT = re.compile(
    r"[(\[].*?[)\]]|"
    r"\b(in )?(kg|lbs?|pcs|units|pallets|deg|degrees|min|mins|minutes|h|hrs|hours|s|sec|seconds)$"
)


class Sheet(NamedTuple):
    table: Table
    header: Row
    body: list[Row]  # each as wide as the header
    columns: dict[str, int]  # by role

    def title(self, role: str) -> str:
        return text_of(self.header.cells[self.columns[role]])

    def cells(self, role: str) -> list[Any]:
        return [row.cells[self.columns[role]] for row in self.body]


def words_of(cell: Any) -> str:
    return re.sub(
        r"[\s_\-./#*:]+", " ", unicodedata.normalize("NFKC", text_of(cell)).casefold()
    ).strip()


def _key(cell: Any) -> str:
    return _UNIT.sub("", words_of(cell)).replace(" ", "") or words_of(cell)


def _roles(row: Row, synonyms: Synonyms) -> dict[str, list[int]]:
    keys, found = [_key(cell) for cell in row.cells], {}
    for role, tiers in synonyms.items():
        for names in (tier.replace(" ", "").split(",") for tier in tiers):
            if places := [place for place, key in enumerate(keys) if key in names]:
                found[role] = places
                break
    return found


def find_sheet(
    path: PathLike, synonyms: Synonyms, enough: Callable[[set[str]], bool], wanted: str
) -> Sheet:
    """The first reading of the file with a row whose roles are `enough`."""
    closest: tuple[int, Row] | None = None
    for table in readings(path):
        for place, row in enumerate(table.rows[:_HEADER_WITHIN]):
            roles = _roles(row, synonyms)
            if enough(set(roles)):
                return _sheet(path, table, place, roles)
            if closest is None or len(roles) > closest[0]:
                closest = len(roles), row
    if closest is None:
        raise InputError("the table is empty", path, 1)
    seen = ", ".join(text_of(cell)[:20] for cell in closest[1].cells[:12])
    raise InputError(f"no header row names {wanted}; this row has: {seen}", path, closest[1].line)


def _sheet(path: PathLike, table: Table, place: int, roles: dict[str, list[int]]) -> Sheet:
    header, body = table.rows[place], []
    for role, places in roles.items():
        if len(places) > 1:
            titles = " and ".join(repr(header.cells[k]) for k in places[:2])
            raise InputError(
                f"{titles} both look like the {role} column; rename one", path, header.line
            )
    width = len(header.cells)
    for row in table.rows[place + 1 :]:
        if table.delimiter and any(row.cells[width:]):
            raise InputError(
                f"the row has {len(row.cells)} cells and the header {width}; "
                f"put quotes round a cell that holds {table.delimiter!r}",
                path,
                row.line,
            )
        cells = (row.cells + [""] * width)[:width]
        if cells != header.cells and any(cell != "" for cell in cells):  # printouts repeat it
            body.append(Row(row.line, cells))
    return Sheet(table, header, body, {role: places[0] for role, places in roles.items()})
