"""Leave out the vehicles that are not in service today."""

from gpuaco.formats.fleets.table import FleetTable
from gpuaco.formats.sheets.column import CellType, Column, is_ticked, is_unticked
from gpuaco.formats.sheets.selection import doubt_values, leave_out
from gpuaco.text.vocabulary import BRACKETED, contact_role, means, mentions, words_in

_LONGEST_STATE = 3  # words, as in "in the workshop"
_PAST = {"back", "from", "after", "done", "due", "next", "no", "zuruck"}


def leave_out_idle(table: FleetTable, labels: list[Column]) -> None:
    kept = [True] * len(table)
    for column in table.columns:
        idle = _idle_texts(table, column)
        kept = [was and text not in idle for was, text in zip(kept, column.texts, strict=True)]
    leave_out(table, kept, labels, "as not in service")


def _is_out_of_service(text: str) -> bool:
    words = words_in(text)
    is_plain = len(words) <= _LONGEST_STATE or {"until", "till", "bis"}.intersection(words)
    return mentions(text, "out of service") and bool(is_plain) and _PAST.isdisjoint(words)


def _remark_in(name: str) -> str:
    """People write "Van 2 (in repair)", but a "Workshop van" is in service."""
    return " ".join(BRACKETED.findall(name)) or name.partition(" - ")[2]


def _idle_texts(table: FleetTable, column: Column) -> set[str]:
    cause = "which may mean that the vehicle is not in service"
    if column.role == "unavailable":
        return {text for text in column.values if not is_unticked(text)}
    if column.role == "name" and not column.told:
        found = [text for text in column.values if _is_out_of_service(_remark_in(text))]
        if found:
            doubt_values(table, column, found, cause, table.role_cure("name", column))
    if column.role != "status":
        if column.is_free and column.cell_type is CellType.TEXT and not column.is_picked_from:
            is_note = contact_role(column.title) == "note"
            says = mentions if is_note else means
            if found := [text for text in column.values if says(text, "out of service")]:
                doubt_values(table, column, found, cause, table.label_cure(column))
                column.ignored = True
        return set()
    if column.is_picked_from:
        return set()
    idle = {text for text in column.values if is_unticked(text) or _is_out_of_service(text)}
    if column.values and all(map(is_ticked, column.values)):  # a blank beside ticks is a no
        idle |= {"", "-"}
    unclear = [
        text
        for text in column.values
        if not (text in idle or is_ticked(text) or means(text, "in service"))
    ]
    if unclear and not column.told:
        doubt_values(table, column, unclear, cause, table.role_cure("status", column))
    return idle
