"""Find a header row and its columns by their exact names, in plans and tables of costs."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from gpuaco.errors import InputError
from gpuaco.formats.tables.cells import Row, text_of
from gpuaco.formats.tables.reading import Table, body_below, no_header, read_tables
from gpuaco.system.files import PathLike
from gpuaco.text.vocabulary import BRACKETED

# For each role, tiers of names split by commas. A later tier counts only if no earlier one does.
Synonyms = Mapping[str, tuple[str, ...]]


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
    return BRACKETED.sub("", words_of(cell)).replace(" ", "") or words_of(cell)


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
    tables = read_tables(path)
    for table in tables:
        for place, row in enumerate(table.head()):
            roles = _roles(row, synonyms)
            if enough(set(roles)):
                return _sheet(path, table, place, roles)
            if closest is None or len(roles) > closest[0]:
                closest = len(roles), row
    raise no_header(path, tables, closest[1] if closest else None, wanted)


def _sheet(path: PathLike, table: Table, place: int, roles: dict[str, list[int]]) -> Sheet:
    header = table.head()[place]
    for role, places in roles.items():
        if len(places) > 1:
            titles = " and ".join(repr(header.cells[k]) for k in places[:2])
            raise InputError(
                f"{titles} both look like the {role} column; rename one", path, header.line
            )
    body = list(body_below(path, table, place))
    return Sheet(table, header, body, {role: places[0] for role, places in roles.items()})
