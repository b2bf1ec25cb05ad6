// The cheapest place for a removed customer, a lane a place; the twin of annealing/places.py.
#pragma once
#include "ruin.cuh"

constexpr u32 BLINK_MASK = 63;

struct Insertion {
    u32 customer, blink;
    Goods goods;
    Window window;
};

struct Place {
    i64 cost;    // as the search compares places
    i64 detour;
    u32 before, after, route;
    Totals totals;  // with the customer
};

// A fleet's route with the customer at this place, whose load counts the customer already. Where the
// order of stops changes neither the peak load nor any waiting, the sums spare a drive along it.
__device__ inline Assessment assessment_by_sums(const ChainModel &model, const Plan &plan,
                                                const Insertion &insertion, const Place &place) {
    const VehicleKind &kind = model.kind_of(place.route);
    const u32 before = place.before, customer = insertion.customer, after = place.after;
    const i64 in = model.arc_into(before, customer), out = model.arc(customer, after);
    const i64 past = model.arc(before, after);
    const Assessment &old = place.totals.assessment;
    Segment whole = {};
    whole.peak = place.totals.load.peak;
    whole.duration = old.duration + insertion.goods.duration + model.travel(before, customer, kind.pace) +
                     model.travel(customer, after, kind.pace) - model.travel(before, after, kind.pace);
    return assess(model.rules, kind, whole, old.distance + in + out - past + model.needs_of(customer).distance,
                  old.breaches + (in >= FORBIDDEN) + (out >= FORBIDDEN) - (past >= FORBIDDEN),
                  further_excess(model, plan, place.route, before, customer));
}

// The place after the node `near`, or with `ahead` the one before it. One that cannot cost less
// than `budget` may be left unfinished.
__device__ inline Place place_beside(const ChainModel &model, const Plan &plan, Prices prices,
                                     const Insertion &insertion, u32 near, bool ahead, i64 budget) {
    u32 customer = insertion.customer;
    Links links = plan.links(near);
    Place place = {2 * UNLIMITED, 0, ahead ? links.pred : near, ahead ? near : links.succ, links.route};
    if (place.route == model.fleet_size) return place;
    if (FLEET && model.is_barred(customer, model.slot(place.route).kind)) return place;
    u32 before = place.before, after = place.after;
    Totals old = place.totals = plan.totals(place.route);
    place.detour = model.arc_into(before, customer) + model.arc(customer, after) - model.arc(before, after);
    if (FLEET) place.detour = (i64)((double)place.detour * model.kind_of(place.route).distance_cost);
    i64 duration = insertion.goods.duration;
    if (SUMS_DURATION)
        duration += model.travel_into(before, customer) + model.travel(customer, after) -
                    model.travel(before, after);
    place.totals.add(1, insertion.goods.delivery, insertion.goods.pickup, duration);

    i64 capacity = FLEET ? model.kind_of(place.route).capacity : model.capacity;
    i64 rise = priced(place.totals.load.peak - most((i64)old.load.peak, capacity), prices.load);
    if (WINDOWS) {
        i64 lateness = added_lateness(model, plan, customer, insertion.window, before, after,
                                      model.pace_of(place.route));
        place.totals.time.warp += lateness;
        rise += priced(lateness, prices.time);
    }
    place.cost = WINDOWS ? place.detour : most(place.detour, -(i64)model.shortcut);
    if ((SEGMENTS || SUMS_DURATION) && place.cost + rise < budget) {
        if (FLEET && !WINDOWS && !model.rules.first_load_mixes)
            place.totals.assessment = assessment_by_sums(model, plan, insertion, place);
        else if (SEGMENTS)
            place.totals = trace(model, plan, place.route, before, customer);
        i64 exact = penalty(model, prices, place.totals) - penalty(model, prices, old);
        rise = most(rise, exact - (FLEET ? place.detour : 0));
    }
    place.cost += rise;
    return place;
}

// Lower `best` to the cheapest place's cost, and return the lane that holds it in `place`, or -1.
// Lanes take places in the order of the CPU's scan, so that ties fall alike.
__device__ inline int best_place(const ChainModel &model, const Plan &plan, int width, Prices prices,
                                 const Step &step, const Insertion &insertion, i64 &best,
                                 Place &place) {
    int in_ruins = 3 * step.ruined, places = in_ruins + 2 * least(width, model.neighbour_count);
    int holder = -1;
    for (int base = 0; base < places; base += WARP) {
        int k = base + lane();
        u32 start = model.start_of(from_lane(step.route, k / 3)), cut = from_lane(step.cut, k / 3);
        Place offer = {2 * UNLIMITED};
        if (k < places) {
            bool ahead = k < in_ruins ? k % 3 == 2 : (k - in_ruins) % 2;
            u32 near = k % 3 ? start + ahead : cut, list = ahead ? model.successors : model.predecessors;
            if (!WINDOWS) list = model.neighbours;
            if (k >= in_ruins) near = model.listed(list, insertion.customer, (k - in_ruins) / 2);
            offer = place_beside(model, plan, prices, insertion, near, ahead, best);
        }
        bool was_empty = offer.totals.load.stops == 1;
        if (was_empty || (offer.before & BLINK_MASK) == insertion.blink) offer.cost = 2 * UNLIMITED;
        int winner = cheapest_lane(best, offer.cost);
        if (winner >= 0) holder = winner;
        if (winner == lane()) place = offer;
    }
    return holder;
}

// Like `best_place`, for an idle vehicle of the `offered` kind, or of any. A lane takes a kind.
__device__ inline int best_vehicle(const ChainModel &model, const Plan &plan, Prices prices,
                                   u32 customer, u32 offered, i64 &best, Place &place) {
    int holder = -1;
    for (u32 base = 0; base < model.kind_count; base += WARP) {
        u32 kind = base + lane(), route = model.fleet_size;
        bool is_offered = offered < model.kind_count ? kind == offered : kind < model.kind_count;
        if (is_offered && !model.is_barred(customer, kind)) route = idle_route(model, plan, kind);
        u32 start = model.start_of(route);
        Place offer = {2 * UNLIMITED, 0, start, start + 1, route};
        if (route != model.fleet_size) {
            offer.totals = trace(model, plan, route, start, customer);
            offer.cost = model.vehicle_cost + penalty(model, prices, offer.totals);
        }
        int winner = cheapest_lane(best, offer.cost);
        if (winner >= 0) holder = winner;
        if (winner == lane()) place = offer;
    }
    return holder;
}

// What a route of its own would cost.
__device__ inline i64 cost_alone(const ChainModel &model, Prices prices, u32 customer) {
    Segment depot = model.visit(0);
    Segment run = join(WINDOWS, depot, model.travel(0, customer), model.visit(customer));
    run = join(WINDOWS, run, model.travel(customer, 0), depot);
    return model.arc_into(0, customer) + model.arc(customer, 0) + model.vehicle_cost +
           penalty(model, prices, totals_of(run, 1));
}

// The whole warp. There must be one.
__device__ inline u32 first_empty_route(const ChainModel &model, const Plan &plan) {
    for (u32 base = 0;; base += WARP) {
        int found = first_lane(base + lane() < model.fleet_size && !plan.load(base + lane()).stops);
        if (found >= 0) return base + found;
    }
}
