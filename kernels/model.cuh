// A problem as the ants see it; the twin of gpuaco/search/model.py.
#pragma once
#include "penalties.cuh"
#include "segment.cuh"

struct Sizes {
    i64 capacity, max_duration, vehicle_cost;
    u32 customers, fleet_size;
    int timed, windows;
};

// Arrays are arguments of their own, so that each launch can be checked against its signature.
#define MODEL_PARAMETERS Sizes sizes, const int *distance, const int *duration, const Segment *visits
#define MODEL_VIEW Model{sizes, distance, duration, visits}

struct Model : Sizes {
    const int *distance, *duration;
    const Segment *visits;

    __device__ u32 cell(u32 row, u32 column) const { return row * (customers + 1) + column; }
    __device__ i64 arc(u32 from, u32 to) const { return __ldg(distance + cell(from, to)); }
    __device__ i64 travel(u32 from, u32 to) const {
        return timed ? __ldg(duration + cell(from, to)) : 0;
    }
    __device__ Segment visit(u32 node) const { return visits[node]; }
    __device__ u32 tour_length() const { return customers + fleet_size; }
};

__device__ inline i64 penalty(const Model &model, Prices prices, Segment whole) {
    return priced(whole.peak - model.capacity, prices.load) +
           priced(overstay(whole, model.max_duration), prices.time);
}
