// String removal; the twin of gpuaco/search/annealing/ruin.py. A lane finds each string, and then
// a lane takes each customer out. Both lists stay in the lanes' registers.
#pragma once
#include "reconnect.cuh"
#include "timetable.cuh"
#include "vehicle_change.cuh"

constexpr int MAX_REMOVED = 32;

// What a step has done so far.
struct Step {
    i64 change;  // in cost
    int used;    // routes
    int ruined, removed;
    bool reconnects;
    u32 route, cut;  // of the ruined route with this lane's number
    u32 customer;    // the removed one with this lane's number
};

struct String {
    u32 route, around;
    u32 first;
    int length, gap, kept;  // it leaves `kept` customers in place after the first `gap`
};

// Give a lane the nearest free customer of each of the first few routes near `centre`.
__device__ inline int choose_routes(const ChainModel &model, const Plan &plan, u32 centre,
                                    int wanted, String &string) {
    int found = 0;
    for (int base = -1; base < model.neighbour_count && found < wanted; base += WARP) {
        int k = base + lane();
        u32 customer = k < 0 ? centre : 0;
        if (k >= 0 && k < model.neighbour_count) customer = model.listed(model.neighbours, centre, k);
        u32 route = plan.links(customer).route;
        bool is_open = customer && customer <= model.free && !(FLEET && route == model.fleet_size);
        for (int earlier = 0; earlier < found; ++earlier)
            is_open &= route != from_lane(string.route, earlier);
        for (int first; found < wanted && (first = first_lane(is_open)) >= 0; ++found) {
            u32 chosen = from_lane(route, first), around = from_lane(customer, first);
            if (lane() == found) string = {chosen, around};
            is_open &= route != chosen;
        }
    }
    return found;
}

// Give the first lanes the stops nearest to `centre` that are left out, and count them.
__device__ inline int find_unserved(const ChainModel &model, const Plan &plan, u32 centre, int wanted,
                                    u32 &own) {
    int found = 0;
    for (int base = -1; base < model.neighbour_count && found < wanted; base += WARP) {
        int k = base + lane();
        u32 customer = k < 0 ? centre : 0;
        if (k >= 0 && k < model.neighbour_count) customer = model.listed(model.neighbours, centre, k);
        u32 lanes = __ballot_sync(ALL_LANES, customer && plan.links(customer).route == model.fleet_size);
        for (; lanes && found < wanted; lanes &= lanes - 1, ++found) {
            u32 next = from_lane(customer, __ffs(lanes) - 1);
            if (lane() == found) own = next;
        }
    }
    return found;
}

// Grow a string round its customer, and return the node before it.
__device__ inline u32 grow(const ChainModel &model, const Plan &plan, const StepParameters &parameters,
                           int longest, int stops, i64 key, String &string) {
    int length = 1 + below(key, 0, least(stops, longest)), kept = 0;
    if (length > 1 && length < stops && below(key, 1, 256) < parameters.split)
        kept = 1 + below(key, 2, least(stops - length, 2 * longest));
    Links links = plan.links(string.first = string.around);
    u32 before = links.pred, after = links.succ;
    int span = 1;
    for (int backward = below(key, 3, length + kept); span < length + kept; ++span) {
        bool goes_back = before <= model.free && (span <= backward || after > model.free);
        if (!goes_back && after > model.free) break;  // a region's fixed stretches hem it in
        links = plan.links(goes_back ? before : after);
        if (goes_back) string.first = before, before = links.pred;
        else after = links.succ;
    }
    string.gap = 1 + below(key, 4, length - 1);
    string.kept = most(span - length, 0);
    string.length = span - string.kept;
    return before;
}

// Take all strings out at once, and each one's customers out of its lane's totals.
__device__ inline void remove_strings(const ChainModel &model, const Plan &plan, const String &string,
                                      Totals &totals, Step &step) {
    int end = prefix_sum(string.length), owner = 0;
    step.removed = from_lane(end, WARP - 1);
    for (int k = 1; k < step.ruined; ++k) owner += from_lane(end, k - 1) <= lane();
    int length = from_lane(string.length, owner), k = lane() - (from_lane(end, owner) - length);
    int gap = from_lane(string.gap, owner), kept = from_lane(string.kept, owner);
    u32 customer = from_lane(string.first, owner);
    bool is_removed = lane() < step.removed, is_past_gap = kept && k >= gap;

    Links links = {};
    for (int hops = is_removed ? k + (is_past_gap ? kept : 0) : -1; hops >= 0; --hops) {
        links = plan.links(customer);
        if (hops) customer = links.succ;
    }
    // The last customer of each unbroken run closes the hole that the run leaves.
    u32 before = from_lane((u32)links.pred, lane() - k + (is_past_gap ? gap : 0));
    __syncwarp();
    Goods goods = {};
    Leg saved = {0, 0};
    if (is_removed) {
        goods = model.goods(customer);
        saved = model.leg(links.pred, customer);
        plan.links(customer).route = model.fleet_size;
        if (k == length - 1 || (kept && k == gap - 1)) {
            saved = saved + model.leg(customer, links.succ) - model.leg(before, links.succ);
            plan.links(before).succ = links.succ;
            plan.links(links.succ).pred = before;
        }
    }
    __syncwarp();
    step.customer = customer;
    step.change -= saved.distance;
    int first = end - string.length, last = end - 1;
    Number delivery = sum_over_lanes(goods.delivery, first, last);
    Number pickup = sum_over_lanes(goods.pickup, first, last);
    i64 duration = SUMS_DURATION ? sum_over_lanes(goods.duration + saved.time, first, last) : 0;
    totals.add(-string.length, -delivery, -pickup, -duration);
}

// Bring the times and totals of the first lanes' routes up to date. A lane goes forward along its
// own route, while the lane half a warp away goes backward.
__device__ inline void settle(const ChainModel &model, const Plan &plan, int routes, u32 route,
                              Totals &totals) {
    for (int half = 0; WINDOWS && half * (WARP / 2) < routes; ++half) {
        int owner = half * (WARP / 2) + lane() % (WARP / 2);
        u32 start = model.start_of(from_lane(route, owner));
        bool backward = owner != lane();
        if (owner < routes) {
            i64 warp = pass_time_on(model, plan, start + backward, backward);
            if (!backward) totals.time.warp = warp;
        }
    }
    if (lane() < routes) {
        if (SEGMENTS) totals = trace(model, plan, route);
        plan.set_totals(route, totals);
    }
    __syncwarp();
}

// The first ruined route trades vehicles with another, which then counts as ruined too. Returns 1
// if that is a further route, and an empty one.
__device__ inline int change_vehicle(const ChainModel &model, const Plan &plan, Prices prices, i64 key,
                                     Step &step) {
    u32 route = from_lane(step.route, 0), second = from_lane(step.route, 1);
    u32 partner = partner_of(model, plan, route, step.ruined > 1 ? second : model.fleet_size, key);
    int other = first_lane(lane() < step.ruined && step.route == partner), was_idle = 0;
    if (other < 0) {
        other = step.ruined++, was_idle = !plan.load(partner).stops;
        if (lane() == other) {
            step.route = partner, step.cut = model.start_of(partner);
            step.change -= penalty(model, prices, plan.totals(partner));
        }
    }
    trade_vehicles(model, plan, route, partner);
    u32 cut = from_lane(step.cut, lane() ? 0 : other);
    if (lane() == 0 || lane() == other) step.cut = cut <= model.customers ? cut : model.start_of(step.route);
    return was_idle;
}

// Cut one string from each of a few routes near `centre`, in a plan of `used` routes.
__device__ inline Step ruin(const ChainModel &model, const Plan &plan, const StepParameters &parameters,
                            Prices prices, int used, u32 centre, i64 key) {
    int longest = most(1, least(parameters.longest, (int)model.customers / most(used, 1)));
    int most_strings = most(256, 1024 * parameters.removed / (1 + longest) - 256);
    u32 unserved = 0;
    int tried_again = 0, were_idle = 0;
    if (FLEET) tried_again = find_unserved(model, plan, centre, below(key, 4, parameters.unserved + 1), unserved);
    int strings = least(1 + (below(key, 0, most_strings) >> 8), (MAX_REMOVED - tried_again) / longest);
    String string = {};
    Step step = {};
    Totals totals = {};
    step.ruined = choose_routes(model, plan, centre, strings, string);
    bool has_route = lane() < step.ruined;
    if (has_route) {
        totals = plan.totals(step.route = string.route);
        step.change = -penalty(model, prices, totals);
        i64 string_key = draw(key, 16 + lane());
        step.cut = grow(model, plan, parameters, longest, (int)totals.load.stops, string_key, string);
    }
    remove_strings(model, plan, string, totals, step);
    if (FLEET) {
        u32 shifted = from_lane(step.customer, lane() - tried_again);
        step.customer = lane() < tried_again ? unserved : shifted, step.removed += tried_again;
        if (lane() < tried_again) step.change -= model.needs_of(unserved).prize;
    }
    int luck = below(key, 2, 256);
    step.reconnects = luck < parameters.reconnect + (FLEET ? parameters.change_vehicle : 0);
    if (FLEET && step.reconnects && step.ruined && luck >= parameters.reconnect) {
        were_idle = change_vehicle(model, plan, prices, draw(key, 3), step);
        has_route = lane() < step.ruined;
    } else if (step.reconnects && (!FLEET || step.ruined)) {
        int kind = step.ruined > 1 ? below(draw(key, 3), 0, 4) : 0;
        step.change += reconnect(model, plan, kind, step.route, step.cut, totals);
    }
    settle(model, plan, step.ruined, step.route, totals);
    if (has_route) step.change += penalty(model, prices, totals);
    int closed = count_lanes(has_route && !totals.load.stops) - were_idle;
    step.change = warp_sum(step.change) - closed * model.vehicle_cost;
    step.used = used - closed;
    return step;
}
