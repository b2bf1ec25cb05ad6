// Kinds of vehicle, and what a route costs on each; the twin of gpuaco/search/fleet/vehicles.py.
#pragma once
#include "penalties.cuh"
#include "segment.cuh"

constexpr i64 REQUIRED = 1ll << 60;

struct VehicleKind {
    i64 capacity, max_duration, max_distance, fixed_cost;
    double distance_cost, time_cost, pace;
    int start, end, count, first;
};

struct Needs {
    i64 prize, distance, least_alone;
};

struct Slot {
    u32 kind, next;
};

struct FurtherGoods {
    i64 delivery, pickup, peak;
};

// The same for all chains of a launch.
struct FleetRules {
    i64 breach;
    double ticks_a_distance, balance_weight, balance_rate;
    int loads_mix, first_load_mixes, timed, load_count;
};

struct alignas(16) Assessment {
    i64 cost, overload, overstay;
    i64 distance, duration, breaches;  // the sums from which those follow
};

__device__ inline i64 paced(double pace, i64 ticks) {
    if (pace == 1.0) return ticks;
    double exact = (double)ticks * pace;
    i64 whole = (i64)exact;
    return least(whole + ((double)whole < exact), FORBIDDEN);
}

// Each product is rounded before it is added, so fused multiply-add can change nothing.
__device__ inline Assessment assess(const FleetRules &rules, const VehicleKind &kind, Segment whole,
                                    i64 distance, i64 breaches, i64 further_excess) {
    i64 cost = kind.fixed_cost + (i64)((double)distance * kind.distance_cost) +
               (i64)((double)whole.duration * kind.time_cost);
    if (rules.balance_weight != 0.0) {
        double share = (double)whole.duration * rules.balance_rate, capped = least(share, 4.0);
        double square = capped * capped;
        cost += (i64)(rules.balance_weight * (square * square * square * (capped * share)));
    }
    i64 late = whole.warp + most(whole.duration - kind.max_duration, 0ll);
    if (distance > kind.max_distance)
        late += 1 + (i64)((double)(distance - kind.max_distance) * rules.ticks_a_distance);
    i64 overload = most(whole.peak - kind.capacity, 0ll) + breaches * rules.breach + further_excess;
    return {cost, overload, late, distance, whole.duration, breaches};
}
