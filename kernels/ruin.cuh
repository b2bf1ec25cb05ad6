// String removal, on one lane; the twin of gpuaco/search/annealing/ruin.py.
#pragma once
#include "rng.cuh"
#include "routes.cuh"

struct StepParameters {
    int removed, longest, split, reconnect, width, saving;
};

struct Removed {
    u32 customer;
    i64 rank;
};

__device__ inline int remove_string(const Model &model, const Routes &routes, Removed *removed,
                                    int count, u32 around, int length, int kept, i64 key) {
    u32 first = around, last = around;
    int span = 1, backward = below(key, 3, length + kept);
    for (; span < length + kept; ++span) {
        u32 before = routes.node[first].pred, after = routes.node[last].succ;
        if (before <= model.free && (span <= backward || after > model.free)) first = before;
        else if (after <= model.free) last = after;
        else break;  // a region's fixed stretches hem it in
    }
    kept = most(span - length, 0);
    touch(routes, routes.node[first].route, routes.node[first].pred);
    int gap = 1 + below(key, 4, length - 1);
    for (int k = 0; k < span; ++k) {
        u32 after = routes.node[first].succ;
        if (k < gap || k >= gap + kept) {
            unlink(model, routes, first);
            removed[count++].customer = first;
        }
        first = after;
    }
    return count;
}

// Add the customers strictly between two nodes to `routes.moving`.
__device__ inline int gather(const Routes &routes, int count, u32 left, u32 right, bool flipped) {
    for (u32 node = flipped ? right : left;;) {
        node = flipped ? routes.node[node].pred : routes.node[node].succ;
        if (node == (flipped ? left : right)) return count;
        routes.moving[count++] = node;
    }
}

// Turn the first ruined route round, or swap its tail for the tail or the head of the second.
__device__ inline void reconnect(const Model &model, const Routes &routes, i64 key) {
    int kind = routes.state->touched > 1 ? below(key, 0, 4) : 0;
    Touch &one = routes.touched[0], &other = routes.touched[kind ? 1 : 0];
    if (one.route < model.pinned || other.route < model.pinned) return;
    u32 start = model.start_of(one.route), other_start = model.start_of(other.route);
    u32 left = kind ? one.cut : start, other_left = kind > 1 ? other.cut : other_start;
    u32 other_right = kind == 1 ? routes.node[other.cut].succ : other_start + 1;
    if (kind == 1) other.cut = other_start;
    int first_count = gather(routes, 0, other_left, other_right, kind < 2);
    int count = kind ? gather(routes, first_count, left, start + 1, kind == 1) : first_count;
    for (int k = 0; k < count; ++k) unlink(model, routes, routes.moving[k]);
    for (int k = count - 1; k >= 0; --k)
        link(model, routes, routes.moving[k], k < first_count ? left : other_left);
}

__device__ inline int ruin(const Model &model, const Routes &routes, StepParameters parameters,
                           Removed *removed, u32 centre, i64 key) {
    int average = (int)model.customers / (int)routes.state->used;
    int longest = most(1, least(parameters.longest, average));
    int most_strings = most(256, 1024 * parameters.removed / (1 + longest) - 256);
    int strings = 1 + (below(key, 0, most_strings) >> 8);
    int count = 0;
    for (int k = -1; k < model.neighbour_count; ++k) {
        u32 customer = k >= 0 ? model.neighbour(centre, k) : centre;
        const Route &totals = routes.route[routes.node[customer].route];
        if (totals.touched || customer > model.free) continue;
        i64 string_key = draw(key, 17 + k);
        int length = 1 + below(string_key, 0, least(least(totals.stops, longest), MAX_REMOVED - count));
        int kept = 0;
        if (length > 1 && length < totals.stops && below(string_key, 1, 256) < parameters.split)
            kept = 1 + below(string_key, 2, least(totals.stops - length, 2 * longest));
        count = remove_string(model, routes, removed, count, customer, length, kept, string_key);
        if (routes.state->touched == strings || count == MAX_REMOVED) break;
    }
    if (below(key, 2, 256) < parameters.reconnect) reconnect(model, routes, draw(key, 3));
    return count;
}
