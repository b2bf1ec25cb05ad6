// The model that one chain anneals. The host defines TIMED, WINDOWS, SEGMENTS, WIDE and FLEET for
// the problem, and `Number` as a 32-bit integer unless it is WIDE.
#pragma once
#include "vehicles.cuh"

// Without segments or windows, a route's duration is a plain sum.
constexpr bool SUMS_DURATION = TIMED && !WINDOWS && !SEGMENTS;

// The same for all chains of a launch.
struct Limits {
    i64 capacity, max_duration, vehicle_cost;
    FleetRules rules;
};

struct StepParameters {
    int removed, longest, split, reconnect, width, saving, change_vehicle, unserved;
};

// Places in the launch's arrays, which hold the arrays of many models one after another.
struct Layout {
    u32 distance, arriving, duration, arriving_duration;
    u32 visits, neighbours, predecessors, successors, centres;
    u32 customers, free, fleet_size, pinned;
    int neighbour_count, centre_count, shortcut;
    // A fleet's tables lie among the lists.
    u32 kinds, further_limits, further_goods, barred, needs, slots, sites;
    u32 kind_count, most_routes;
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

    __device__ u32 site(u32 node) const {
        return node <= customers ? node : FLEET ? __ldg(lists + (sites + node)) : 0;
    }
    __device__ u32 start_of(u32 route) const { return customers + 1 + 2 * route; }
    __device__ u32 nodes() const { return start_of(fleet_size); }

    __device__ i64 entry(u32 matrix, u32 row, u32 column) const {
        u32 width = customers + 1 + (FLEET ? 2 * kind_count : 0);
        return __ldg(matrices + (matrix + site(row) * width + site(column)));
    }
    __device__ i64 arc(u32 from, u32 to) const { return entry(distance, from, to); }
    __device__ i64 travel(u32 from, u32 to, double pace = 1.0) const {
        return TIMED && (!FLEET || rules.timed) ? paced(pace, entry(duration, from, to)) : 0;
    }
    // The same, read along the row of `to`, which the lanes share.
    __device__ i64 arc_into(u32 from, u32 to) const { return entry(arriving, to, from); }
    __device__ i64 travel_into(u32 from, u32 to, double pace = 1.0) const {
        return TIMED ? paced(pace, entry(arriving_duration, to, from)) : 0;
    }
    // A fleet's distances are paid for in the price of each route, and so count for nothing here.
    __device__ Leg leg(u32 from, u32 to) const {
        if (FLEET) return {0, 0};
        return {arc(from, to), SUMS_DURATION ? travel(from, to) : 0};
    }
    __device__ bool is_symmetric() const {
        return distance == arriving && (!SUMS_DURATION || duration == arriving_duration);
    }

    template <class Row> __device__ const Row &row_of(u32 table, u32 row) const {
        return ((const Row *)(lists + table))[row];
    }
    __device__ Slot slot(u32 route) const { return row_of<Slot>(slots, route); }
    __device__ const VehicleKind &kind(u32 number) const { return row_of<VehicleKind>(kinds, number); }
    __device__ const VehicleKind &kind_of(u32 route) const { return kind(slot(route).kind); }
    __device__ double pace_of(u32 route) const { return FLEET ? kind_of(route).pace : 1.0; }
    __device__ const Needs &needs_of(u32 customer) const { return row_of<Needs>(needs, customer); }
    __device__ bool is_barred(u32 customer, u32 number) const {
        return row_of<bool>(barred, customer * kind_count + number);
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
