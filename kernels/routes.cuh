// One ant's plan, with a journal to undo edits; the twin of gpuaco/search/routes.py.
// Edits are serial, so one lane makes them; the functions that say so take the whole warp.
#pragma once
#include "model.cuh"

constexpr int MAX_REMOVED = 64;

struct Node {
    u32 pred, succ, route;
    int leg;
};
struct Route {
    Segment whole;
    i64 delivery_room, pickup_room, penalty;
    int stops, touched;
};
struct State {
    i64 cost, used, slots;
    double load_price, time_price;
    i64 edits, touched, retimed;
};
struct Edit {
    u32 node;
    Node was;
};
struct Touch {
    u32 route, cut;
    Route was;
};
struct Times {
    i64 leave, latest;
    int drive, is_saved;
};

struct Routes {
    Node *node;
    Route *route;
    Segment *head, *tail;
    State *state;
    Edit *edits;
    Touch *touched;
    u32 *moving;
    Times *times;

    __device__ Prices prices() const { return {state->load_price, state->time_price}; }
};

#define ROUTES_PARAMETERS                                                               \
    Node *node, Route *route, Segment *head, Segment *tail, State *state, Edit *edits, \
        Touch *touched, u32 *moving, Times *times
#define ROUTES_VIEW routes_of(model, {node, route, head, tail, state, edits, touched, moving, times})

// This warp's part of arrays that hold every ant.
__device__ inline Routes routes_of(const Model &model, Routes all) {
    i64 ant = warp_number(), nodes = model.start_of(model.fleet);
    i64 segments = model.ordered ? nodes : 0;
    return {all.node + ant * nodes,
            all.route + ant * (model.fleet + 1),
            all.head + ant * segments,
            all.tail + ant * segments,
            all.state + ant,
            all.edits + ant * 6 * (model.customers + MAX_REMOVED),
            all.touched + ant * 2 * MAX_REMOVED,
            all.moving + ant * model.customers,
            all.times + ant * (model.windows ? nodes : 0)};
}

__device__ inline void touch(const Routes &routes, u32 route, u32 cut) {
    if (routes.route[route].touched) return;
    routes.touched[routes.state->touched++] = {route, cut, routes.route[route]};
    routes.state->slots = most(routes.state->slots, (i64)route + 1);
    routes.route[route].touched = 1;
}

__device__ inline i64 detour_time(const Model &model, u32 before, u32 customer, u32 after) {
    if (model.ordered) return 0;  // the route is traced afterwards
    return model.travel(before, customer) + model.travel(customer, after) - model.travel(before, after);
}

// Journal the three nodes of an edit, and add it to the totals.
__device__ inline void record(const Model &model, const Routes &routes, u32 before, u32 customer,
                              u32 after, int sign, i64 detour) {
    State &state = *routes.state;
    Edit *edit = routes.edits + state.edits;
    edit[0] = {before, routes.node[before]};
    edit[1] = {customer, routes.node[customer]};
    edit[2] = {after, routes.node[after]};
    state.edits += 3;
    Route &totals = routes.route[routes.node[before].route];
    int opened = (totals.stops == 0) - (totals.stops + sign == 0);
    totals.stops += sign;
    totals.whole = adjust(totals.whole, model.visit(customer), sign,
                          detour_time(model, before, customer, after));
    state.used += opened;
    state.cost += sign * detour + opened * model.vehicle_cost;
}

__device__ inline void unlink(const Model &model, const Routes &routes, u32 customer) {
    Node node = routes.node[customer];
    i64 bridge = model.arc(node.pred, node.succ);
    record(model, routes, node.pred, customer, node.succ, -1,
           (i64)routes.node[node.pred].leg + node.leg - bridge);
    routes.node[node.pred].succ = node.succ;
    routes.node[node.pred].leg = (int)bridge;
    routes.node[node.succ].pred = node.pred;
    routes.node[customer].route = model.fleet;
}

__device__ inline void link(const Model &model, const Routes &routes, u32 customer, u32 before) {
    Node left = routes.node[before];
    i64 inward = model.arc_into(before, customer), outward = model.arc(customer, left.succ);
    record(model, routes, before, customer, left.succ, 1, inward + outward - left.leg);
    routes.node[customer] = {before, left.succ, left.route, (int)outward};
    routes.node[before].succ = customer;
    routes.node[before].leg = (int)inward;
    routes.node[left.succ].pred = customer;
}

// Rebuild the heads after node `first` and the tails before node `last` of one route.
__device__ inline void retrace(const Model &model, const Routes &routes, u32 first, u32 last) {
    u32 route = routes.node[first].route, start = model.start_of(route);
    Segment run = routes.head[first];
    for (u32 node = first, after; node != start + 1; node = after) {
        after = routes.node[node].succ;
        run = join(model.windows, run, model.travel(node, after), model.visit(after));
        routes.head[after] = run;
    }
    routes.route[route].whole = run;
    run = routes.tail[last];
    for (u32 node = last, before; node != start; node = before) {
        before = routes.node[node].pred;
        run = join(model.windows, model.visit(before), model.travel(before, node), run);
        routes.tail[before] = run;
    }
}

__device__ inline i64 start_within(Segment visit, i64 wanted) {
    return least(most(wanted, visit.earliest), visit.latest);
}

// The twin of annealing/timetable.py, which follows a change only as far as it has an effect.
__device__ inline void retime(const Model &model, const Routes &routes, u32 route) {
    u32 start = model.start_of(route), node = start;
    Segment visit = model.visit(0);
    i64 leave = visit.earliest + visit.duration, warp = 0;
    while (node != start + 1) {
        u32 after = routes.node[node].succ;
        i64 drive = model.travel(node, after);
        routes.times[node].leave = leave;
        routes.times[node].drive = (int)drive;
        visit = model.visit(node = after);
        warp += visit.warp + most(leave + drive - visit.latest, 0ll);
        leave = start_within(visit, leave + drive) + visit.duration - visit.warp;
    }
    routes.route[route].whole.warp = warp;
    i64 latest = routes.times[node].latest = visit.latest;
    while ((node = routes.node[node].pred) != start) {
        visit = model.visit(node);
        latest = start_within(visit, latest - routes.times[node].drive - visit.duration + visit.warp);
        routes.times[node].latest = latest;
    }
}

// Bring times and segments up to date after edits between two nodes of one route.
__device__ inline void refresh(const Model &model, const Routes &routes, u32 first, u32 last) {
    if (model.windows) retime(model, routes, routes.node[first].route);
    if (model.needs_segments) retrace(model, routes, first, last);
}

// Returns the change in cost, which the caller adds up.
__device__ inline i64 reprice(const Model &model, const Routes &routes, u32 route) {
    Route &totals = routes.route[route];
    i64 old = totals.penalty, ceiling = most(totals.whole.peak, model.capacity);
    totals.penalty = penalty(model, routes.prices(), totals.whole);
    totals.delivery_room = ceiling - totals.whole.delivery;
    totals.pickup_room = ceiling - totals.whole.pickup;
    return totals.penalty - old;
}

__device__ inline i64 settle(const Model &model, const Routes &routes, u32 route) {
    refresh(model, routes, model.start_of(route), model.start_of(route) + 1);
    return reprice(model, routes, route);
}

// The whole warp: a lane for each of `count` routes, each returning a change in cost.
template <class Work> __device__ inline void share_out(const Routes &routes, i64 count, Work work) {
    i64 change = 0;
    for (int k = lane(); k < count; k += WARP) change += work(k);
    change = warp_sum(change);
    on_leader([&] { routes.state->cost += change; });
}

// The whole warp.
__device__ inline void commit(const Routes &routes) {
    for (int k = lane(); k < routes.state->touched; k += WARP)
        routes.route[routes.touched[k].route].touched = 0;
    on_leader([&] { routes.state->edits = routes.state->touched = 0; });
}

// The whole warp.
__device__ inline void undo(const Model &model, const Routes &routes, i64 cost, i64 used) {
    on_leader([&] {
        for (i64 k = routes.state->edits - 1; k >= 0; --k)
            routes.node[routes.edits[k].node] = routes.edits[k].was;
        routes.state->cost = cost;
        routes.state->used = used;
    });
    for (int k = lane(); k < routes.state->touched; k += WARP) {
        u32 route = routes.touched[k].route;
        routes.route[route] = routes.touched[k].was;
        refresh(model, routes, model.start_of(route), model.start_of(route) + 1);
    }
    commit(routes);
}

// The whole warp: the lowest number from 0 to `count - 1` that passes the test, or -1.
template <class Test> __device__ inline int first_where(i64 count, Test test) {
    for (int base = 0; base < count; base += WARP) {
        int found = first_lane(base + lane() < count && test(base + lane()));
        if (found >= 0) return base + found;
    }
    return -1;
}

// The whole warp.
__device__ inline void store_tour(const Model &model, const Routes &routes, int *tour) {
    int length = 0;
    for (int base = 0; base < routes.state->slots; base += WARP) {
        u32 route = base + lane(), node = model.start_of(route);
        int stops = route < routes.state->slots ? routes.route[route].stops : 0;
        int size = stops ? stops + 1 : 0, end = length + (int)prefix_sum(size);
        for (int k = end - size; k < end; ++k) tour[k] = model.site(node = routes.node[node].succ);
        length = (int)from_lane(end, WARP - 1);
    }
    for (u32 k = length + lane(); k < model.tour_length(); k += WARP) tour[k] = 0;
}
