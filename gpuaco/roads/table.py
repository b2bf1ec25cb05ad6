"""The ways between all places: from the cache, and the rest from the server in blocks."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuaco.formats.text import report_progress
from gpuaco.model.metrics import METRICS, Floats
from gpuaco.model.sources import Ways
from gpuaco.roads.cache import RoadCache, digest
from gpuaco.roads.client import Client, ServerError

Places = NDArray[np.int64]  # rows of a `Table`, or keys

_UNKNOWN, _NO_ROAD = -2, -1
_FIRST_SIDE, _LARGEST_SIDE = 100, 800  # the first is osrm-routed's default --max-table-size
_ORIGIN = np.array([-360, -90])
_FEW_BLOCKS = 8
_MOST_TENTHS = 2**31 - 1
_LEAST_TENTHS = -1000  # near-equal places get small negative numbers
_SURELY_APART = 500  # metres, between places that no road can join in no time


def keys_of(places: Floats) -> Places:
    """One number a place, to the millionth of a degree by which OSRM counts."""
    lon, lat = np.rint((places - _ORIGIN) * 1e6).astype(np.int64).T
    return np.asarray(lon << 32 | lat)


def _places_of(keys: Places) -> Floats:
    return np.asarray(np.c_[keys >> 32, keys & 0xFFFFFFFF] / 1e6 + _ORIGIN)


class Table:
    """The roads between distinct places, in tenths of metres and seconds as OSRM gives them."""

    def __init__(self, client: Client, cache: RoadCache, places: Floats) -> None:
        self._client, self._cache = client, cache
        self._keys, self._rows = np.unique(keys_of(places), return_inverse=True)
        self._tenths = np.full((2, len(self._keys), len(self._keys)), _UNKNOWN, np.int32)
        self._snaps = np.zeros(len(self._keys))
        self._side, self._proven, self._largest = _FIRST_SIDE, _FIRST_SIDE, _LARGEST_SIDE
        self.asked, self.ways = 0, len(self._keys) ** 2

    @property
    def snaps(self) -> Floats:
        """The kilometres by which the server moved each stop to a road; inf if it found none."""
        return self._snaps[self._rows] / 1000

    @property
    def known(self) -> Ways:
        return Ways(self._keys, self._tenths)

    def kilometres(self) -> Floats:
        return self._matrix(0, 10_000)

    def minutes(self) -> Floats:
        return self._matrix(1, 600)

    def _matrix(self, kind: int, tenths_a_unit: int) -> Floats:
        matrix = self._tenths[kind][np.ix_(self._rows, self._rows)] / tenths_a_unit
        matrix[matrix < 0] = np.inf
        return matrix

    def fill(self) -> None:
        """Each strip is kept as it ends, so a run that fails or is stopped need not start over."""
        self._read_cache()
        missing = _missing_blocks(self._tenths[0] == _UNKNOWN)
        total = sum(len(sources) * len(targets) for sources, targets in missing)
        for sources, targets in missing:
            while len(sources):
                height = max(self._side, 2 * self._side - len(targets))
                strip, sources = sources[:height], sources[height:]
                self._fetch(strip, targets, total)
                keys = self._keys[strip], self._keys[targets]
                self._cache.save(
                    f"table-{digest(b'|'.join(each.tobytes() for each in keys))}",
                    sources=keys[0],
                    targets=keys[1],
                    snaps=self._snaps[strip],
                    tenths=self._tenths[:, strip[:, None], targets],
                )

    def fetch_between(self, origins: Places, targets: Places) -> NDArray[np.int32]:
        """Ask the server, and never the cache, for the way from each origin to its target."""
        rows, columns = self._rows[origins], self._rows[targets]
        self._fetch(np.unique(rows), np.unique(columns), self.ways)
        return self._tenths[:, rows, columns]

    def _read_cache(self) -> None:
        for name in self._cache.names("table"):
            with self._cache.opened(name) as stored:
                (_, rows, sources), (_, columns, targets) = (
                    np.intersect1d(self._keys, stored[side], True, return_indices=True)
                    for side in ("sources", "targets")
                )
                if len(rows) and len(columns):
                    self._snaps[rows] = stored["snaps"][sources]
                    known = stored["tenths"][:, sources[:, None], targets]
                    self._tenths[:, rows[:, None], columns] = known

    def _fetch(self, sources: Places, targets: Places, total: int) -> None:
        """Blocks shrink until the server takes them, and grow for as long as it does."""
        waiting = [(sources, targets)]
        while waiting:
            report_progress(self.asked / total, self._client.name)
            rows, columns = waiting.pop()
            side = self._side
            if len(rows) + len(columns) > 2 * side:
                if len(columns) >= len(rows):
                    width = max(side, 2 * side - len(rows))
                    waiting += [(rows, columns[width:]), (rows, columns[:width])]
                else:
                    height = max(side, 2 * side - len(columns))
                    waiting += [(rows[height:], columns), (rows[:height], columns)]
                continue
            # Some servers just hang up on a long request, so any failure of a new size counts.
            is_trial = len(rows) + len(columns) > 2 * self._proven
            try:
                self._ask_where_roads_are(rows, columns, retry=not is_trial)
            except ServerError as error:
                if side == 1 or not (is_trial or error.code == "TooBig"):
                    raise
                self._side = self._largest = self._proven = side // 2
                waiting.append((rows, columns))
                continue
            self.asked += len(rows) * len(columns)
            if min(len(rows), len(columns)) >= side:
                self._proven, self._side = side, min(2 * side, self._largest)

    def _ask_where_roads_are(self, rows: Places, columns: Places, retry: bool) -> None:
        """A server that looks only so far for a road fails a whole table for one far place."""
        while True:
            is_placed = np.isfinite(self._snaps)
            near_rows, near_columns = rows[is_placed[rows]], columns[is_placed[columns]]
            if not (len(near_rows) and len(near_columns)):
                break
            try:
                self._ask(near_rows, near_columns, retry)
                break
            except ServerError as error:
                found = re.search(r"coordinate (\d{1,9})", error.cause)
                if error.code != "NoSegment" or not found:
                    raise
                listed = np.union1d(near_rows, near_columns)
                self._snaps[listed[int(found[1]) % len(listed)]] = np.inf
        self._tenths[:, rows[~is_placed[rows]][:, None], columns] = _NO_ROAD
        self._tenths[:, rows[:, None], columns[~is_placed[columns]]] = _NO_ROAD

    def _ask(self, rows: Places, columns: Places, retry: bool) -> None:
        listed, order = np.unique(np.r_[rows, columns], return_inverse=True)
        sources, targets = (";".join(map(str, each)) for each in np.split(order, [len(rows)]))
        answer = self._client.ask(
            "table",
            _places_of(self._keys[np.resize(listed, max(len(listed), 2))]),  # it wants two
            f"sources={sources}&destinations={targets}&annotations=distance,duration",
            retry,
        )
        try:
            tenths = 10 * np.array([answer["distances"], answer["durations"]], float)
            if tenths.shape != (2, len(rows), len(columns)) or (tenths > _MOST_TENTHS).any():
                raise ValueError
            snaps = (
                _snaps(answer, "sources", len(rows)),
                _snaps(answer, "destinations", len(columns)),
            )
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            self._client.refuse("its table lacks distances or durations for the places asked for")
        if (tenths < _LEAST_TENTHS).any():
            self._client.refuse("its table has negative distances or durations")
        starts, finishes = np.nonzero((tenths <= 0).any(axis=0))
        ends = _places_of(self._keys[rows[starts]]), _places_of(self._keys[columns[finishes]])
        metres = 1000 * METRICS["great-circle"](*ends)
        # The server measures on another globe than ours, hence the allowance on its snaps.
        if (metres - 1.05 * (snaps[0][starts] + snaps[1][finishes]) > _SURELY_APART).any():
            self._client.refuse("its table has a distance or duration of 0 between distant places")
        known = np.where(np.isnan(tenths).any(axis=0), _NO_ROAD, np.rint(np.maximum(tenths, 0)))
        self._snaps[rows], self._tenths[:, rows[:, None], columns] = snaps[0], known


def _snaps(answer: dict[str, Any], side: str, count: int) -> Floats:
    points = answer.get(side) or [{}] * count
    return np.reshape([abs(float(point.get("distance") or 0)) for point in points], count)


def _missing_blocks(is_missing: NDArray[np.bool_]) -> list[tuple[Places, Places]]:
    """Rows that lack the same columns are one block. So a new stop is one row and one column."""
    alike = dict[bytes, list[int]]()
    for row in np.flatnonzero(is_missing.any(axis=1)).tolist():
        alike.setdefault(np.packbits(is_missing[row]).tobytes(), []).append(row)
    groups = sorted(alike.values(), key=len, reverse=True)
    # Stops from many earlier days would each need requests of their own.
    if rest := [row for group in groups[_FEW_BLOCKS:] for row in group]:
        groups[_FEW_BLOCKS:] = [rest]
    return [(np.array(rows), np.flatnonzero(is_missing[rows].any(axis=0))) for rows in groups]
