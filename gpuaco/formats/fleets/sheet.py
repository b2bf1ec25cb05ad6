"""A fleet sheet as vehicles, once the stops have said what its depots, loads and skills are."""

import difflib
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from gpuaco.doubts import AMOUNT
from gpuaco.errors import InputError
from gpuaco.formats.fleets import duties, figures
from gpuaco.formats.fleets.homes import read_homes, read_returns
from gpuaco.formats.fleets.roles import give_roles, load_name, question_unread
from gpuaco.formats.fleets.status import leave_out_idle
from gpuaco.formats.fleets.table import CAPACITY, FleetTable
from gpuaco.formats.sheets.column import CellType, Column, is_ticked
from gpuaco.formats.sheets.hints import Hints, capacity_flag, ignore_flag
from gpuaco.formats.sheets.rules import FleetNeeds
from gpuaco.formats.sheets.selection import leave_out, leave_out_hidden, rows_where
from gpuaco.formats.sheets.stop_rules import skills_in
from gpuaco.model.conversions import as_words
from gpuaco.model.traffic import DAY
from gpuaco.model.vehicle import OPEN, Vehicle
from gpuaco.notices import note
from gpuaco.text.vocabulary import fleet_role, means

_MOST_NAMED = 12


class Stops(NamedTuple):
    """What a fleet sheet may refer to."""

    depots: Mapping[str, int]  # rows, by every name that the fleet or the user called them
    default_depot: int | None  # None if there are several to choose from
    load_units: Mapping[str, str]  # by the load's name
    limited: Collection[str]  # the loads for which an option gives a capacity
    skills: frozenset[str]  # that some stop needs
    loading: Mapping[int, float]  # by depot, where they differ
    in_minutes: bool


class FleetSheet:
    def __init__(self, table: FleetTable, hints: Hints) -> None:
        self.table, self._ignored = table, {name.casefold() for name in hints.ignore}
        picked, self._conditions = rows_where(table, hints.where, ())
        give_roles(table, hints.fleet_columns)
        labels = list(filter(None, [table["name"]]))
        leave_out(table, picked, labels, "by --where")
        leave_out_idle(table, labels)
        leave_out_hidden(table, labels, hints)
        if not len(table):
            table.refuse("no vehicle is in service")
        table.names = list(names.texts) if (names := table["name"]) else []
        self._homes = read_homes(table)
        read_returns(table)
        self._capacities = dict[str, Column]()
        for column in table.columns:
            name = load_name(column)
            if column.role == CAPACITY and self._capacities.setdefault(name, column) is not column:
                both = self._capacities[name], column
                cures = [table.label_cure(each) for each in both[::-1]]
                table.refuse_in_doubt(f"{both[0]} and {both[1]} limit the same load", cures)
        if "" in self._capacities and len(self._capacities) > 1:
            bare = self._capacities[""]
            measures = [each for each in ("weight", "volume") if each not in self._capacities]
            cures = [table.role_cure(f"max {each}", bare) for each in measures]
            cause = f"{bare} does not say which load it limits"
            table.refuse_in_doubt(cause, [*cures, table.label_cure(bare)])
        self._speeds = figures.speeds(table)

    @property
    def needs(self) -> FleetNeeds:
        places = [text for role in ("start", "end", "depot") for text in self._texts(role)]
        places += [name for names in duties.reload_places(self.table) for name in names]
        limits = {
            name: max(filter(None, figures.capacities(self.table, column, "")), default=math.inf)
            for name, column in self._capacities.items()
        }
        return FleetNeeds(
            depots=[text for text in dict.fromkeys(places) if text and not _is_open(text)],
            capacities=limits,
            may_be_any_load=[name for name, each in self._capacities.items() if _is_vague(each)],
            skills=frozenset().union(*self._skills(self._tick_columns())),
            speed=next(filter(None, self._speeds), None),
            has_night_shift=self.by_clock
            and any(DAY < end < math.inf for _, end in filter(None, self._shifts(True))),
            refuse_load=self._refuse_load,
            places=self._homes,
            titles=[column.title for column in self.table.columns],
            conditions=self._conditions,
        )

    @property
    def by_clock(self) -> bool:
        """Whether it has times of day."""
        columns = (each for each in self.table.columns if each.role.startswith("shift"))
        return any(each.cell_type in (CellType.CLOCK, CellType.CLOCK_RANGE) for each in columns)

    def _shifts(self, in_minutes: bool) -> list[tuple[float, float] | None]:
        return figures.periods(self.table, "shift", in_minutes)

    def vehicles(self, stops: Stops) -> list[Vehicle]:
        table = self.table
        ticks = [each for each in self._tick_columns() if _is_among(each.title, stops.skills)]
        for column in ticks:
            column.role = "skill"
        for role in ("count", "max stops"):
            self._require_whole(role)
        loads = {
            name: figures.capacities(table, column, stops.load_units.get(name, ""))
            for name, column in self._capacities.items()
        }
        starts = self._depots(table["start"] or table["depot"], stops, is_start=True)
        shifts = self._shifts(stops.in_minutes)
        columns: dict[str, Sequence[Any]] = {
            "name": table.names or [""] * len(table),
            "count": figures.counts(table, "count"),
            "capacity": [_capacity(loads, row) for row in range(len(table))],
            "start": starts,
            "end": self._depots(table["end"] or table["depot"], stops, is_start=False),
            "shift": shifts,
            "loading": [stops.loading.get(start) for start in starts],  # type: ignore[arg-type]
            "max_duration": figures.durations(table, "max duration", stops.in_minutes),
            "max_distance": figures.distances(table),
            "max_stops": figures.counts(table, "max stops"),
            "speed": self._speeds,
            "fixed_cost": figures.costs(table, "fixed cost"),
            "distance_cost": figures.costs(table, "cost per km"),
            "time_cost": figures.costs(table, "cost per hour"),
            "skills": self._known_skills(ticks, stops.skills),
            "breaks": duties.breaks(table, shifts, stops.in_minutes),
            "profile": self._texts("profile") or [""] * len(table),
            **duties.hours(table, stops.in_minutes),
            **self._reloading(stops),
        }
        self._question_blanks(loads, columns["distance_cost"], stops)
        question_unread(table)
        reading = ", ".join(f"{each.title} as {each.role}" for each in table.columns if each.role)
        sheet = f" (sheet {table.title})" if table.title else ""
        note(f"{table.path}{sheet}: columns used: {reading}")
        return [self._vehicle(row, columns) for row in range(len(table))]

    def _reloading(self, stops: Stops) -> dict[str, Sequence[Any]]:
        """Read the reloads. One with no time of its own takes as long as loading does there."""
        table, counts = self.table, duties.reloads(self.table)
        times, depots = duties.reload_times(table, stops.in_minutes), list[list[int]]()
        for row, names in enumerate(duties.reload_places(table)):
            for name in (name for name in names if name not in stops.depots):
                listed = ", ".join(map(repr, list(stops.depots)[:_MOST_NAMED]))
                table.refuse(f"there is no depot {name!r} to reload at; choose from {listed}", row)
            depots.append([stops.depots[name] for name in names if counts[row]])
            if times[row] is None and stops.loading and depots[row]:
                times[row] = max(stops.loading[depot] for depot in depots[row])
            if times[row] and counts[row] is None:
                table.refuse("say in a column 'reloads' how often this vehicle may reload", row)
        return {"reloads": counts, "reload_depots": depots, "reload_time": times}

    def _question_blanks(
        self, loads: Mapping[str, figures.Figures], rates: Sequence[Any], stops: Stops
    ) -> None:
        """Ask about blank cells that would stand for a figure which a planner does not expect."""
        table = self.table
        blanks = [
            (
                limits,
                f"capacity{f' for {name}' * bool(name)}",
                [capacity_flag(name, q) for q in (AMOUNT, "inf")],
            )
            for name, limits in loads.items()
            if name not in stops.limited
        ]
        if (column := table["cost per km"]) and not column.told:
            cure = table.role_cure("cost per km", column)
            blanks.append((list(rates), "cost per km, so fill it in or have it taken as 1", [cure]))
        for cells, lack, cures in blanks:
            if None in cells:
                row = cells.index(None)
                who = repr(table.names[row]) if table.names else "this vehicle"
                table.doubt(f"{who} has no {lack}", cures, row)

    def _vehicle(self, row: int, columns: Mapping[str, Sequence[Any]]) -> Vehicle:
        try:
            return Vehicle(
                **{field: each[row] for field, each in columns.items() if each[row] is not None}
            )
        except InputError as error:
            self.table.refuse(error.cause.replace("_", " "), row)

    def _require_whole(self, role: str) -> None:
        for row, value in enumerate(figures.counts(self.table, role)):
            if value and value < math.inf and value % 1 and (column := self.table[role]):
                self.table.refuse_cell(column, row, f"{value:g} is not a whole number")

    def _texts(self, role: str) -> list[str]:
        column = self.table[role]
        return ["" if text == "-" else text for text in column.texts] if column else []

    def _depots(
        self, column: Column | None, stops: Stops, is_start: bool
    ) -> list[int | str | None]:
        table, found = self.table, list[int | str | None]()
        listed = ", ".join(map(repr, list(stops.depots)[:_MOST_NAMED]))
        for row, text in enumerate(self._texts(column.role) if column else [""] * len(table)):
            if column and text and text not in stops.depots and not _is_open(text):
                cure = f"choose from {listed}, or write {OPEN}, or give a place as LAT,LON"
                table.refuse_cell(column, row, f"there is no depot {text!r}", cure)
            if is_start and not text and stops.default_depot is None:
                table.refuse(f"say in a column 'start' where this vehicle starts: {listed}", row)
            blank = stops.default_depot if is_start else None
            found.append(stops.depots.get(text, OPEN) if text else blank)
        return found

    def _tick_columns(self) -> list[Column]:
        """Columns such as "chilled", with a yes for each vehicle that has that skill."""
        return [
            column
            for column in self.table.unread
            if column.cell_type is CellType.FLAG or set(column.texts) <= {"", "0", "1"}
        ]

    def _skills(self, ticks: list[Column]) -> list[frozenset[str]]:
        listed = map(skills_in, self._texts("skills") or [""] * len(self.table))
        return [
            skills
            | as_words("skills", [each.title for each in ticks if is_ticked(each.texts[row])])
            for row, skills in enumerate(listed)
        ]

    def _known_skills(self, ticks: list[Column], needed: frozenset[str]) -> list[frozenset[str]]:
        """A skill that no stop needs may be misspelt, or stand in a column that was not read."""
        found, seen = self._skills(ticks), set(self._ignored)
        unmet = [each for each in needed if not any(_is_among(each, own) for own in found)]
        for row, skills in enumerate(found):
            for skill in sorted(skills):
                is_suspect = unmet or not needed or _is_near(skill, needed)
                if is_suspect and not _is_among(skill, needed) and skill.casefold() not in seen:
                    others = ", ".join(map(repr, sorted(needed)[:_MOST_NAMED])) or "none"
                    cause = f"no stop needs the skill {skill!r}, as they need {others}"
                    cure = "so correct it unless it is spare today"
                    self.table.doubt(f"{cause}, {cure}", [ignore_flag(skill)], row)
                    seen.add(skill.casefold())
        return found

    def _refuse_load(
        self, name: str, cause: str, cures: Sequence[str], alike: Sequence[str]
    ) -> NoReturn:
        """The stops have loads that are `alike`, as passengers are to seats."""
        column = self._capacities[name]
        cures = [*(self.table.role_cure(f"max {load}", column) for load in alike), *cures]
        cause = f"{column} limits the load {name!r}, but {cause}"
        self.table.refuse_in_doubt(cause, [*cures, self.table.label_cure(column)])


def _is_open(text: str) -> bool:
    return means(text, "open end")


def _is_vague(column: Column) -> bool:
    """Whether the title fits whatever the stops' load is called, as "capacity (kg)" does."""
    is_usual = fleet_role(column.wording or column.title)[0] == CAPACITY and not column.phrase.has(
        "count"
    )
    return is_usual or column.phrase.is_only("limit demand vehicle") or not column.phrase.words


def _is_among(skill: str, skills: frozenset[str]) -> bool:
    return skill.casefold() in {each.casefold() for each in skills}


def _is_near(skill: str, skills: frozenset[str]) -> bool:
    return bool(difflib.get_close_matches(skill.casefold(), [each.casefold() for each in skills]))


def _capacity(loads: Mapping[str, figures.Figures], row: int) -> Any:
    given = {name: each[row] for name, each in loads.items() if each[row] is not None}
    return given.get("") if "" in loads else given or None
