"""The options with which a problem is read."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from gpuaco.doubts import AMOUNT, BLANKS, SPEED
from gpuaco.formats.matrices.labels import label_of, split_label
from gpuaco.formats.memory import Array
from gpuaco.formats.sheets.hints import assignments, several
from gpuaco.formats.text import Named

_LISTS = {"--ignore": "ignore", "--depot": "depot", "--sheet": "sheet"}
_ASSIGNMENTS = {"--column": "columns", "--fleet-column": "fleet_columns", "--where": "where"}
_STAND_INS = {AMOUNT: "1e9", SPEED: "40"}


class Options(NamedTuple):
    """The keywords of `read`, which describes them. Reading puts the roads under their labels."""

    open: Any = None
    backhauls: Any = None
    vehicles: Any = None
    capacity: Any = None
    max_duration: Any = None
    rounding: Any = "auto"
    matrix: Any = None
    durations: Any = None
    speed: Any = None
    vehicle_cost: Any = None
    fewest_vehicles: Any = False
    columns: Any = None
    fleet_columns: Any = None
    ignore: Any = None
    show: Any = None
    depot: Any = None
    sheet: Any = None
    where: Any = None
    fleet: Any = None
    time_cost: Any = None
    balance: Any = False
    partial: Any = False
    osrm: Any = None
    traffic: Any = None
    late_cost: Any = None
    lacks_initial: bool = False  # whether a search without an earlier plan is known to follow

    def cured(self, cures: Iterable[tuple[str, str]]) -> "Options":
        """Apply the cures to these options, for a reading that looks for further doubts."""
        values = self._asdict()
        for flag, value in cures:
            name, _, last = value.rpartition("=")
            if flag == "--capacity":
                amount, known = float(_STAND_INS.get(last, last)), values["capacity"]
                known = known if isinstance(known, Mapping) else {}
                values["capacity"] = {**known, name: amount} if name else amount
            elif flag == "--speed":
                values["speed"] = float(_STAND_INS.get(value, value))
            elif flag in _ASSIGNMENTS:
                values[_ASSIGNMENTS[flag]] = [*assignments(values[_ASSIGNMENTS[flag]]), value]
            elif flag in _LISTS and value not in BLANKS:
                values[_LISTS[flag]] = [*several(values[_LISTS[flag]]), value]
            elif flag in ("--matrix", "--durations"):
                (key, file), option = split_label(value), flag.removeprefix("--")
                given = values[option].get(label := label_of(key, flag))
                if isinstance(given, Array):
                    file = given.with_option(value.rpartition(":")[2])
                if isinstance(given, Array) or not (isinstance(given, Named) or file in BLANKS):
                    values[option] = values[option] | {label: file}
        return Options(**values)
