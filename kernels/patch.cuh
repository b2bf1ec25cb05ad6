// Make a step's change in a plan that other steps have changed since; the twin of `_merge` in
// gpuaco/search/annealing/rounds.py. A patch lies in the registers of the warp that found it.
#pragma once
#include "ruin.cuh"

struct Patch {
    // Of this lane's removed customer, if it has one.
    u32 customer;
    Links was, now;
    Links new_pred_was;
    u16 old_pred_succ, old_succ_pred;  // as they are now
    // Of the changed route with this lane's number: what it gains.
    u32 route;
    Number stops, delivery, pickup;
    i64 duration;

    int routes;    // that changed; 0 if everyone went back where they were
    i64 distance;  // that it adds
    bool is_whole;  // it serves a further stop or leaves one out, and so is no patch
};

// What a step or a patch adds to the plan's cost and to its routes in use.
struct Change {
    i64 cost;
    int used;
};

__device__ inline bool operator==(Links one, Links other) {
    return one.pred == other.pred && one.succ == other.succ && one.route == other.route;
}

// The patch that turns `plan` into `own`, after a step that reconnected no routes.
__device__ inline Patch patch_between(const ChainModel &model, const Plan &plan, const Plan &own,
                                      Prices prices, const Step &step, Change change) {
    Patch patch = {};
    if (lane() < step.removed) {
        patch.customer = step.customer;
        patch.was = plan.links(step.customer), patch.now = own.links(step.customer);
    }
    if (FLEET) {
        patch.is_whole = in_any_lane(patch.customer && (patch.was.route == model.fleet_size) != (patch.now.route == model.fleet_size));
        if (patch.is_whole) return patch;
        if (patch.was.route == model.fleet_size) patch = {};  // it stays left out
    }
    bool leaves = !(patch.was == patch.now), joins = leaves;
    for (int first; (first = first_lane(leaves || joins)) >= 0; ++patch.routes) {
        u32 route = from_lane((u32)(leaves ? patch.was.route : patch.now.route), first);
        if (lane() == patch.routes) patch.route = route;
        leaves &= patch.was.route != route, joins &= patch.now.route != route;
    }
    if (!patch.routes) return patch;
    if (patch.customer) {
        patch.new_pred_was = plan.links(patch.now.pred);
        patch.old_pred_succ = own.links(patch.was.pred).succ;
        patch.old_succ_pred = own.links(patch.was.succ).pred;
    }
    i64 penalties = 0;
    if (lane() < patch.routes) {
        Totals was = plan.totals(patch.route), now = own.totals(patch.route);
        patch.stops = now.load.stops - was.load.stops;
        patch.delivery = now.load.delivery - was.load.delivery;
        patch.pickup = now.load.pickup - was.load.pickup;
        patch.duration = now.time.duration - was.time.duration;
        penalties = penalty(model, prices, now) - penalty(model, prices, was);
    }
    patch.distance = change.cost - warp_sum(penalties) - change.used * model.vehicle_cost;
    return patch;
}

// Whether the arcs that it cuts are all still there, in the same routes.
__device__ inline bool fits(const Patch &patch, const Plan &plan) {
    bool has_moved = false;
    if (patch.customer) {
        Links pred = plan.links(patch.now.pred);
        has_moved = !(plan.links(patch.customer) == patch.was) ||
                    pred.succ != patch.new_pred_was.succ || pred.route != patch.new_pred_was.route;
    }
    return !in_any_lane(has_moved);
}

// Lanes write some links alike, but never two of them between one barrier and the next.
__device__ inline void relink(const Patch &patch, const Plan &plan) {
    __syncwarp();
    if (patch.customer) plan.links(patch.customer) = patch.now;
    __syncwarp();
    if (patch.customer) plan.links(patch.now.pred).succ = plan.links(patch.now.succ).pred = patch.customer;
    __syncwarp();
    if (patch.customer) {
        plan.links(patch.was.pred).succ = patch.old_pred_succ;
        plan.links(patch.was.succ).pred = patch.old_succ_pred;
    }
    __syncwarp();
}

// Apply the patch if it fits, and if with the penalties as they now are it still adds less than `limit`.
// Where the order of stops matters it has to be tried out first, on the warp's own copy.
__device__ inline Change merge(const ChainModel &model, const Plan &plan, const Plan &own,
                               Prices prices, const Patch &patch, i64 limit, int used_before) {
    if (!fits(patch, plan)) return {};
    bool has_route = lane() < patch.routes;
    Totals totals = {};
    if (has_route) totals = plan.totals(patch.route);
    i64 penalties = -penalty(model, prices, totals);
    int used = -count_lanes(totals.load.stops > 0);
    totals.add(patch.stops, patch.delivery, patch.pickup, patch.duration);
    if (WINDOWS || SEGMENTS) {
        copy(plan, own, lane(), WARP);
        relink(patch, own);
        settle(model, own, patch.routes, patch.route, totals);
    }
    used += count_lanes(totals.load.stops > 0);
    penalties += penalty(model, prices, totals);
    i64 cost = patch.distance + warp_sum(penalties) + used * model.vehicle_cost;
    if (cost >= limit) return {};
    if (FLEET && used_before + used > (int)model.most_routes) return {};
    if (WINDOWS || SEGMENTS) {
        copy(own, plan, lane(), WARP);
    } else {
        relink(patch, plan);
        settle(model, plan, patch.routes, patch.route, totals);
    }
    return {cost, used};
}
