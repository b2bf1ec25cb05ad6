"""What the stops are called. A name must tell its stop from all others."""

from gpuaco.formats.sheets.column import CellType, Column
from gpuaco.formats.sheets.roles import Fit
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.tables.cells import Uncalculated
from gpuaco.text.vocabulary import UNKNOWN

_MOST_REPEATS_NAMED = 5


def label_columns(table: StopTable) -> list[Column]:
    """The columns of ids and names, the most fitting first."""
    found = [
        (fit > Fit.COMMON, fit > Fit.TOLD, order, fit, column)
        for order, role in enumerate(("id", "name"))
        for fit, column in table.candidates(role)
    ]
    columns = [each[-1] for each in sorted(found, key=lambda each: each[:-1])]
    return [
        column
        for column in dict.fromkeys(columns)
        if column.cell_type is not CellType.BLANK or column.sample
        if not any(isinstance(cell, Uncalculated) for cell in column.sample)
    ]


def _identifying(table: StopTable, labels: list[Column]) -> Column | None:
    if labels and labels[0].told:
        return labels[0]
    # Where every known label repeats, an unknown column of codes may tell the stops apart.
    codes = [
        column
        for column in (table.unread if labels else [])
        if column.cell_type is CellType.TEXT
        and column.phrase.is_only(UNKNOWN)
        and all(column.texts)
    ]
    if column := next((each for each in [*labels, *codes] if each.has_distinct_cells), None):
        return column
    return next(
        (each for each in labels if each.phrase.usual or _role(table, each) == "name"), None
    )


def _role(table: StopTable, column: Column) -> str:
    return "name" if any(each is column for _, each in table.candidates("name")) else "id"


def read_names(table: StopTable, labels: list[Column]) -> Column | None:
    """Set `table.names`, and return the column that gave them."""
    column = _identifying(table, labels)
    given = list(column.texts) if column else [""] * len(table)
    if column:
        column.role = column.role or _role(table, column)
    taken = set(given)
    for row, depot in enumerate(table.outside):
        names = (depot.name, "Depot", "Depot (added)", *(f"Depot {k}" for k in range(2, row + 3)))
        given[row] = next((name for name in names if name not in taken | {""}), "")
        taken.add(given[row])
    if "" in taken or len(taken) < len(given):
        given = _told_apart(table, column, given, labels)
    table.names = given
    return column


def _told_apart(
    table: StopTable, column: Column | None, given: list[str], labels: list[Column]
) -> list[str]:
    lines: dict[str, int] = {}
    taken, repeats = set(given), []
    for row, (name, line) in enumerate(zip(given, table.lines, strict=True)):
        if not name:
            others = (each.texts[row] for each in labels)
            name = next((text for text in others if text not in taken), f"row {line}")
            while name in lines:  # joined worksheets share their rows' numbers
                name = f"{name} (row {line})"
            taken.add(name)
        if name in lines and column:
            cause = f"the {column.role} {name!r} is repeated; it is also on line {lines[name]}"
            if column.role == "id":
                if column.told:
                    table.refuse(cause, row)
                cures = [table.role_cure("name", column), table.label_cure(column)]
                table.refuse_in_doubt(f"{cause}, and stops may only share a name", cures, row)
            while name in lines:
                name = f"{name} (row {line})"
            repeats.append((f"{cause}, so this stop is called {name!r}", row))
        lines[name] = line
    for cause, row in repeats[:_MOST_REPEATS_NAMED]:
        table.warn(cause, row)
    if more := repeats[_MOST_REPEATS_NAMED:]:
        table.warn(f"{len(more):,} more repeated names get their row numbers", more[0][1])
    return list(lines)
