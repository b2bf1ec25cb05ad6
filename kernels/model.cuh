// A view of the problem; the twin of gpuaco/search/model.py.
#pragma once
#include "segment.cuh"

constexpr i64 FORBIDDEN = 1ll << 30;
constexpr i64 UNLIMITED = 1ll << 60;

struct Sizes {
    i64 capacity, max_duration, vehicle_cost, shortcut;
    u32 customers, free, fleet, pinned;
    int neighbour_count, timed, ordered, windows, needs_segments;
};

struct Prices {
    double load, time;
};

// Arrays are arguments of their own, so that each launch can be checked against its signature.
#define MODEL_PARAMETERS                                                      \
    Sizes sizes, const int *distance, const int *arriving, const int *duration, \
        const Segment *visits, const u32 *neighbours, const u32 *predecessors,   \
        const u32 *successors
#define MODEL_VIEW \
    Model{sizes, distance, arriving, duration, visits, neighbours, predecessors, successors}

struct Model : Sizes {
    const int *distance, *arriving, *duration;
    const Segment *visits;
    const u32 *neighbours, *predecessors, *successors;

    __device__ u32 site(u32 node) const { return node <= customers ? node : 0; }
    __device__ u32 cell(u32 row, u32 column) const {
        return site(row) * (customers + 1) + site(column);
    }
    __device__ i64 arc(u32 from, u32 to) const { return __ldg(distance + cell(from, to)); }
    // The same length, read along the row of `to`, which the lanes share.
    __device__ i64 arc_into(u32 from, u32 to) const { return __ldg(arriving + cell(to, from)); }
    __device__ i64 travel(u32 from, u32 to) const {
        return timed ? __ldg(duration + cell(from, to)) : 0;
    }
    __device__ Segment visit(u32 node) const { return visits[site(node)]; }
    __device__ u32 neighbour(u32 node, int k) const {
        return __ldg(neighbours + node * neighbour_count + k);
    }
    // The k-th neighbour to go after, or with `ahead` to go before.
    __device__ u32 neighbour_beside(u32 node, int k, bool ahead) const {
        return __ldg((ahead ? successors : predecessors) + node * neighbour_count + k);
    }
    __device__ u32 start_of(u32 route) const { return customers + 1 + 2 * route; }
    __device__ u32 tour_length() const { return customers + fleet; }
};

// One rounded product and no sum, so neither fused multiply-add nor flush-to-zero can change it.
__device__ inline i64 priced(i64 excess, double price) {
    return excess > 0 ? (i64)((double)excess * price) : 0;
}

__device__ inline i64 penalty(const Model &model, Prices prices, Segment whole) {
    return priced(whole.peak - model.capacity, prices.load) +
           priced(overtime(whole, model.max_duration), prices.time);
}
