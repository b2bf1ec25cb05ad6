// Departures and latest arrivals; the twin of gpuaco/search/annealing/timetable.py.
#pragma once
#include "plan.cuh"

__device__ inline i64 start_within(Window window, i64 wanted) {
    return least(most(wanted, (i64)window.earliest), (i64)window.latest);
}

// Pass a node's time on along its route, and return the warp met on a way forward. Both ways run
// the same instructions, so two lanes take them at once. With an `inserted` customer next to the
// node, it goes only as far as the change has an effect.
__device__ inline i64 pass_time_on(const ChainModel &model, const Plan &plan, u32 node,
                                   bool backward, u32 inserted = 0) {
    i64 time = plan.time(node, backward), warp = 0;
    const double pace = FLEET ? model.pace_of(plan.links(node).route) : 1.0;
    for (;;) {
        Links links = plan.links(node);
        u32 next = backward ? links.pred : links.succ;
        bool is_depot = next > model.customers;
        if (inserted && is_depot) return warp;
        Window window = model.window(next);
        i64 drive = model.travel(backward ? next : node, backward ? node : next, pace);
        i64 wanted = backward ? time - drive - window.stay : time + drive;
        warp += window.warp + most(wanted - window.latest, 0ll);
        time = start_within(window, wanted) + (backward ? 0 : window.stay);
        if (is_depot || (inserted && next != inserted && plan.time(next, backward) == time)) return warp;
        plan.time(next, backward) = (Number)time;
        node = next;
    }
}

// The rise in a route's warp if the customer went between these nodes.
__device__ inline i64 added_lateness(const ChainModel &model, const Plan &plan, u32 customer,
                                     Window window, u32 before, u32 after, double pace) {
    i64 leave = plan.time(before, false), latest = plan.time(after, true);
    i64 arrival = leave + model.travel_into(before, customer, pace);
    i64 onward = start_within(window, arrival) + window.stay + model.travel(customer, after, pace);
    return most(arrival - window.latest, 0ll) + most(onward - latest, 0ll) -
           most(leave + model.travel(before, after, pace) - latest, 0ll);
}
