"""Know a plan's stops again, after the sheet that it was made from was sorted or edited.

A name decides where it is one stop's own. One that stops share, or that was made from a row
number, does not; then the stop's place, loads and other cells decide.
"""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

from gpuaco.errors import InputError
from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.tables.writing import as_text_cell
from gpuaco.model.problem import Problem
from gpuaco.model.solution import Stored
from gpuaco.notices import warn
from gpuaco.system.files import PathLike
from gpuaco.text.escaping import one_line, without_controls

Facts = Mapping[str, Any]  # of a stop, by the titles of a plan sheet

_ROW_MARK = re.compile(r"^row (\d+)$|(?: \(row (\d+)\))+$")
_MOST_COMPARED = 300
# A name as gpuaco writes it or once wrote it, and as a spreadsheet saves it again (7 for 007).
_SPELLINGS: tuple[Callable[[str], str], ...] = (
    lambda name: as_text_cell(one_line(name)),
    as_text_cell,
    str,
    "'{}".format,  # -5 needs no apostrophe, but "-5 (row 9)" had one
    one_line,
    lambda name: re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f]", "\ufffd", name),
    lambda name: name.lstrip("0") or name,
    partial(unicodedata.normalize, "NFC"),
    partial(unicodedata.normalize, "NFD"),
)


class Mention(NamedTuple):
    """A stop as a plan gives it."""

    name: str
    facts: Facts


def place_of(problem: Problem, node: int) -> dict[str, float]:
    if problem.coords is None:
        return {}
    first, second = problem.coords[node, :2].tolist()
    return {"lat": second, "lon": first} if problem.on_globe else {"x": first, "y": second}


def _facts_of(problem: Problem, node: int) -> dict[str, Any]:
    facts: dict[str, Any] = {title: cells[node] for title, cells in problem.extras.items()}
    for field in ("delivery", "pickup", "service", "earliest", "latest"):
        value = float(getattr(problem, field)[node])
        facts[field] = value if math.isfinite(value) else ""
    return facts | place_of(problem, node)


def _without_row(name: str) -> str:
    return _ROW_MARK.sub("", name) if "row " in name else name


def namesakes(problem: Problem) -> dict[str, Facts]:
    """What tells apart the stops that share a name, by customer number.

    A stop's place is enough if no other of them lies there.
    """
    names = problem.names or ()
    shared = {bare for name in names if (bare := _without_row(name)) != name}
    nodes = [
        node
        for node in range(1, len(names) if shared else 0)
        if _without_row(names[node]) in shared
    ]
    places = [place_of(problem, node) for node in nodes]
    crowds = Counter(map(_place_key, places))
    return {
        str(node): place if place and crowds[_place_key(place)] == 1 else _facts_of(problem, node)
        for node, place in zip(nodes, places, strict=True)
    }


def _key(value: Any) -> Any:
    """A form for comparing cells that survives a spreadsheet's saving the plan again."""
    if type(value) is float:
        return round(value, 6)
    text = text_of(value)
    if clock := re.fullmatch(r"(\d{1,9}):(\d\d)(:00)?", text):
        return 60.0 * int(clock[1]) + int(clock[2])
    if re.fullmatch(r"-?\d{1,15}([.,]\d+)?(e-\d\d)?", text):
        return round(float(text.replace(",", ".")), 6)
    return without_controls(text).lstrip("'")


def _keys(facts: Facts) -> dict[str, Any]:
    return {title: _key(value) for title, value in facts.items()}


def _place_key(facts: Facts) -> tuple[Any, ...]:
    axes = ("lat", "lon") if "lat" in facts else ("x", "y")
    first, second = facts.get(axes[0], ""), facts.get(axes[1], "")
    return (_key(first), _key(second)) if first != "" != second else ()


class _Matcher:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._source = problem, problem.source
        self._nodes = range(problem.nodes)
        self._names = problem.names or [problem.name_of(node) for node in self._nodes]
        self._claimed: set[int | None] = set()
        self.guessed: list[str] = []

    @cached_property
    def _called(self) -> dict[str, set[int]]:
        titles = self._source.label_titles if self._source else ()
        others = [self._problem.extras.get(title, ()) for title in titles]
        called = {"": set(self._nodes[1:])}
        for labels in (map(_without_row, self._names), *others):
            bearers = defaultdict(set)
            for node, label in enumerate(labels):
                bearers[label].add(node)
            for spell in _SPELLINGS:
                spelled = defaultdict[str, set[int]](set)
                for label, nodes in bearers.items():
                    if (text := spell(label)) not in called:
                        spelled[text] |= nodes
                called |= spelled
        return called

    @cached_property
    def _at(self) -> dict[tuple[Any, ...], set[int]]:
        places = defaultdict(set)
        for node in self._nodes[1:]:
            places[_place_key(place_of(self._problem, node))].add(node)
        return dict(places)

    @cached_property
    def _by_row_or_name(self) -> dict[str, int]:
        rows = self._source.rows if self._source else ()
        found = {f"row {row}": node for node, row in enumerate(rows)}
        return found | {name: node for node, name in enumerate(self._names)}

    @cached_property
    def _counts_rows(self) -> bool:
        """Whether the names just number the rows. Such numbers are often redone after a sort."""
        if not self._source or not re.fullmatch(r"\d{1,9}", self._names[-1]):
            return False
        before_first = int(self._names[-1]) - self._nodes[-1]
        return all(self._names[node] == str(before_first + node) for node in self._nodes[1:])

    def _candidates(self, mention: Mention) -> set[int]:
        own_id = text_of(mention.facts.get(self._source.name_title, "")) if self._source else ""
        by_id = self._called.get(own_id) if own_id else None
        nodes = by_id or self._called.get(_without_row(mention.name), set())
        if len(nodes) == 1 and not self._counts_rows:
            return nodes
        here = self._at.get(place, set()) if (place := _place_key(mention.facts)) else set()
        return here & nodes or (here if here and len(nodes) == 1 else nodes)

    def match(self, mentions: Sequence[Mention]) -> list[int | None]:
        """The node of each mention. Those with fewest candidates choose first."""
        candidates = list(map(self._candidates, mentions))
        nodes: list[int | None] = [None] * len(mentions)
        for k in sorted(range(len(mentions)), key=lambda k: len(candidates[k])):
            if len(candidates[k]) > 1:
                nodes[k] = self._likeliest(mentions[k], candidates[k])
            else:
                nodes[k] = next(iter(candidates[k]), None)
            self._claimed.add(nodes[k])
        return nodes

    def without_cancelled(
        self, mentions: Sequence[Mention], nodes: list[int | None]
    ) -> list[int | None]:
        """Keep only the likeliest of any namesakes that were matched to one stop."""
        rivals = defaultdict[int, list[Mention]](list)
        for mention, node in zip(mentions, nodes, strict=True):
            if node is not None and node not in self._problem.depots:
                rivals[node].append(mention)
        gone = set[str]()
        for node, own in rivals.items():
            if own[1:]:
                facts = _keys(_facts_of(self._problem, node)).items()
                kept = max(own, key=lambda mention: len(facts & _keys(mention.facts).items()))
                gone |= {mention.name for mention in own} - {kept.name}
        gone |= {each.name for each, node in zip(mentions, nodes, strict=True) if node is None}
        self.guessed = [name for name in self.guessed if name not in gone]
        pairs = zip(mentions, nodes, strict=True)
        return [None if mention.name in gone else node for mention, node in pairs]

    def _likeliest(self, mention: Mention, candidates: set[int]) -> int | None:
        mark = _ROW_MARK.search(mention.name)
        by_row = self._by_row_or_name.get(f"row {mark[1] or mark[2]}" if mark else mention.name)
        if len(candidates) > _MOST_COMPARED:
            self.guessed.append(mention.name)
            return by_row if by_row in candidates else None
        keys = _keys(mention.facts)
        known = {
            node: _keys(_facts_of(self._problem, node))
            for node in sorted(candidates - self._claimed or candidates)
        }
        agreement = {node: len(facts.items() & keys.items()) for node, facts in known.items()}
        most = max(agreement.values())
        best = [node for node in known if agreement[node] == most]
        node = by_row if by_row in best else best[0]
        # Stops that are alike in everything, their place included, may stand in for each other.
        has_place = bool(place := _place_key(mention.facts))
        are_alike = has_place and all(known[each] == known[node] for each in best)
        has_moved = has_place and node not in self._at.get(place, ())
        if (len(best) > 1 and not are_alike) or (has_moved and not _without_row(mention.name)):
            self.guessed.append(mention.name)
        return node


def match_stops(
    path: PathLike, problem: Problem, mentions: Sequence[Mention], may_differ: bool
) -> list[int | None]:
    """The node of each mention, or None where the problem has no such stop."""
    matcher = _Matcher(problem)
    nodes = matcher.match(mentions)
    if may_differ:
        nodes = matcher.without_cancelled(mentions, nodes)
    if guessed := matcher.guessed:
        _warn_of_guess(path, guessed, "cannot be told from others by what the plan says of it")
    return nodes


def _warn_of_guess(path: PathLike, names: list[str], cause: str) -> None:
    others = f"; so it is with {len(names) - 1:,} more" if len(names) > 1 else ""
    warn(
        f"{names[0]!r} {cause}, and is matched by where it stands in the sheet, "
        f"which is wrong if the sheet was sorted since{others}",
        path,
    )


def renumbered(
    path: PathLike, problem: Problem, stored: Stored, stops: Mapping[int, Mention], may_differ: bool
) -> Stored:
    """The plan in today's customer numbers. `stops` says whom each number meant back then.

    If the problem `may_differ` from the plan's, a stop that it lacks was cancelled.
    """
    if not problem.names or not stops:
        return stored
    routes, nodes = stored.routes, match_stops(path, problem, list(stops.values()), may_differ)
    numbers = dict(zip(stops, nodes, strict=True))
    cancelled = tuple(
        (number, stops[stop].name)
        for number, route in enumerate(routes, 1)
        for stop in route
        if may_differ and numbers.get(stop, stop) is None
    )
    if cancelled:
        routes = [[stop for stop in each if numbers.get(stop, stop) is not None] for each in routes]
    visited = {stop for route in routes for stop in route}
    if lost := [number for number, node in numbers.items() if node is None and number in visited]:
        is_in_place = all(node in (None, number) for number, node in numbers.items())
        last = max({*range(problem.nodes)} - {*problem.depots[1:]} | {*stops} & {*problem.depots})
        if not is_in_place or max(stops) != last:
            raise InputError(f"the problem has no stop called {stops[lost[0]].name!r}", path)
        _warn_of_guess(path, [stops[number].name for number in lost], "is no name in the problem")
    known = {number: node for number, node in numbers.items() if node is not None}
    # A stop that has become a depot needs no visit.
    dropped = () if problem.has_reloads else problem.depots
    routes = [[known.get(s, s) for s in route if known.get(s) not in dropped] for route in routes]
    by_stop: dict[str, Any] = {
        field: tuple((known[stop], each) for stop, each in getattr(stored, field) if stop in known)
        for field in ("arrivals", "waits", "loads")
    }
    return Stored(routes, stored.cost, cancelled, is_named=True, **by_stop)
