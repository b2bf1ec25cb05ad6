"""A stop's address, phone numbers and notes, among the columns that its sheet had besides."""

import copy
import re
from typing import NamedTuple

from gpuaco.model.problem import Problem
from gpuaco.text.vocabulary import contact_role

_NUMBER = re.compile(r"\+?\(?[0-9][0-9 ()./\u2011\u2013-]*[0-9]")
_DIGITS = range(5, 16)  # E.164 allows 15


class Contact(NamedTuple):
    address: str
    phones: list[str]  # as they were written
    notes: list[tuple[str, str]]  # every other cell that is not blank, with its title


class Contacts:
    def __init__(self, problem: Problem) -> None:
        self._columns = [(t, contact_role(t), cells) for t, cells in problem.extras.items()]

    def of(self, node: int) -> Contact:
        filled = [(title, role, cells[node]) for title, role, cells in self._columns if cells[node]]
        return Contact(
            address=", ".join(cell for _, role, cell in filled if role == "address"),
            phones=[cell for _, role, cell in filled if role == "phone"],
            notes=[
                (title, cell) for title, role, cell in filled if role not in ("address", "phone")
            ],
        )


def for_drivers(problem: Problem) -> Problem:
    """The problem without the columns that drivers should not see, such as margins."""
    source = problem.source
    needed = {*source.label_titles, *source.task_titles} if source else set()
    hidden = source.hidden_titles if source else ()
    extras = {
        title: cells
        for title, cells in problem.extras.items()
        if title in problem.show
        or (title not in hidden and (title in needed or contact_role(title)))
    }
    if len(extras) == len(problem.extras):
        return problem
    seen = copy.copy(problem)
    vars(seen)["extras"] = extras
    return seen


def dialled(text: str) -> str:
    """The digits of the text's first phone number, with any plus; or else nothing."""
    for number in _NUMBER.findall(re.sub(r"\((\+\d+)\)", r"\1", text)):
        # From abroad, the 0 of +49 (0)89 is not dialled.
        digits = re.sub(r"[^+0-9]", "", number.replace("(0)", "") if "+" in number else number)
        if len(digits.lstrip("+")) in _DIGITS:
            return digits
    return ""
