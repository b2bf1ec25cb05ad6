// What a block does with its chain's whole plan: load it, price it, and see if it keeps the rules.
#pragma once
#include "timetable.cuh"

// The whole block. Everything follows from each node's successor, which is 0 if it is left out.
__device__ inline void load_plan(const ChainModel &model, const Plan &plan, const u16 *successors) {
    for (u32 k = threadIdx.x; k < plan.size; k += blockDim.x) plan.words[k] = {0, 0};
    __syncthreads();
    for (u32 node = threadIdx.x; node < model.nodes(); node += blockDim.x) {
        plan.links(node).succ = successors[node];
        if (FLEET && node && !successors[node]) plan.links(node).route = model.fleet_size;
    }
    __syncthreads();
    for (u32 route = threadIdx.x; route < model.fleet_size; route += blockDim.x) {
        u32 start = model.start_of(route);
        Totals totals = {{}, {SUMS_DURATION ? model.goods(0).duration : 0, 0}, {}};
        plan.links(start).pred = start, plan.links(start).route = route;
        for (u32 node = start, next; node != start + 1; node = next) {
            next = plan.links(node).succ;
            plan.links(next).pred = node, plan.links(next).route = route;
            Goods goods = next <= model.customers ? model.goods(next) : Goods{};
            totals.add(next <= model.customers, goods.delivery, goods.pickup,
                       goods.duration + model.leg(node, next).time);
        }
        if (WINDOWS) {
            Window depot = model.window(start);
            plan.time(start, false) = depot.earliest + depot.stay;
            plan.time(start + 1, true) = model.window(start + 1).latest;
            totals.time.warp = pass_time_on(model, plan, start, false);
            pass_time_on(model, plan, start + 1, true);
        }
        plan.set_totals(route, SEGMENTS ? trace(model, plan, route) : totals);
    }
    __syncthreads();
}

__device__ inline u16 successor(const ChainModel &model, const Plan &plan, u32 node) {
    Links links = plan.links(node);
    return FLEET && links.route == model.fleet_size ? 0 : links.succ;
}

// Each warp works these out for itself, which is quicker than to pass them on.
template <class Term> __device__ inline i64 sum_over(u32 count, Term term) {
    i64 sum = 0;
    for (u32 k = lane(); k < count; k += WARP) sum += term(k);
    return warp_sum(sum);
}

__device__ inline int routes_used(const ChainModel &model, const Plan &plan) {
    return (int)sum_over(model.fleet_size, [&](u32 route) { return plan.load(route).stops > 0; });
}

__device__ inline i64 distance_of(const ChainModel &model, const Plan &plan) {
    return sum_over(model.nodes(), [&](u32 node) { return model.arc(node, plan.links(node).succ); });
}

// The prizes of the stops that are left out, and all that using the vehicles could earn.
__device__ inline i64 forgone(const ChainModel &model, const Plan &plan) {
    return most(-model.vehicle_cost, 0ll) * model.most_routes +
           sum_over(model.customers, [&](u32 k) {
               return plan.links(k + 1).route == model.fleet_size ? model.needs_of(k + 1).prize : 0;
           });
}

__device__ inline i64 penalties_of(const ChainModel &model, const Plan &plan, Prices prices) {
    return sum_over(model.fleet_size, [&](u32 route) { return penalty(model, prices, plan.totals(route)); });
}

struct Excesses {
    bool overloaded, late;
};

__device__ inline Excesses excesses(const ChainModel &model, const Plan &plan) {
    bool overloaded = false, late = false;
    for (u32 route = lane(); route < model.fleet_size; route += WARP) {
        Totals totals = plan.totals(route);
        overloaded |= overload(model, totals) > 0;
        late |= overstay(model, totals) > 0;
    }
    return {in_any_lane(overloaded), in_any_lane(late)};
}

// The whole block.
__device__ inline bool is_feasible(const ChainModel &model, const Plan &plan) {
    Excesses broken = excesses(model, plan);
    if (broken.overloaded || broken.late) return false;
    bool lacks_road = false;  // which a fleet counts as overload
    for (u32 node = threadIdx.x; !FLEET && node < model.nodes(); node += blockDim.x)
        lacks_road |= model.arc(node, plan.links(node).succ) >= FORBIDDEN;
    return !__syncthreads_or(lacks_road);
}
