"""A quick first plan for a large problem: by savings, or by insertion where that does better."""

from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from gpuaco.algorithms.colony.route_set import RouteSet
from gpuaco.checking.proofs import vehicles_needed
from gpuaco.jit.clock import clock
from gpuaco.runtime.run import Run
from gpuaco.search.construction.fleet_plan import with_even_routes
from gpuaco.search.construction.insertion import Preference, insertion_tour
from gpuaco.search.construction.lone_stops import with_lone_stops_inserted
from gpuaco.search.construction.savings import savings_tour
from gpuaco.search.driving import measure_routes
from gpuaco.search.fleet.scaling import ScaledFleet
from gpuaco.search.model import UNLIMITED, Tour, routes_of, tour_of
from gpuaco.search.nearby import Nearby, nearby_among
from gpuaco.search.regions.plan import linked_plan
from gpuaco.search.sparse import SparseModel

# Routes of so many customers start as wedges. The longest would take too long to insert.
SHORTEST_WEDGE, _LONGEST_INSERTED = 30, 1000
_REGION_RADIAL = 0.4  # the regions of such routes are longer than wide, too
_WEDGE_SECONDS = 2e-7  # for each customer and each stop of its route; a rough guess is enough
_WEDGE_SHARE = 0.1  # the most of a time limit that wedges may be expected to take
_WEDGE_SHARE_WITH_GPU = 0.4  # which can do more with the rest
_INSERTION_SHARE = 0.5  # of a time limit, after which late orders keep routes of their own
_SPARE_ROUTES = 1.02  # times those of savings; wedges that need more have run out of time

# With time to anneal, the many short routes of savings end better than the few of insertion.
_LARGEST_SAVED_WITH_WINDOWS = 1500
_FAR_SHARE = 0.7
# A packed route may waste room that is worth so many legs. With less, no stop could move.
_SPARE_LEGS = 1.0
_EVEN_SHARES = (1.1, 1.3)  # of a typical route: the limits under which balance tries a first plan


class Candidate(NamedTuple):
    faults: int  # routes that break a rule, and routes beyond the fleet
    objective: tuple[float, ...]
    routes: int
    tour: Tour


class FirstPlan(NamedTuple):
    tour: Tour  # it may be infeasible
    nearby: Nearby  # the tree of all customers
    is_packed: bool = False  # whether its worth lies in full routes, and not in short ones


def _better(one: Candidate, other: Candidate | None) -> Candidate:
    return other if other and (other.faults, other.objective) < (one.faults, one.objective) else one


def first_plan(run: Run) -> FirstPlan:
    """The user's plan or ours, brought within the fleet.

    Long work goes to the threads, so that progress shows meanwhile.
    """
    problem, sparse = run.problem, run.scaled.sparse
    customers = np.arange(1, problem.customers + 1, dtype=np.int32)
    (nearby,) = run.map(partial(nearby_among, sparse.roads), [customers])
    if not run.scaled.starts_by_savings:
        return FirstPlan(first_fleet_plan(run), nearby)
    if run.initial is None:
        tour = savings_tour(sparse, nearby, run.map)
    else:
        tour = with_lone_stops_inserted(problem, sparse, run.initial, partial(_is_late, run))
    best, fleet_size = _offered(run, tour), run.scaled.fleet_size
    if problem.fewest_vehicles:
        fleet_size = min(fleet_size, vehicles_needed(problem)[0])
    stops_a_route = problem.customers / min(best.routes, fleet_size)
    preference = _preference(sparse.windows, stops_a_route)

    def inserted(waste: int, spare_distance: float = 0.0) -> Candidate | None:
        seeds = customers[np.argsort(-problem.distance(0, customers), kind="stable")]
        own = preference._replace(spare_distance=spare_distance)
        tour = insertion_tour(sparse, seeds, own, waste, partial(_gives_up, run))
        return None if tour is None else _offered(run, tour)

    if run.initial is None and stops_a_route < SHORTEST_WEDGE and _is_depot_far(run, best):
        (packed,) = run.map(partial(inserted, 0), [_SPARE_LEGS * _mean_leg(run, best.tour)])
        if packed and not packed.faults and packed.routes < best.routes:
            return FirstPlan(packed.tour, nearby, is_packed=True)
    if stops_a_route <= _LONGEST_INSERTED:
        if run.initial is None and _insertion_pays(run, stops_a_route):
            (other,) = run.map(inserted, [UNLIMITED])
            if other and preference.in_order and other.routes <= _SPARE_ROUTES * best.routes:
                best = other if other.faults <= best.faults else best
            else:
                best = _better(best, other)
        if best.routes > fleet_size:
            (other,) = run.map(inserted, [_room_to_waste(run, fleet_size)])
            best = _better(best, other)
    if stops_a_route >= SHORTEST_WEDGE and not sparse.windows:
        (nearby,) = run.map(partial(nearby_among, sparse.roads, customers), [_REGION_RADIAL])
    return FirstPlan(_within_fleet(best.tour, run.scaled.fleet_size), nearby)


def first_fleet_plan(run: Run) -> Tour:
    """The best of a few tries. Where the stops do not all fit, more do if near ones go first."""
    scaled, sparse, problem = run.scaled, run.scaled.sparse, run.problem
    assert isinstance(scaled, ScaledFleet)

    def offered(tour: Tour) -> Candidate:
        score, faults = run.scaled.score(tour), int(measure_routes(sparse, tour).is_broken.sum())
        if not faults and score.routes <= run.scaled.fleet_size:
            run.incumbent.offer(tour, score)
        return Candidate(faults, score.objective, score.routes, tour)

    def built(model: SparseModel, far_first: bool = True) -> Candidate:
        order = {"far_first": far_first, "by_prize": problem.partial}
        return offered(scaled.built_tour(model, partial(_gives_up, run), run.stopping, **order))

    if run.initial is not None:
        return offered(scaled.completed(run.initial, run.stopping)).tour
    (best,) = run.map(built, [sparse])
    if best.objective[0]:
        best = _better(best, *run.map(partial(built, far_first=False), [sparse]))
    for share in _EVEN_SHARES if problem.balance else ():
        if run.best is None or not run.stopping():
            best = _better(best, *run.map(built, [with_even_routes(sparse, share)]))
    return best.tour


def _gives_up(run: Run) -> bool:
    return run.is_abandoned or (run.best is not None and run.stopping())


def _is_late(run: Run) -> bool:
    return run.stopping() or (run.by_the_clock and run.fraction > _INSERTION_SHARE)


def _preference(has_windows: bool, stops_a_route: float) -> Preference:
    """A good route serves stops all along its way out and home, so it is a narrow wedge.

    The longer the route, the narrower (Daganzo 1984). Savings makes round clusters instead, which
    cost less at first but take annealing long to reshape. With windows the detour matters more.
    """
    if has_windows:
        return Preference(radial=0.5, first_met=60, met_a_stop=4, far_bonus=0.3, in_order=False)
    radial = min(max(10.0 / stops_a_route, 0.17), 1.0)
    return Preference(radial=radial, first_met=30, met_a_stop=1, far_bonus=0.0, in_order=True)


def _insertion_pays(run: Run, stops_a_route: float) -> bool:
    if run.scaled.windows:
        return run.problem.customers > _LARGEST_SAVED_WITH_WINDOWS
    return stops_a_route >= SHORTEST_WEDGE and _can_afford_insertion(run, stops_a_route)


def _can_afford_insertion(run: Run, stops_a_route: float) -> bool:
    seconds = _WEDGE_SECONDS * run.problem.customers * stops_a_route
    share = _WEDGE_SHARE_WITH_GPU if run.gpu else _WEDGE_SHARE
    return not run.by_the_clock or seconds < share * (run.deadline - clock())


def _is_depot_far(run: Run, saved: Candidate) -> bool:
    """Whether even full vehicles would spend most of the plan's cost on getting out and home.

    Room left on a far route is then dear, and annealing takes very long to gather it and close one.
    """
    problem, loads, nodes = run.problem, run.problem.loads, np.arange(1, run.problem.nodes)
    if run.scaled.ordered or len(run.scaled.sparse.roads.collects) or not problem.capacity:
        return False
    trips = problem.distance(0, nodes) + problem.distance(nodes, 0) + problem.vehicle_cost
    shares = np.maximum(loads.delivery, loads.pickup)[1:] / max(loads.capacity, 1)
    is_far = np.isfinite(trips).all() and trips @ shares > _FAR_SHARE * saved.objective[-1]
    return bool(is_far) and _can_afford_insertion(run, SHORTEST_WEDGE)


def _mean_leg(run: Run, tour: Tour) -> float:
    """Between two customers, in the search's units."""
    is_inner = (tour[:-1] > 0) & (tour[1:] > 0)
    legs = run.problem.distance(tour[:-1][is_inner], tour[1:][is_inner])
    return float(legs.sum() / max(len(legs), 1) * run.scaled.per_distance)


def _offered(run: Run, tour: Tour) -> Candidate:
    length, routes, broken = linked_plan(run.scaled.sparse, tour, 0).totals.item()
    faults = broken + max(routes - run.scaled.fleet_size, 0)
    score = run.scaled.score_of(routes, length)
    if not faults:
        run.incumbent.offer(tour, score)
    return Candidate(faults, score.objective, routes, tour)


def _room_to_waste(run: Run, fleet_size: int) -> int:
    """Half of what each vehicle could leave empty: the last routes will have less choice."""
    loads = run.problem.loads
    goods = max(int(loads.delivery.sum()), int(loads.pickup.sum()))
    return (loads.capacity * fleet_size - goods) // (2 * fleet_size)


def _within_fleet(tour: Tour, fleet_size: int) -> Tour:
    """Append the routes beyond the fleet to the shortest others, for the search to repair."""
    if len(RouteSet(tour)) <= fleet_size:
        return tour
    ranked = sorted(routes_of(tour), key=len)
    surplus, kept = ranked[:-fleet_size], ranked[-fleet_size:]
    return tour_of([list(chain(route, *surplus[k::fleet_size])) for k, route in enumerate(kept)])
