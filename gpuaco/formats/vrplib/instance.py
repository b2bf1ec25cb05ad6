"""VRPLIB and TSPLIB problems, with the LKH-3 and PyVRP dialects for pickups and backhauls."""

from typing import Any

import numpy as np

from gpuaco.formats.vrplib.fleet import FLEET_ENTRIES, read_fleet
from gpuaco.formats.vrplib.matrix import read_matrix
from gpuaco.formats.vrplib.paired import read_pairs
from gpuaco.formats.vrplib.syntax import Document, Entry
from gpuaco.model.metrics import DECIMAL_ROUNDINGS, MOST_DECIMALS, Floats
from gpuaco.model.validation import MAX_CUSTOMERS
from gpuaco.notices import warn
from gpuaco.system.files import PathLike

# EDGE_WEIGHT_TYPE: (metric, rounding, coordinates a node)
_WEIGHT_TYPES = {
    "EXPLICIT": ("euclidean", "none", 2),
    "ATT": ("tsplib-att", "up", 2),
    "GEO": ("tsplib-geo", "next", 2),
    **{
        f"{prefix}_{axes}D": (metric, rounding, axes)
        for axes in (2, 3)
        for prefix, metric, rounding in (
            ("EUC", "euclidean", "nearest"),
            ("EXACT", "euclidean", "none"),
            ("CEIL", "euclidean", "up"),
            ("FLOOR", "euclidean", "down"),
            ("MAN", "manhattan", "nearest"),
            ("MAX", "chebyshev", "nearest"),
        )
    },
}
_OPEN_TYPES = {"OVRP", "COVRP", "OCVRP", "DOVRP", "OVRPTW"}
_MIXED_TYPES = {"VRPSPD", "VRPSDP", "VRPMPD", "MVRPB", "VRPMB", "VRPSPDTW", "VRPMPDTW"}
_TOUR_TYPES = {"TSP", "ATSP", "TSPTW", "PDTSP"}
_PAIRED_TYPES = {"PDP", "PDPTW", "PDTSP"}
_OTHER_TYPES = {
    "",
    "VRP",
    "CVRP",
    "ACVRP",
    "DVRP",
    "DCVRP",
    "ADCVRP",
    "VRPB",
    "VRPTW",
    "CVRPTW",
    "VRPBTW",
    *("HFVRP", "HVRP", "HFVRPTW", "MDVRP", "MDVRPTW", "SDVRPTW", "PCVRP", "PCVRPTW"),
    *("MTVRP", "MTVRPTW", "MTVRPTWR"),
    *_PAIRED_TYPES,
}

_FLEET = ("VEHICLES", "SALESMEN")
_DURATION = ("DISTANCE", "VEHICLES_MAX_DURATION", "MAX_DURATION")
_DEMAND = ("DEMAND_SECTION", "LINEHAUL_SECTION")
_TABLE = "PICKUP_AND_DELIVERY_SECTION"
_KNOWN = {
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "CAPACITY", "SERVICE_TIME", "VEHICLES_FIXED_COST"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "SCALE"),
    *("BEST_KNOWN", "OPTIMUM", "AUTHOR", "SOURCE", "CREATED"),
    *("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "EDGE_WEIGHT_SECTION", "DEPOT_SECTION"),
    *(
        "BACKHAUL_SECTION",
        "TIME_WINDOW_SECTION",
        "SERVICE_TIME_SECTION",
        "PRIZE_SECTION",
        "RELEASE_TIME_SECTION",
        *FLEET_ENTRIES,
        _TABLE,
        *_FLEET,
        *_DURATION,
        *_DEMAND,
    ),
}
_NO_DEADLINE = 10_000_000  # LKH-3's files mark "no window" with this


def read_vrplib(path: PathLike, content: str, warn_of_rounding: bool) -> dict[str, Any]:
    """The arguments of `Problem` that the file gives, in its own order, and the `depot`'s row."""
    reader = _Reader(Document(path).split(content))
    fields = reader.settings() | reader.geometry(warn_of_rounding) | reader.demands()
    return fields | reader.windows() | reader.prizes_and_releases() | reader.depots_and_fleet()


class _Reader:
    def __init__(self, document: Document) -> None:
        self.document = document
        for entry in document.entries.values():
            if entry.name not in _KNOWN:
                document.fail(
                    entry.line,
                    f"{entry.name[:40]} is not supported, and leaving it out could change "
                    "the answer",
                )
        self.kind = document.word("TYPE").partition(" ")[0]
        if self.kind not in _OPEN_TYPES | _MIXED_TYPES | _TOUR_TYPES | _OTHER_TYPES:
            document.fail(document.require("TYPE").line, f"TYPE {self.kind[:40]} is not supported")
        dimension = document.require("DIMENSION")
        self.nodes = int(document.amount("DIMENSION", whole=True) or 0)
        if self.nodes > MAX_CUSTOMERS + 1:
            document.fail(dimension.line, f"the limit is {MAX_CUSTOMERS:,} customers")
        numbered = document.get("NODE_COORD_SECTION") or document.get(*_DEMAND, _TABLE)
        from_zero = numbered and numbered.rows and numbered.rows[0][1].split()[0] == "0"
        self.first = 0 if from_zero else 1

    def _table(self, section: Entry, width: int, signed: bool = False) -> Floats:
        return self.document.table(section, self.nodes, self.first, width, signed)[0]

    def settings(self) -> dict[str, Any]:
        document = self.document
        name = document.get("NAME")
        fleet = document.amount(*_FLEET, whole=True)
        return {
            "name": name.value.strip('"') if name else "",
            "capacity": document.amount("CAPACITY"),
            "vehicles": fleet or (1 if self.kind in _TOUR_TYPES else None),
            "max_duration": document.amount(*_DURATION, zero=True) or None,
            "vehicle_cost": document.amount("VEHICLES_FIXED_COST", zero=True) or 0.0,
            "open": self.kind in _OPEN_TYPES,
        }

    def geometry(self, warn_of_rounding: bool) -> dict[str, Any]:
        document = self.document
        matrix = document.get("EDGE_WEIGHT_SECTION")
        kind = document.word("EDGE_WEIGHT_TYPE") or ("EXPLICIT" if matrix else "")
        if kind not in _WEIGHT_TYPES:
            line = document.require("EDGE_WEIGHT_TYPE").line
            document.fail(line, f"EDGE_WEIGHT_TYPE {kind[:40]} is not supported")
        if matrix and kind != "EXPLICIT":
            document.fail(matrix.line, f"a matrix needs EDGE_WEIGHT_TYPE EXPLICIT, not {kind}")
        metric, own_rounding, axes = _WEIGHT_TYPES[kind]
        if (scale := document.amount("SCALE") or 1) != 1 and own_rounding != "none":
            own_rounding = self._scaled_rounding(kind, own_rounding, scale)
        fields: dict[str, Any] = {"metric": metric, "rounding": own_rounding}
        if kind == "EXPLICIT":
            fields["distances"] = read_matrix(document, self.nodes)
            if drawn := document.get("NODE_COORD_SECTION") or document.get("DISPLAY_DATA_SECTION"):
                if document.word("NODE_COORD_TYPE") == "THREED_COORDS":
                    axes += 1
                fields["coords"] = self._table(drawn, axes, signed=True)
            return fields
        fields["coords"] = self._table(document.require("NODE_COORD_SECTION"), axes, signed=True)
        if (
            kind.startswith("EUC")
            and warn_of_rounding
            and scale == 1
            and (fields["coords"] % 1).any()
        ):
            warn(
                f"{kind} rounds each distance to a whole number, though the "
                "coordinates are fractional; use --rounding none for exact distances",
                document.path,
            )
        return fields

    def _scaled_rounding(self, kind: str, rounding: str, scale: float) -> str:
        """The rounding to decimals that equals LKH-3's rounding of SCALE times each distance."""
        decimals = {10**k: k for k in range(1, MOST_DECIMALS + 1)}.get(scale)
        if not decimals or kind in ("ATT", "GEO"):
            cause = f"with {kind}, SCALE {scale:g} is not supported; it must be a power of ten"
            cause = f"SCALE is not supported with {kind}" if decimals else cause
            self.document.fail(self.document.require("SCALE").line, cause)
        return f"{DECIMAL_ROUNDINGS[rounding]}{decimals}"

    def demands(self) -> dict[str, Any]:
        document = self.document
        delivery, pickup, service = np.zeros((3, self.nodes))
        backhauls = document.get("BACKHAUL_SECTION", _TABLE)
        paired: dict[str, Any] = {}
        if backhauls and backhauls.name == _TABLE:
            table, lines = document.table(backhauls, self.nodes, self.first, 6, signed=True)
            # LKH-3 gives the last two columns either the two amounts or the nodes of a pair.
            if self.kind in _PAIRED_TYPES or table[:, 0].any():
                paired = read_pairs(document, table, lines, self.first)
                service, pickup, delivery = table[:, 3], paired["pickup"], paired["delivery"]
            else:
                if (table < 0).any():  # only pairs have signs; this names the line
                    self._table(backhauls, 6)
                service, pickup, delivery = table[:, 3:].T
            if (plain := document.get(*_DEMAND)) and self._table(plain, 1).any():
                document.fail(plain.line, f"give demands in {plain.name} or {_TABLE}, not both")
        elif document.get(*_DEMAND) or not self._may_lack_demands():
            delivery = self._table(document.require(*_DEMAND), 1)[:, 0]
        elif capacity := document.get("CAPACITY"):
            cause = "there is no DEMAND_SECTION, so the CAPACITY limits nothing"
            warn(cause, document.path, capacity.line)
        if backhauls and backhauls.name != _TABLE:
            pickup = self._backhauls(backhauls, delivery)
        elif not backhauls and self.kind in _MIXED_TYPES | _PAIRED_TYPES | {"VRPB"}:
            document.require("BACKHAUL_SECTION" if self.kind == "VRPB" else _TABLE)

        if stay := document.get("SERVICE_TIME", "SERVICE_TIME_SECTION"):
            if stay.name == "SERVICE_TIME":
                given = np.full(self.nodes, document.amount(stay.name, zero=True))
            else:
                given = self._table(stay, 1)[:, 0]
            if ((service > 0) & (service != given)).any() and given.any():
                document.fail(stay.line, f"{stay.name} disagrees with {_TABLE}")
            service = np.maximum(service, given)

        listed = backhauls and backhauls.name != _TABLE and self.kind not in _MIXED_TYPES
        last = (listed or self.kind in ("VRPB", "VRPBTW")) and not (delivery * pickup).any()
        return paired | {
            "delivery": delivery,
            "pickup": pickup,
            "service": service,
            "backhauls": "last" if last else "mixed",
        }

    def _may_lack_demands(self) -> bool:
        """Whether the file needs no demands: it is a tour, or it is complete and has windows."""
        document = self.document
        is_whole = document.ended or document.get("DEPOT_SECTION")
        return self.kind in _TOUR_TYPES or bool(is_whole and document.get("TIME_WINDOW_SECTION"))

    def windows(self) -> dict[str, Any]:
        document = self.document
        section = document.get("TIME_WINDOW_SECTION") or document.get(_TABLE)
        if section is None:
            if self.kind.endswith("TW"):
                document.require("TIME_WINDOW_SECTION")
            return {}
        in_table = section.name == _TABLE
        table, lines = document.table(
            section, self.nodes, self.first, 6 if in_table else 2, in_table
        )
        earliest, latest = table[:, 1:3].T if in_table else table.T
        if in_table:
            latest = np.where((latest == _NO_DEADLINE) | (earliest + latest == 0), np.inf, latest)
        elif (other := document.get(_TABLE)) and (
            self._table(other, 6, signed=True)[:, 1:3] % _NO_DEADLINE
        ).any():
            document.fail(section.line, f"give windows in {section.name} or {_TABLE}, not both")
        return document.windows(earliest, latest, lines)

    def _backhauls(self, section: Entry, delivery: Floats) -> Floats:
        """The pickups. PyVRP gives an amount a node; LKH-3 lists the nodes that are pickups."""
        words = [text.split() for _, text in section.rows]
        if words and words[-1][-1] != "-1" and (len(words[0]) == 2 or len(words) == self.nodes):
            return self._table(section, 1)[:, 0]
        if not words or words[-1][-1] != "-1":
            self.document.fail(section.last_line, f"the list in {section.name} must end in -1")
        nodes = self.document.node_list(section, self.nodes, self.first)
        pickup = np.zeros(self.nodes)
        pickup[nodes], delivery[nodes] = delivery[nodes], 0
        return pickup

    def prizes_and_releases(self) -> dict[str, Any]:
        names = {"prize": "PRIZE_SECTION", "release": "RELEASE_TIME_SECTION"}
        sections = {field: self.document.get(name) for field, name in names.items()}
        return {field: self._table(each, 1)[:, 0] for field, each in sections.items() if each}

    def depots_and_fleet(self) -> dict[str, Any]:
        document, depots = self.document, [0]
        if section := document.get("DEPOT_SECTION"):
            if not (depots := document.node_list(section, self.nodes, self.first)):
                document.fail(section.line, "DEPOT_SECTION names no depot")
        elif not document.ended and self.kind not in _TOUR_TYPES:
            document.require("DEPOT_SECTION")
        fields: dict[str, Any] = {"depot": 0 if 0 in depots else depots[0]}
        if fleet := read_fleet(document, self.nodes, self.first, depots):
            fields |= {"fleet": fleet, "vehicles": None}
        return fields | ({"depots": depots} if depots[1:] else {})
