// The model that one chain anneals. The host defines TIMED, WINDOWS, SEGMENTS and WIDE for the
// problem, and `Number` as a 32-bit integer unless it is WIDE.
#pragma once
#include "penalties.cuh"
#include "segment.cuh"

// Without segments or windows, a route's duration is a plain sum.
constexpr bool SUMS_DURATION = TIMED && !WINDOWS && !SEGMENTS;

// The same for all chains of a launch.
struct Limits {
    i64 capacity, max_duration, vehicle_cost;
};

struct StepParameters {
    int removed, longest, split, reconnect, width, saving;
};

// Places in the launch's arrays, which hold the arrays of many models one after another.
struct Layout {
    u32 distance, arriving, duration, arriving_duration;
    u32 visits, neighbours, predecessors, successors, centres;
    u32 customers, free, fleet, pinned;
    int neighbour_count, centre_count, shortcut;
};

// A visit comes in two halves, each of them one load, and most steps need only one.
struct alignas(16) Goods {
    Number delivery, pickup, peak, duration;
};
struct alignas(16) Window {
    Number earliest, latest, stay, warp;
};
struct Visit {
    Goods goods;
    Window window;
};

// An arc's length, and its time if durations are summed.
struct Leg {
    i64 distance, time;

    __device__ Leg operator+(Leg other) const { return {distance + other.distance, time + other.time}; }
    __device__ Leg operator-(Leg other) const { return {distance - other.distance, time - other.time}; }
};

struct ChainModel : Limits, Layout {
    const int *matrices;
    const u32 *lists;
    const Visit *all_visits;

    __device__ u32 site(u32 node) const { return node <= customers ? node : 0; }
    __device__ u32 start_of(u32 route) const { return customers + 1 + 2 * route; }
    __device__ u32 nodes() const { return start_of(fleet); }

    __device__ i64 entry(u32 matrix, u32 row, u32 column) const {
        return __ldg(matrices + (matrix + site(row) * (customers + 1) + site(column)));
    }
    __device__ i64 arc(u32 from, u32 to) const { return entry(distance, from, to); }
    __device__ i64 travel(u32 from, u32 to) const { return TIMED ? entry(duration, from, to) : 0; }
    // The same, read along the row of `to`, which the lanes share.
    __device__ i64 arc_into(u32 from, u32 to) const { return entry(arriving, to, from); }
    __device__ i64 travel_into(u32 from, u32 to) const {
        return TIMED ? entry(arriving_duration, to, from) : 0;
    }
    __device__ Leg leg(u32 from, u32 to) const {
        return {arc(from, to), SUMS_DURATION ? travel(from, to) : 0};
    }
    __device__ bool is_symmetric() const {
        return distance == arriving && (!SUMS_DURATION || duration == arriving_duration);
    }

    __device__ u32 listed(u32 list, u32 customer, int k) const {
        return __ldg(lists + (list + customer * neighbour_count + k));
    }
    __device__ Goods goods(u32 node) const { return all_visits[visits + site(node)].goods; }
    __device__ Window window(u32 node) const {
        if (!WINDOWS) return {};
        return all_visits[visits + site(node)].window;
    }
    __device__ Segment visit(u32 node) const {
        Goods load = goods(node);
        Window time = window(node);
        return {load.duration, load.delivery, load.pickup, load.peak,
                time.warp,     time.earliest, time.latest};
    }
};
