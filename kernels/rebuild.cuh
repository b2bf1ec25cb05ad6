// Reinsertion, a lane a place; the twin of rebuild.py and places.py in gpuaco/search/annealing.
#pragma once
#include "ruin.cuh"

constexpr u32 BLINK_MASK = 63;

// The load that a route lacks the room for.
__device__ inline i64 overflow(const Routes &routes, u32 route, Segment visit) {
    const Route &totals = routes.route[route];
    return most(visit.delivery - totals.delivery_room, visit.pickup - totals.pickup_room);
}

__device__ inline i64 penalty_with(const Model &model, const Routes &routes, u32 customer, u32 before) {
    Node node = routes.node[before];
    const Route &totals = routes.route[node.route];
    Segment whole = model.visit(customer);
    if (model.ordered) {
        whole = join(model.windows, routes.head[before], model.travel(before, customer), whole);
        whole = join(model.windows, whole, model.travel(customer, node.succ), routes.tail[node.succ]);
    } else {
        whole = adjust(totals.whole, whole, 1, detour_time(model, before, customer, node.succ));
    }
    return penalty(model, routes.prices(), whole) - totals.penalty;
}

__device__ inline i64 added_lateness(const Model &model, const Routes &routes, u32 customer, u32 before) {
    u32 after = routes.node[before].succ;
    Segment visit = model.visit(customer);
    i64 leave = routes.times[before].leave, latest = routes.times[after].latest;
    i64 arrival = leave + model.travel(before, customer);
    i64 next = start_within(visit, arrival) + visit.duration - visit.warp + model.travel(customer, after);
    return most(arrival - visit.latest, 0ll) + most(next - latest, 0ll) -
           most(leave + routes.times[before].drive - latest, 0ll);
}

__device__ inline Choice place_after(const Model &model, const Routes &routes, u32 customer,
                                     u32 before, u32 blink) {
    if ((before & BLINK_MASK) == blink) return {2 * UNLIMITED, 0};
    Node node = routes.node[before];
    i64 detour = model.arc_into(before, customer) + model.arc(customer, node.succ) - node.leg;
    i64 rise = priced(overflow(routes, node.route, model.visit(customer)), routes.state->load_price);
    if (model.windows) rise += priced(added_lateness(model, routes, customer, before), routes.state->time_price);
    else detour = most(detour, -model.shortcut);
    if (model.needs_segments || (model.timed && !model.windows))
        rise = most(rise, penalty_with(model, routes, customer, before));
    return {detour + rise, before};
}

// Lanes take places in the order of the CPU's scan, so that ties fall alike.
__device__ inline Choice best_place(const Model &model, const Routes &routes,
                                    StepParameters parameters,
                                    u32 customer, u32 blink, i64 budget, int ruined) {
    const Choice nowhere = {2 * UNLIMITED, 0};
    Choice best = {budget, 0};
    for (int base = 0; base < 3 * ruined; base += WARP) {
        int k = base + lane();
        Choice offer = nowhere;
        if (k < 3 * ruined && routes.route[routes.touched[k / 3].route].stops) {
            u32 start = model.start_of(routes.touched[k / 3].route);
            u32 before = k % 3 == 0 ? routes.touched[k / 3].cut
                       : k % 3 == 1 ? start : routes.node[start + 1].pred;
            offer = place_after(model, routes, customer, before, blink);
        }
        best = cheapest(best, offer);
    }

    double worst = (double)most(best.cost + model.shortcut, 0ll);
    i64 affordable = (i64)least(worst / routes.state->load_price, (double)UNLIMITED);
    int places = 2 * least(parameters.width, model.neighbour_count);
    for (int base = 0; base < places; base += WARP) {
        int k = base + lane();
        Choice offer = nowhere;
        if (k < places) {
            u32 near = model.neighbour_beside(customer, k / 2, k % 2);
            Node node = routes.node[near];
            if (model.windows ? node.route != model.fleet
                              : overflow(routes, node.route, model.visit(customer)) <= affordable)
                offer = place_after(model, routes, customer, k % 2 ? node.pred : near, blink);
        }
        best = cheapest(best, offer);
    }

    if (routes.state->used < model.fleet && blink) {
        Segment alone = model.visit(0);
        alone = join(model.windows, alone, model.travel(0, customer), model.visit(customer));
        alone = join(model.windows, alone, model.travel(customer, 0), model.visit(0));
        i64 cost = model.arc_into(0, customer) + model.arc(customer, 0) + model.vehicle_cost +
                   penalty(model, routes.prices(), alone);
        if (cost < best.cost) {
            int empty = first_where(model.fleet, [&](int r) { return !routes.route[r].stops; });
            best = {cost, model.start_of(empty)};
        }
    }
    return best;
}

__device__ inline void rank(const Model &model, Removed *removed, int count, i64 key) {
    int order = below(key, 0, 11);
    for (int k = lane(); k < count; k += WARP) {
        u32 customer = removed[k].customer;
        removed[k].rank = order < 4 ? draw(key, 1 + k)
                        : order < 8 ? model.visit(customer).peak
                                    : model.arc_into(0, customer) * (order < 10 ? 1 : -1);
    }
    __syncwarp();
}

__device__ inline u32 highest_ranked(const Removed *removed, int left) {
    Choice best = {-removed[0].rank, 0};
    for (int base = 0; base < left; base += WARP) {
        u32 k = least(base + lane(), left - 1);
        best = cheapest(best, {-removed[k].rank, k});
    }
    return best.node;
}

__device__ inline bool rebuild(const Model &model, const Routes &routes, StepParameters parameters,
                               Removed *removed, int count, i64 limit, i64 key) {
    int ruined = (int)routes.state->touched;
    rank(model, removed, count, draw(key, 0));
    for (int left = count; left; --left) {
        u32 next = highest_ranked(removed, left), customer = removed[next].customer;
        i64 budget = limit - routes.state->cost + (i64)(left - 1) * parameters.saving;
        u32 blink = draw(key, left) & BLINK_MASK;
        u32 before = best_place(model, routes, parameters, customer, blink, budget, ruined).node;
        if (!before) return false;
        on_leader([&] {
            removed[next] = removed[left - 1];
            u32 route = routes.node[before].route;
            touch(routes, route, before);
            link(model, routes, customer, before);
            refresh(model, routes, before, routes.node[customer].succ);
            routes.state->cost += reprice(model, routes, route);
        });
    }
    return routes.state->cost < limit;
}
