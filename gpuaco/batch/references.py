"""Best known costs, used only where the problem really is the one they belong to."""

import csv
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from gpuaco.batch.fingerprint import fingerprint
from gpuaco.batch.inputs import silence
from gpuaco.checking.checker import check
from gpuaco.errors import InputError
from gpuaco.formats.plans import sol
from gpuaco.formats.reading import read
from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.tables.columns import find_sheet
from gpuaco.formats.tables.reading import TABLE_SUFFIXES
from gpuaco.formats.values.numbers import default_mark, parse_number
from gpuaco.model.problem import Problem
from gpuaco.notices import warn
from gpuaco.system.shipped import shipped

_SYNONYMS = {
    "name": ("name, instance",),
    "cost": ("reference, best known, bks", "cost, best, optimum"),
    **{
        role: (role,) for role in ("file", "variant", "rounding", "vehicles", "customers", "source")
    },
}
_VARIANTS: dict[str, dict[str, Any]] = {
    "closed": {"open": False},
    "open": {"open": True},
    "mixed": {"backhauls": "mixed"},
    "backhaul": {"backhauls": "last"},
}


class Reference(NamedTuple):
    cost: float
    source: str


@cache
def _own_table() -> dict[str, Reference]:
    with open(shipped("instances/best-known.csv"), newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {row["fingerprint"]: Reference(float(row["cost"]), row["source"]) for row in rows}


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    unset = (None, False, ())
    return {
        name: value for name, value in options.items() if not any(value is each for each in unset)
    }


def _reads_as(problem: Problem, path: Path, options: Mapping[str, Any]) -> bool:
    try:
        with silence():
            return fingerprint(read(path, **options)) == fingerprint(problem)
    except InputError:
        return False


class References:
    """The reference costs for a batch's problem `options`, with any `table` of the user's."""

    def __init__(self, table: str | None, options: Mapping[str, Any]) -> None:
        self._options, self._table = options, Path(table or "")
        self._rows: dict[str, list[dict[str, Any]]] = {}
        if table:
            self._load(table)

    def _load(self, table: str) -> None:
        sheet = find_sheet(
            table, _SYNONYMS, {"name", "cost"}.issubset, "the columns name and reference"
        )
        mark = default_mark(sheet.cells("cost"), sheet.table.delimiter)
        for line, cells in sheet.body:
            row: dict[str, Any] = {role: text_of(cells[k]) for role, k in sheet.columns.items()}
            if row.get("variant") and row["variant"] not in _VARIANTS:
                raise InputError(f"variant must be one of {', '.join(_VARIANTS)}", table, line)
            if row["cost"]:
                try:
                    row["cost"] = parse_number(cells[sheet.columns["cost"]], mark)
                except ValueError as error:
                    raise InputError(str(error), table, line) from None
                self._rows.setdefault(row["name"], []).append(row | {"line": line})

    def find(self, path: Path, label: str, problem: Problem) -> Reference | None:
        """The best known cost from the user's table, or else from a .sol or our own table."""
        names = dict.fromkeys((label, path.stem, path.name))
        named = [(name, row) for name in names for row in self._rows.get(name, [])]
        for name, row in named:
            if self._row_fits(row, path, problem, surely_named=name == label or label == path.stem):
                return Reference(row["cost"], row.get("source") or self._table.name)
        if named:  # a cost from elsewhere would pass for the one that the user asked for
            name, row = named[0]
            cause = "is for another problem, or other rules"
            if row.get("rounding") not in (None, "", "auto", problem.rounding):
                cause = f"is for --rounding {row['rounding']}, not {problem.rounding}"
            warn(f"the cost of {name} {cause}, so {label} gets no gap", self._table, row["line"])
            return None
        found = [self._beside(path, problem), _own_table().get(fingerprint(problem))]
        return min(filter(None, found), default=None)

    def _as_filed(self, path: Path) -> dict[str, Any]:
        """The options that say how to read the file, without those that change its problem."""
        is_sheet = path.suffix.lower() in TABLE_SUFFIXES  # which holds no rules of its own
        return dict(self._options) if is_sheet else {"rounding": self._options["rounding"]}

    def _row_fits(
        self, row: dict[str, Any], path: Path, problem: Problem, surely_named: bool
    ) -> bool:
        if row.get("customers", "") not in ("", str(problem.customers)):
            return False
        if row.get("vehicles", "") not in ("", str(problem.vehicles)):
            return False
        options = self._as_filed(path) | _VARIANTS.get(row.get("variant", ""), {})
        options["rounding"] = row.get("rounding") or options["rounding"]
        if row.get("vehicles"):
            options["vehicles"] = problem.vehicles
        theirs = self._table.parent / row.get("file", "")
        if theirs.is_file() and not theirs.samefile(path):
            return _reads_as(problem, theirs, options)
        return (surely_named or theirs.is_file()) and self._is_unchanged_by(options, path, problem)

    def _is_unchanged_by(self, options: Mapping[str, Any], path: Path, problem: Problem) -> bool:
        """Whether the problem's own file gives it under these options too."""
        return _given(options) == _given(self._options) or _reads_as(problem, path, options)

    def _beside(self, path: Path, problem: Problem) -> Reference | None:
        """The cost in a .sol beside the file, if its routes are feasible here at that cost."""
        if not path.with_suffix(".sol").exists():
            return None
        try:
            stored = sol.load(path.with_suffix(".sol"), problem, may_differ=False)
        except InputError as error:
            warn(f"{error}; so it gives no best known cost")
            return None
        plan = check(problem, stored.routes)
        if not plan.feasible or stored.cost is None or abs(stored.cost - plan.cost) > 0.011:
            return None
        if not self._is_unchanged_by(self._as_filed(path), path, problem):
            return None
        return Reference(stored.cost, path.with_suffix(".sol").name)
