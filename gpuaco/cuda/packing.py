"""The arrays of many chains, joined so that a few transfers carry them to the device and back."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuaco.cuda.chain_kernel import node_count
from gpuaco.cuda.gpu import Gpu
from gpuaco.cuda.structs import CHAIN, LIMITS, LISTS, MATRICES, TABLES, visit_struct
from gpuaco.jit.decorators import compiled
from gpuaco.search.annealing.step_parameters import StepParameters
from gpuaco.search.fleet.dense import with_counts
from gpuaco.search.model import UNLIMITED, Model, Nodes, Records, Tour, kinds_of
from gpuaco.search.penalties import Prices
from gpuaco.search.routes import new_routes
from gpuaco.search.segment import Segment
from gpuaco.search.tours import load_tour

Successors = NDArray[np.uint16]  # by node, numbered as in `Routes`

_NARROW_LIMIT = 1 << 30  # so that the sum of two numbers fits 32 bits too
_COLUMN = {name: place for place, name in enumerate(Segment._fields)}
_VISIT_ORDER = ("delivery", "pickup", "peak", "duration", "earliest", "latest", "duration", "warp")
_VISIT_COLUMNS = [_COLUMN[name] for name in _VISIT_ORDER]
_NARROW_VISIT, _WIDE_VISIT = visit_struct("i4"), visit_struct("i8")


class ChainStart(NamedTuple):
    model: Model
    tour: Tour
    centres: Nodes
    key: int
    prices: Prices
    step: StepParameters
    best_cost: int = UNLIMITED  # only a cheaper plan counts as the chain's best


def with_spare_vehicles(model: Model, tours: Tour) -> Model:
    """A few more than any of the tours uses, since each takes room in shared memory."""
    if model.has_fleet:
        counts, rows = model.vehicles.kinds["count"], map(kinds_of, np.atleast_2d(tours))
        used = np.array([np.bincount(kinds, minlength=len(counts)) for kinds in rows])
        return with_counts(
            model, np.minimum(used.max(axis=0) + 2 + used.sum(axis=1).max() // 4, counts)
        )
    routes = int(np.count_nonzero(tours[..., :-1] * (tours[..., 1:] == 0), axis=-1).max())
    return model._replace(fleet_size=min(routes + 2 + routes // 16, model.fleet_size))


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
    successors: Successors  # for each chain, its plan and then its best plan
    lists: Nodes
    visits: Records


def packed_chains(starts: Sequence[ChainStart], matrices: DeviceMatrices) -> PackedChains:
    visits = Joined(start.model.visits for start in starts)
    tables = _Tables(start.model for start in starts)
    lists = Joined([*tables.arrays, *(array for start in starts for array in _lists_of(start))])
    nodes = max(node_count(start.model.customers, start.model.fleet_size) for start in starts)
    successors, records = np.zeros((len(starts), 2, nodes), np.uint16), []
    for start, row in zip(starts, successors, strict=True):
        model = start.model
        write_successors(model, start.tour, row[0])
        layout = (
            *(matrices.place_of(getattr(model, name)) for name in MATRICES),
            visits.place_of(model.visits),
            *map(lists.place_of, _lists_of(start)),
            *(model.customers, model.free, model.fleet_size, model.pinned),
            *(model.neighbours.shape[1], len(start.centres), model.shortcut),
            *tables.layout_of(model, lists),
        )
        records.append((layout, start.step, (start.key, 0, 0, start.best_cost, start.prices)))
    firsts = sorted({visits.place_of(start.model.visits) for start in starts})
    table = _visit_table(visits.flat(np.int64), firsts, starts[0].model.windows)
    return PackedChains(np.array(records, CHAIN), successors, lists.flat(np.uint32), table)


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


def tour_from(model: Model, successors: Successors) -> Tour:
    tour = np.zeros(model.customers + model.fleet_size, np.int32)
    _follow(successors, model.customers, model.fleet_size, tour)
    if model.has_fleet:
        is_used = successors[model.customers + 1 :: 2][: model.fleet_size] <= model.customers
        kinds = model.vehicles.slots["kind"][:-1][is_used].astype(np.int32)
        tour[np.flatnonzero(tour == 0)[: len(kinds)]] = -kinds
    return tour[: model.customers + model.most_routes]


def write_successors(model: Model, tour: Tour, successors: Successors) -> None:
    if model.has_fleet:
        routes = new_routes(model, 0.0, 0.0)
        load_tour(model, routes, tour)
        successors[: len(routes.node)] = successors_of(model, routes.node)
    else:
        _link_tour(tour, model.customers, model.fleet_size, successors)


def successors_of(model: Model, nodes: Records) -> Nodes:
    """A stop that is left out has none."""
    return np.where(nodes["route"] == model.fleet_size, 0, nodes["succ"])


@compiled
def _link_tour(tour: Tour, customers: int, fleet_size: int, successors: Successors) -> None:
    """Number the routes as `load_tour` does, which adds those beyond the fleet to the last."""
    for route in range(fleet_size):
        start = customers + 1 + 2 * route
        successors[start] = successors[start + 1] = start + 1
    start = at = customers + 1
    for stop in tour:
        if stop:
            successors[at], successors[stop], at = stop, start + 1, stop
        elif at != start and start + 2 < customers + 1 + 2 * fleet_size:
            start = at = start + 2


@compiled
def _follow(successors: Successors, customers: int, fleet_size: int, tour: Tour) -> None:
    length = 0
    for route in range(fleet_size):
        node = successors[customers + 1 + 2 * route]
        is_used = node <= customers
        while node <= customers:
            tour[length], node, length = node, successors[node], length + 1
        if is_used:
            length += 1
