// Give a ruined route another vehicle; the twin of gpuaco/search/annealing/vehicle_change.py.
#pragma once
#include "plan.cuh"
#include "rng.cuh"

// By the links, since a step settles its routes' totals only afterwards. `fleet` means none.
__device__ inline u32 idle_route(const ChainModel &model, const Plan &plan, u32 kind) {
    u32 route = model.kind(kind).first;
    while (route < model.fleet_size && plan.links(model.start_of(route)).succ <= model.customers)
        route = model.slot(route).next;
    return route;
}

// `second` is the second ruined route, or `fleet`. Every lane finds the same.
__device__ inline u32 partner_of(const ChainModel &model, const Plan &plan, u32 route, u32 second,
                                 i64 key) {
    u32 own = model.slot(route).kind;
    if (second != model.fleet_size && below(key, 0, 3) == 0 && model.slot(second).kind != own) return second;
    u32 kind = (own + 1 + below(key, 1, model.kind_count - 1)) % model.kind_count;
    u32 partner = idle_route(model, plan, kind);
    if (partner != model.fleet_size) return partner;
    partner = model.kind(kind).first;
    for (int hops = below(key, 2, model.kind(kind).count); hops; --hops) partner = model.slot(partner).next;
    return partner;
}

// The stop at which a vehicle from `new_start` best enters the ring of these stops.
__device__ inline u32 best_entry(const ChainModel &model, const Plan &plan, u32 first, u32 last,
                                 u32 new_start) {
    u32 entry = first;
    i64 shortest = model.arc(new_start, first) + model.arc(last, new_start + 1) - model.arc(last, first);
    for (u32 node = first, after; node != last; node = after) {
        after = plan.links(node).succ;
        i64 length = model.arc(new_start, after) + model.arc(node, new_start + 1) - model.arc(node, after);
        if (length < shortest) shortest = length, entry = after;
    }
    return entry;
}

// Lanes 0 and 1 each hand one route's stops over to the other route.
__device__ inline void trade_vehicles(const ChainModel &model, const Plan &plan, u32 route, u32 partner) {
    u32 start = model.start_of(lane() ? partner : route), target = lane() ? route : partner;
    u32 new_start = model.start_of(target), at = new_start;
    u32 first = plan.links(start).succ, last = plan.links(start + 1).pred, entry = first;
    bool has_stops = lane() < 2 && first <= model.customers;
    if (has_stops && !WINDOWS) entry = best_entry(model, plan, first, last, new_start);
    __syncwarp();
    for (u32 node = entry; has_stops; has_stops = node != entry) {
        u32 next = node == last ? first : plan.links(node).succ;
        plan.links(node) = {(u16)at, (u16)(next == entry ? new_start + 1 : next), (u16)target, 0};
        at = node, node = next;
    }
    if (lane() < 2) {
        plan.links(new_start).succ = at == new_start ? new_start + 1 : entry;
        plan.links(new_start + 1).pred = at;
    }
    __syncwarp();
}
