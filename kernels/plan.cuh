// A plan in shared memory, with nodes numbered as in gpuaco/search/routes.py. It is one run of
// words, so that lanes can share the work of copying it.
#pragma once
#include "chain_model.cuh"

struct alignas(16) Word {
    u64 low, high;
};

// A customer that is out of the plan is on route `fleet`.
struct alignas(8) Links {
    u16 pred, succ, route, unused;
};
struct alignas(16) RouteLoad {
    Number delivery, pickup, peak, stops;
};
struct alignas(16) RouteTime {
    i64 duration, warp;
};

// A route's totals, in registers.
struct Totals {
    RouteLoad load;
    RouteTime time;
    Assessment assessment;  // in a FLEET

    // Where the order of stops cannot change the peak load.
    __device__ void add(int stops, Number delivery, Number pickup, i64 duration) {
        load.stops += stops, load.delivery += delivery, load.pickup += pickup;
        load.peak = most(load.delivery, load.pickup);
        if (SUMS_DURATION) time.duration += duration;
    }
};

__device__ inline u32 words_for(u32 bytes) { return (bytes + sizeof(Word) - 1) / sizeof(Word); }

struct Plan {
    Word *words;
    u32 times_at, loads_at, route_times_at, size;  // in words

    __device__ Plan(const ChainModel &model, Word *memory) : words(memory) {
        times_at = words_for(model.nodes() * sizeof(Links));
        loads_at = times_at + (WINDOWS ? words_for(2 * model.nodes() * sizeof(Number)) : 0);
        route_times_at = loads_at + words_for(model.fleet_size * sizeof(RouteLoad));
        size = route_times_at + (FLEET ? 3 : TIMED) * model.fleet_size;
    }
    // The k-th of the plans that follow this one in memory.
    __device__ Plan later(u32 k) const {
        Plan other = *this;
        other.words += (k + 1) * size;
        return other;
    }

    __device__ Links &links(u32 node) const { return ((Links *)words)[node]; }
    // The earliest departure from a node, or the last arrival that makes its route no later.
    __device__ Number &time(u32 node, bool is_latest) const {
        return ((Number *)(words + times_at))[2 * node + is_latest];
    }
    __device__ RouteLoad &load(u32 route) const { return ((RouteLoad *)(words + loads_at))[route]; }
    __device__ RouteTime &route_time(u32 route) const {
        return ((RouteTime *)(words + route_times_at))[route];
    }

    // A FLEET keeps this in the place of the times.
    __device__ Assessment &assessment(u32 route) const {
        return ((Assessment *)(words + route_times_at))[route];
    }

    __device__ Totals totals(u32 route) const {
        Totals found = {load(route), {0, 0}, {}};
        if (FLEET) found.assessment = assessment(route);
        else if (TIMED) found.time = route_time(route);
        return found;
    }
    __device__ void set_totals(u32 route, const Totals &totals) const {
        load(route) = totals.load;
        Assessment kept = totals.assessment;
        if (WINDOWS) kept.distance = kept.duration = kept.breaches = 0;  // which frees registers
        if (FLEET) assessment(route) = kept;
        else if (TIMED) route_time(route) = totals.time;
    }
};

// This is thread `first` of `threads` that share the work.
__device__ inline void copy(const Plan &from, const Plan &to, u32 first, u32 threads) {
    for (u32 k = first; k < from.size; k += threads) to.words[k] = from.words[k];
}

__device__ inline i64 overload(const ChainModel &model, const Totals &totals) {
    return FLEET ? totals.assessment.overload : totals.load.peak - model.capacity;
}

__device__ inline i64 overstay(const ChainModel &model, const Totals &totals) {
    if (FLEET) return totals.assessment.overstay;
    return TIMED ? totals.time.warp + most(totals.time.duration - model.max_duration, 0ll) : 0;
}

// In a FLEET it is the route's whole price, with what it costs to drive.
__device__ inline i64 penalty(const ChainModel &model, Prices prices, const Totals &totals) {
    return (FLEET ? totals.assessment.cost : 0) +
           priced(overload(model, totals), prices.load) + priced(overstay(model, totals), prices.time);
}

__device__ inline Totals totals_of(Segment whole, Number stops) {
    return {{(Number)whole.delivery, (Number)whole.pickup, (Number)whole.peak, stops},
            {TIMED ? whole.duration : 0, whole.warp}, {}};
}

// Call `visit` with each arc of a route, in which `customer` follows `before` unless that is 0.
template <class Visitor>
__device__ inline void walk(const ChainModel &model, const Plan &plan, u32 route, u32 before,
                            u32 customer, Visitor visit) {
    for (u32 node = model.start_of(route), end = node + 1, next; node != end; node = next) {
        next = node == before ? customer : plan.links(node == customer ? before : node).succ;
        visit(node, next);
    }
}

// By how much a route passes its vehicle's limits on the loads after the first.
__device__ inline i64 further_excess(const ChainModel &model, const Plan &plan, u32 route, u32 before,
                                     u32 customer) {
    const u32 kind = model.slot(route).kind, loads = model.rules.load_count;
    i64 excess = 0;
    for (u32 load = 0; load < loads; ++load) {
        FurtherGoods sum = {0, 0, 0};
        walk(model, plan, route, before, customer, [&](u32, u32 next) {
            if (next > model.customers) return;
            FurtherGoods goods = model.row_of<FurtherGoods>(model.further_goods, next * loads + load);
            sum = {sum.delivery + goods.delivery, sum.pickup + goods.pickup,
                   most(sum.peak + goods.delivery, sum.pickup + goods.peak)};
        });
        i64 peak = model.rules.loads_mix ? sum.peak : most(sum.delivery, sum.pickup);
        excess += most(peak - model.row_of<i64>(model.further_limits, kind * loads + load), 0ll);
    }
    return excess;
}

// The twin of `appraise` in gpuaco/search/fleet/routes.py.
__device__ inline Totals appraise(const ChainModel &model, const Plan &plan, u32 route, u32 before,
                                  u32 customer) {
    const u32 kind = model.slot(route).kind;
    const double pace = model.kind(kind).pace;
    Segment run = model.visit(model.start_of(route));
    i64 distance = 0, breaches = 0;
    Number stops = 0;
    walk(model, plan, route, before, customer, [&](u32 node, u32 next) {
        run = join(WINDOWS, run, model.travel(node, next, pace), model.visit(next));
        i64 length = model.arc(node, next);
        distance += length, breaches += length >= FORBIDDEN;
        if (next > model.customers) return;
        ++stops, distance += model.needs_of(next).distance, breaches += model.is_barred(next, kind);
    });
    if (!model.rules.first_load_mixes) run.peak = most(run.delivery, run.pickup);
    i64 excess = further_excess(model, plan, route, before, customer);
    Totals totals = totals_of(run, stops);
    if (stops) totals.assessment = assess(model.rules, model.kind(kind), run, distance, breaches, excess);
    return totals;
}

// Drive a route, with `customer` after the node `before` unless that is 0. The CPU keeps segments
// to save this walk. Their upkeep is a walk too, and here each lane can take a route of its own.
__device__ inline Totals trace(const ChainModel &model, const Plan &plan, u32 route, u32 before = 0,
                               u32 customer = 0) {
    if (FLEET) return appraise(model, plan, route, before, customer);
    u32 node = model.start_of(route), end = node + 1;
    Segment run = model.visit(0);
    for (Number stops = 0;; ++stops) {
        u32 next = node == before ? customer : plan.links(node == customer ? before : node).succ;
        run = join(WINDOWS, run, model.travel(node, next), model.visit(next));
        if (next == end) return totals_of(run, stops);
        node = next;
    }
}
