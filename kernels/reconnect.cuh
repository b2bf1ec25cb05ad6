// Reconnect ruined routes at their cuts; the twin of `_reconnect` in search/annealing/ruin.py.
#pragma once
#include "plan.cuh"
#include "rng.cuh"

// A hole in a route: the nodes on either side of it.
struct Hole {
    u32 left, right, route;
};

// What leaves one hole, and how much longer each hole's route is with it than without.
struct Piece {
    int stops;
    Number delivery, pickup;
    Leg before, after;
};

// Relink the customers from `first` to `last`, which lay in the hole `from`, into the hole `to`.
__device__ inline Piece move_piece(const ChainModel &model, const Plan &plan, Hole from, Hole to,
                                   u32 first, u32 last, bool flipped) {
    Piece piece = {0, 0, 0, model.leg(from.left, first), {0, 0}};
    u32 head = flipped ? last : first, tail = flipped ? first : last;
    if (first == from.right) {
        head = to.right, tail = to.left;
    } else {
        piece.before = piece.before + model.leg(last, from.right);
        piece.after = model.leg(tail, to.right);
        for (u32 node = head, at = to.left; at != tail;) {
            Links links = plan.links(node);
            u32 next = node == tail ? to.right : flipped ? links.pred : links.succ;
            plan.links(node) = {(u16)at, (u16)next, (u16)to.route, 0};
            Goods goods = model.goods(node);
            ++piece.stops, piece.delivery += goods.delivery, piece.pickup += goods.pickup;
            Leg onward = {0, goods.duration}, back = onward;
            // The inner arcs matter only if they change, or if their time changes routes.
            if (node != tail && (SUMS_DURATION || (flipped && !model.is_symmetric()))) {
                onward = onward + model.leg(node, next);
                back = flipped ? back + model.leg(next, node) : onward;
            }
            piece.before = piece.before + back, piece.after = piece.after + onward;
            at = node, node = next;
        }
    }
    piece.after = piece.after + model.leg(to.left, head);
    plan.links(to.left).succ = head;
    plan.links(to.right).pred = tail;
    return piece;
}

// Kind 0 turns the first ruined route round. Kind 1 swaps its tail with the head of the second,
// and the others with its tail. A lane moves each piece, and returns its change in distance.
__device__ inline i64 reconnect(const ChainModel &model, const Plan &plan, int kind, u32 route,
                                u32 &cut, Totals &totals) {
    bool moves = lane() < (kind ? 2 : 1);
    if (in_any_lane(moves && route < model.pinned)) return 0;
    u32 start = model.start_of(route);
    Hole from = {kind ? cut : start, start + 1, route};
    if (kind == 1 && lane() == 1) from = {start, plan.links(cut).succ, route}, cut = start;
    u32 first = plan.links(from.left).succ, last = plan.links(from.right).pred;
    int partner = kind ? lane() ^ 1 : lane();
    Hole to = {from_lane(from.left, partner), from_lane(from.right, partner), from_lane(route, partner)};
    __syncwarp();
    Piece piece = {};
    if (moves) piece = move_piece(model, plan, from, to, first, last, kind < 2);
    __syncwarp();
    int stops = from_lane(piece.stops, partner) - piece.stops;
    Number delivery = from_lane(piece.delivery, partner) - piece.delivery;
    Number pickup = from_lane(piece.pickup, partner) - piece.pickup;
    i64 duration = SUMS_DURATION ? from_lane(piece.after.time, partner) - piece.before.time : 0;
    if (moves) totals.add(stops, delivery, pickup, duration);
    return piece.after.distance - piece.before.distance;
}
