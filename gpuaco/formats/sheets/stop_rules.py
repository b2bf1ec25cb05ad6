"""What stops ask of a fleet: skills, a vehicle, a lock, and the cost of leaving them out."""

import re
from typing import Any

import numpy as np

from gpuaco.doubts import FILE
from gpuaco.formats.sheets.column import CellType, Column, is_ticked, is_unticked
from gpuaco.formats.sheets.rules import Rules
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.values.numbers import parse_number, split_unit
from gpuaco.model.commitments import EITHER, LOADED, SERVED
from gpuaco.model.conversions import as_words
from gpuaco.model.metrics import Floats
from gpuaco.model.validation import MAX_VALUE
from gpuaco.text.vocabulary import means, stop_rule, words_in

_MOST_SKILLS = 50  # different cells, in a column that is known by them alone
_RANK = re.compile(r"(?i)^p?\d ?[-.:]? ?(?=[^\W\d])| priority$")  # as in "1 - High"
_ONE_IS_HIGHEST = re.compile(r"(?i)\b1 ?(=|:|is) ?(high|top|most|urgent|first|h[öo]ch)")
_PRIORITIES = {"critical": 1000, "high": 100, "yes": 100, "medium": 10, "low": 0, "not": 0}
# Unlike bare numbers, these ranks put the most important first.
_RANKS = {"p0": 10_000, "p1": 1000, "p2": 100, "p3": 10, "p4": 1, "a": 100, "b": 10, "c": 0}


def skills_in(text: str) -> frozenset[str]:
    is_none = is_unticked(text) or means(text, "anytime") or means(text, "no skill")
    return frozenset() if is_none else as_words("skills", re.sub(r"[|+&\n]", ",", text))


def _gist(skill: str) -> str:
    """What "tail lift required" shares with "Tail-lift", and "reefer" with "chilled"."""
    words = " ".join(word for word in words_in(skill) if not means(word, "needed"))
    return "chilled" if means(words, "chilled") else words.replace(" ", "") or skill.casefold()


def choose_rules(table: StopTable, rules: Rules) -> None:
    """A column that can change nothing under these options stays unread."""
    applies = {
        "skills": rules.fleet,
        "vehicle": rules.fleet,
        "priority": rules.partial,
        "prize": True,
        "locked": True,
    }
    for role in filter(applies.__getitem__, applies):
        found = [column for column in table.unread if stop_rule(column.title) == role]
        if len(found) > 1 and not table[role]:
            table.refuse_tie(role, found)
        if found and not table[role]:
            found[0].role = role
    ticks = set(map(_gist, rules.fleet.skills)) if rules.fleet else set()
    for column in table.unread:
        if _gist(column.title) in ticks and column.is_yes_or_no:
            column.role = "skill"
        elif ticks and not table["skills"] and _names_skills(column, ticks):
            column.role = "skills"
    if ticks and (goods := table["goods"]) and not (goods.told or table["skills"]):
        _add_skills_of_goods(table, goods, ticks)
    if (locks := table["locked"]) and rules.lacks_initial and any(map(_lock_of, locks.values)):
        cause = f"{locks} holds stops on the routes of an earlier plan, and none is given"
        table.doubt(cause, [f"--initial {FILE}", *[table.label_cure(locks)] * (not locks.told)])


def _add_skills_of_goods(table: StopTable, goods: Column, skills: set[str]) -> None:
    """Goods that are called "chilled" also need a vehicle that has such a skill."""
    known = {text for text in goods.values if _gist(text) in skills}
    if known:
        table.add_column("skills", [text * (text in known) for text in goods.texts])
    for text in [text for text in goods.values if text not in known and means(text, "skill")][:1]:
        cause = f"{text!r} in column {goods} looks like a skill, but no vehicle has one so called"
        cures = [table.role_cure(role, goods) for role in ("goods", "skills")]
        table.doubt(cause, cures, goods.texts.index(text))


def _names_skills(column: Column, skills: set[str]) -> bool:
    """Whether each cell names skills of the fleet or none, as "chilled" and "ambient" do."""
    if column.cell_type is not CellType.TEXT or len(column.values) > _MOST_SKILLS:
        return False
    named = {_gist(skill) for text in column.values for skill in skills_in(text)}
    return bool(named) and named <= skills


def read_rules(table: StopTable, rules: Rules) -> dict[str, Any]:
    """The arguments of `Problem` that these columns give."""
    fields: dict[str, Any] = {}
    if column := table["skills"]:
        fields["skills"] = table.parsed(column, skills_in, column.texts)
    for column in (each for each in table.columns if each.role == "skill"):
        listed = zip(fields.get("skills", [frozenset()] * len(table)), column.texts, strict=True)
        fields["skills"] = [
            own | {column.title} if is_ticked(text) else own for own, text in listed
        ]
    if "skills" in fields and rules.fleet:
        fields["skills"] = _as_in_fleet(fields["skills"], rules.fleet.skills)
    if column := table["vehicle"]:
        fields["pinned"] = [
            "" if text == "-" or means(text, "anytime") else text for text in column.texts
        ]
    if column := table["locked"]:
        fields["locked"] = _locks(table, column)
    for role in ("priority", "prize"):
        if column := table[role]:
            fields[role] = amounts_in(table, column)
    return fields


def _as_in_fleet(needs: list[frozenset[str]], offered: frozenset[str]) -> list[frozenset[str]]:
    """Each skill under the fleet's name for it, where the fleet has just one."""

    def named(skill: str) -> str:
        alike = [each for each in offered if _gist(each) == _gist(skill)]
        return alike[0] if len(alike) == 1 and alike[0].casefold() != skill.casefold() else skill

    renamed = {own: frozenset(map(named, own)) for own in set(needs)}
    return [renamed[own] for own in needs]


def _lock_of(text: str) -> str:
    if is_unticked(text) or means(text, "unlocked") or means(text, "to do"):
        return ""
    return next((lock for lock in (LOADED, SERVED) if means(text, lock)), EITHER)


def _locks(table: StopTable, column: Column) -> list[str]:
    """Read each stop's lock. Where the user names the column, an unknown word holds its stop."""
    locks = {text: _lock_of(text) for text in dict.fromkeys(column.texts)}
    odd = (t for t in locks if locks[t] == EITHER and not (is_ticked(t) or means(t, "locked")))
    if not column.told and (text := next(odd, "")):
        cause = f"{text[:40]!r} is not yes, no, loaded or served"
        row = column.texts.index(text)
        cause = f"{table.in_cell(column, row, cause)}, so correct it or have it taken for yes"
        table.doubt(cause, [table.role_cure("locked", column)], row)
    return [locks[text] for text in column.texts]


def amounts_in(table: StopTable, column: Column) -> Floats:
    def bare(cell: Any) -> Any:
        number, unit = split_unit(cell.lstrip("€$£ ") if isinstance(cell, str) else cell)
        return number if unit in ("", "currency") else cell

    mark = table.mark(column, list(map(bare, column.cells)))

    def parse(cell: Any) -> float:
        if column.role == "priority" and (rank := str(cell).lower()) in _RANKS:
            return _RANKS[rank]
        for word, level in _PRIORITIES.items() if column.role == "priority" else ():
            if isinstance(cell, str) and means(_RANK.sub("", cell), word):
                return level
        return 0 if cell in ("", "-") else parse_number(bare(cell), mark)

    amounts = table.within(column, np.array(table.parsed(column, parse), float), 0, MAX_VALUE)
    if column.cell_type is CellType.NUMBER and _ONE_IS_HIGHEST.search(column.title):
        return np.where(amounts > 0, amounts.max() + 1 - amounts, 0)
    return amounts
