"""The arrays of many chains, joined so that a few transfers carry them to the device and back."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise, starmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.cuda.chain_kernel import node_count
from gpuaco.cuda.gpu import Gpu
from gpuaco.cuda.structs import CHAIN, LIMITS, LISTS, MATRICES, TABLES, visit_struct
from gpuaco.cuda.successors import Successors, write_successors
from gpuaco.jit.decorators import compiled
from gpuaco.search.annealing.step_parameters import StepParameters
from gpuaco.search.fleet.dense import with_counts
from gpuaco.search.model import UNLIMITED, Integers, Model, Nodes, Records, Tour
from gpuaco.search.penalties import Prices
from gpuaco.search.segment import Segment

_NARROW_LIMIT = 1 << 30  # so that the sum of two numbers fits 32 bits too
_COLUMN = {name: place for place, name in enumerate(Segment._fields)}
_VISIT_ORDER = ("delivery", "pickup", "peak", "duration", "earliest", "latest", "duration", "warp")
_VISIT_COLUMNS = [_COLUMN[name] for name in _VISIT_ORDER]
_NARROW_VISIT, _WIDE_VISIT = visit_struct("i4"), visit_struct("i8")


class ChainStart(NamedTuple):
    """So many chains of one model. The tour and the centres are shared, or have a row for each.

    Python holds the GIL, so it handles the chains of a start as one, however many they are.
    """

    model: Model
    tour: Tour
    centres: Nodes  # a row may end in zeros
    key: int  # chain k draws on `key ^ k`
    prices: Prices
    step: StepParameters
    best_cost: int = UNLIMITED  # only a cheaper plan counts as a chain's best
    chains: int = 1


def with_spare_vehicles(model: Model, tours: Tour) -> Model:
    """A few more than any of the tours uses, since each takes room in shared memory."""
    tours = np.atleast_2d(tours)
    used = np.zeros((len(tours), max(model.kinds, 1)), np.int64)
    _count_routes(tours, used)
    routes = int(used.sum(axis=1).max())
    if model.has_fleet:
        counts = np.minimum(used.max(axis=0) + 2 + routes // 4, model.vehicles.kinds["count"])
        return with_counts(model, counts)
    return model._replace(fleet_size=min(routes + 2 + routes // 16, model.fleet_size))


@compiled
def _count_routes(tours: Tour, used: Integers) -> None:
    """Count each tour's routes of each kind of vehicle."""
    for row in range(len(tours)):
        for place in range(1, tours.shape[1]):
            if tours[row, place] <= 0 < tours[row, place - 1]:
                used[row, -tours[row, place]] += 1


class Joined:
    """Arrays one after another. Several models often share one, which is then there once."""

    def __init__(self, arrays: Iterable[NDArray[Any]]) -> None:
        self._arrays = {id(array): array for array in arrays}
        self._places, place = dict[int, int](), 0
        for key, array in self._arrays.items():
            self._places[key], place = place, place + array.size

    def place_of(self, array: NDArray[Any]) -> int:
        return self._places[id(array)]

    def flat(self, dtype: Any) -> NDArray[Any]:
        return np.concatenate([array.ravel().view(dtype) for array in self._arrays.values()])


class _Tables:
    """A fleet's arrays as 32-bit words, each beginning on a multiple of 8 bytes."""

    def __init__(self, models: Iterable[Model]) -> None:
        arrays = (
            getattr(each.vehicles, name)
            for each in models
            if each.has_fleet
            for name in TABLES.values()
        )
        self._words = {
            key: np.frombuffer(array.tobytes() + bytes(-array.nbytes % 8), np.uint32)
            for key, array in {id(array): array for array in arrays}.items()
        }
        self.arrays = list(self._words.values())

    def layout_of(self, model: Model, lists: Joined) -> tuple[int, ...]:
        if not model.has_fleet:
            return (0,) * (len(TABLES) + 2)
        vehicles = model.vehicles
        words = (self._words[id(getattr(vehicles, name))] for name in TABLES.values())
        return *map(lists.place_of, words), len(vehicles.kinds), vehicles.most_routes


class DeviceMatrices(Joined):
    """The matrices of these models on the device, for as many batches of chains as use them."""

    def __init__(self, gpu: Gpu, models: Iterable[Model]) -> None:
        super().__init__(getattr(model, name) for model in models for name in MATRICES)
        self.on_device = gpu.upload(self.flat(np.int32))


class PackedChains(NamedTuple):
    chains: Records
    successors: Successors
    lists: Nodes
    visits: Records


def packed_chains(starts: Sequence[ChainStart], matrices: DeviceMatrices) -> PackedChains:
    visits = Joined(start.model.visits for start in starts)
    tables = _Tables(start.model for start in starts)
    lists = Joined([*tables.arrays, *(array for start in starts for array in _lists_of(start))])
    records = []
    for start in starts:
        model = start.model
        layout = (
            *(matrices.place_of(getattr(model, name)) for name in MATRICES),
            visits.place_of(model.visits),
            *map(lists.place_of, _lists_of(start)),
            *(model.customers, model.free, model.fleet_size, model.pinned),
            *(model.neighbours.shape[1], start.centres.shape[-1], model.shortcut),
            *tables.layout_of(model, lists),
        )
        records.append((layout, start.step, (start.key, 0, 0, start.best_cost, start.prices)))
    chains = np.array(records, CHAIN).repeat([start.chains for start in starts])
    nodes = max(node_count(start.model.customers, start.model.fleet_size) for start in starts)
    successors, layouts = np.zeros((len(chains), 2, nodes), np.uint16), chains["layout"]
    for start, own in zip(starts, chains_of(starts), strict=True):
        numbers = np.arange(start.chains, dtype=np.uint32)
        chains["progress"]["key"][own] ^= numbers
        write_successors(start.model, start.tour, successors[own])
        if start.centres.ndim > 1:
            layouts["centres"][own] += numbers * start.centres.shape[1]
            layouts["centre_count"][own] = np.count_nonzero(start.centres, axis=1)
    firsts = sorted({visits.place_of(start.model.visits) for start in starts})
    table = _visit_table(visits.flat(np.int64), firsts, starts[0].model.windows)
    return PackedChains(chains, successors, lists.flat(np.uint32), table)


def chains_of(starts: Sequence[ChainStart]) -> list[slice]:
    """The places of each start's chains in a batch."""
    return list(starmap(slice, pairwise(accumulate((each.chains for each in starts), initial=0))))


def packed_limits(model: Model) -> Records:
    limits = np.zeros(1, LIMITS)
    for name in ("capacity", "max_duration", "vehicle_cost"):
        limits[name] = getattr(model, name)
    if model.has_fleet:
        own = model.vehicles
        weights = own.breach, own.ticks_a_distance, own.balance_weight, own.balance_rate
        limits["rules"] = (
            *weights,
            own.loads_mix,
            model.needs_segments,
            model.timed,
            own.limits.shape[1],
        )
    return limits


def _lists_of(start: ChainStart) -> list[Nodes]:
    return [*(getattr(start.model, name) for name in LISTS), start.centres]


def _visit_table(segments: NDArray[np.int64], firsts: list[int], has_windows: bool) -> Records:
    """Narrow, unless a route's load or a time could overflow. Each model begins at a `first`."""
    table = segments.reshape(-1, len(_COLUMN)).take(_VISIT_COLUMNS, axis=1)
    table[:, 6] -= table[:, 7]  # the stay is the duration less the warp
    if not has_windows:
        table[:, 4:] = 0
    goods = np.add.reduceat(table[:, 0] + table[:, 1], firsts)
    if max(goods.max(), np.abs(table).max()) < _NARROW_LIMIT:
        return table.astype(np.int32).view(_NARROW_VISIT).ravel()
    return table.view(_WIDE_VISIT).ravel()


def is_wide(visits: Records) -> bool:
    return bool(visits.dtype == _WIDE_VISIT)


def widened(visits: Records) -> Records:
    return visits.astype(_WIDE_VISIT)
