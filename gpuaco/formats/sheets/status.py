"""Leave out the orders that are cancelled, and ask about those that may not be due."""

import re
from collections.abc import Collection, Sequence
from itertools import compress

from gpuaco.formats.sheets.column import CellType, Column, is_ticked, is_unticked
from gpuaco.formats.sheets.selection import DepotFinder, doubt_values, leave_out
from gpuaco.formats.sheets.table import StopTable
from gpuaco.text.vocabulary import (
    UNKNOWN,
    contact_role,
    means,
    mentions,
    stop_rule,
    understand,
    words_in,
)

_NOT_TO_SERVE = "which may mean that the order is not to be served"
_CANCELLED = re.compile("cancell?ed|storniert|annulée?\\b|cancelad[oa]|anulad[oa]|geannuleerd")
_MOST_JUDGED = 20_000  # different cells of a column
_MOST_METHODS = 12


def leave_out_cancelled(table: StopTable, labels: Sequence[Column], depots: DepotFinder) -> None:
    """Read the columns that say whether an order is still to be served."""
    kept = [True] * len(table)
    for column in filter(None, [table["status"], *table.unread]):
        if column not in labels and (gone := _cancelling_texts(table, column, depots)):
            pairs = zip(kept, column.texts, strict=True)
            kept = [was and text not in gone for was, text in pairs]
    _question_names(table, labels, kept)
    for row in () if all(kept) else depots():
        kept[row] = True
    leave_out(table, kept, labels, "as cancelled")


def _question_names(table: StopTable, labels: Sequence[Column], kept: Sequence[bool]) -> None:
    """People strike an order out by writing CANCELLED behind its name."""
    for column in (each for each in labels if not each.told):
        if _CANCELLED.search("\n".join(compress(column.texts, kept)).lower()):
            found = [
                text for text in compress(column.texts, kept) if _CANCELLED.search(text.lower())
            ]
            doubt_values(table, column, found, _NOT_TO_SERVE, table.role_cure("name", column))


def _question_other_signs(table: StopTable, column: Column) -> None:
    """An order may be on hold or served, or be one that the customer fetches."""
    title = column.title
    is_reason = (
        mentions(title, "cancelled")
        and column.cell_type is CellType.TEXT
        and "" in column.texts[1:]
    )
    if is_reason or (column.is_yes_or_no and (mentions(title, "held") or means(title, "served"))):
        if marks := [text for text in column.values if not is_unticked(text)]:
            doubt_values(table, column, marks, _NOT_TO_SERVE, table.label_cure(column))
    elif column.cell_type is CellType.TEXT and not contact_role(column.title):
        is_method = mentions(column.title, "method") and not column.phrase.has("money")
        fetched = [
            text
            for text in column.values[:_MOST_METHODS]
            if means(text, "fetched") or (is_method and understand(text).has("pickup"))
        ]
        if fetched:
            cures = table.role_cure("type", column), table.label_cure(column)
            cause = "which may mean that the customer fetches the order"
            doubt_values(table, column, fetched, cause, *cures)


def _is_cancelled(text: str) -> bool:
    """Whether a status is final, as "cancelled by us" is and "cancellation requested" is not."""
    words = words_in(text)
    is_final = words[1:2] in (["by"], ["vom"], ["durch"], ["par"], ["por"]) or len(words) == 1
    is_coded = len(words) == 2 and words[0].isdecimal()  # as in "90 cancelled"
    if is_coded or (len(words) == 2 and means(words[0], "order")):
        return means(words[1], "cancelled")
    return means(text, "cancelled") or (is_final and means(words[0], "cancelled"))


def _cancelling_texts(table: StopTable, column: Column, depots: DepotFinder) -> set[str]:
    title, phrase = column.title, column.phrase
    if column.is_picked_from:
        return set()
    if mentions(title, "cancelled"):
        is_flag = column.is_yes_or_no and not phrase.has("money") and len(words_in(title)) <= 2
        if (
            is_flag
            or column.cell_type in (CellType.DATE, CellType.CLOCK)
            and len(phrase.words) <= 2
        ):
            column.role = "status"
            return {text for text in column.values if not is_unticked(text)}
    if means(title, "included") and column.is_yes_or_no:
        column.role = "status"
        has_noes = any(map(is_unticked, column.values))  # if not, a blank beside ticks is a no
        return set(filter(is_unticked, column.values)) if has_noes else {"", "-"}
    if not column.told:
        _question_other_signs(table, column)
    # A lone "state" is most often part of an address, so its cells must show that it is not.
    is_of_visit = phrase.is_only("status order delivery pickup stop") or mentions(title, "dispatch")
    is_titled = phrase.has("status") and is_of_visit
    is_status = column.told or (is_titled and words_in(title)[-1] != "state")
    if column.cell_type is not CellType.TEXT and not is_status:
        return set()
    if not (is_status or phrase.has(f"status {UNKNOWN} type") or contact_role(title) == "note"):
        return set()
    gone = set(filter(_is_cancelled, column.values[:_MOST_JUDGED]))
    if not is_status and not (gone and is_titled):
        if gone:
            doubt_values(table, column, sorted(gone), _NOT_TO_SERVE, table.label_cure(column))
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
        doubt_values(table, column, unclear, _NOT_TO_SERVE, table.role_cure("status", column))
