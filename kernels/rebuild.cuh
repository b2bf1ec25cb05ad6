// Put removed customers back, each at its cheapest place; the twin of annealing/rebuild.py.
#pragma once
#include "places.cuh"

// How many of the removed customers rank higher than this lane's.
__device__ inline int count_higher(const ChainModel &model, const Step &step, i64 key) {
    int order = below(key, 0, 11), higher = 0;
    i64 rank = order < 4 ? draw(key, 1 + lane())
             : order < 8 ? model.goods(step.customer).peak
                         : model.arc_into(0, step.customer) * (order < 10 ? 1 : -1);
    for (int k = 0; k < step.removed; ++k) higher += from_lane(rank, k) > rank;
    return higher;
}

// Link a customer at the place that lane `holder` has, and return the change in cost.
__device__ inline i64 insert(const ChainModel &model, const Plan &plan, Prices prices, u32 customer,
                             const Place &place, int holder) {
    i64 change = 0;
    __syncwarp();
    if (lane() == holder) {
        change = (FLEET ? 0 : place.detour) + penalty(model, prices, place.totals) -
                 penalty(model, prices, plan.totals(place.route));
        plan.set_totals(place.route, place.totals);
        plan.links(customer) = {(u16)place.before, (u16)place.after, (u16)place.route, 0};
        plan.links(place.before).succ = customer;
        plan.links(place.after).pred = customer;
    }
    __syncwarp();
    if (WINDOWS) {
        u32 before = from_lane(place.before, holder), after = from_lane(place.after, holder);
        if (lane() < 2) pass_time_on(model, plan, lane() ? after : before, lane(), customer);
        __syncwarp();
    }
    return from_lane(change, holder);
}

// The multiple of the prizes on which a step acts.
__device__ inline double prize_factor(i64 key) {
    int k = below(key, 40, 8);
    return k < 3 ? 1.0 : k == 3 ? 1.25 : k == 4 ? 1.5 : k == 5 ? 2.0 : k == 6 ? 4.0 : 32.0;
}

// Reinsert or leave out everyone at a change in cost under `limit`, or give up once that is
// out of reach.
__device__ inline bool rebuild(const ChainModel &model, const Plan &plan,
                               const StepParameters &parameters, Prices prices, Step &step,
                               i64 limit, i64 key) {
    // A lane's entry in the queue: who ranks higher, and the lane that knows the customer.
    int entry = count_higher(model, step, draw(key, 0)) * WARP + lane();
    i64 alone = !FLEET && step.used < (int)model.fleet_size ? cost_alone(model, prices, step.customer) : 0;
    u32 blink = draw(key, lane() + 1) & BLINK_MASK;
    for (int left = step.removed; left; --left) {
        int next = first_lane(lane() < left && entry / WARP <= step.removed - left);
        int source = from_lane(entry, next) % WARP, last = from_lane(entry, left - 1);
        if (lane() == next) entry = last;
        u32 customer = from_lane(step.customer, source);
        Insertion insertion = {customer, from_lane(blink, left - 1), model.goods(customer),
                               model.window(customer)};

        i64 best = limit - step.change + (i64)(left - 1) * parameters.saving;
        const i64 budget = best, prize = FLEET ? model.needs_of(customer).prize : REQUIRED;
        if (prize < REQUIRED) best = least(best, (i64)((double)prize * prize_factor(key)));
        Place place = {};
        int holder = best_place(model, plan, parameters.width, prices, step, insertion, best, place);
        if (FLEET) {
            bool may_open = step.used < (int)model.most_routes && insertion.blink;
            if (may_open && model.needs_of(customer).least_alone < best) {
                u32 offered = below(key, 41, 2 * model.kind_count);
                int opener = best_vehicle(model, plan, prices, customer, offered, best, place);
                if (opener >= 0) holder = opener, ++step.used, step.change += model.vehicle_cost;
            }
            if (holder < 0 && prize < least(budget, REQUIRED)) {
                step.change += prize;
                continue;
            }
        } else if (step.used < (int)model.fleet_size && insertion.blink && from_lane(alone, source) < best) {
            u32 start = model.start_of(first_empty_route(model, plan));
            place = place_beside(model, plan, prices, insertion, start, false, 2 * UNLIMITED);
            holder = 0, ++step.used, step.change += model.vehicle_cost;
        }
        if (holder < 0) return false;
        step.change += insert(model, plan, prices, customer, place, holder);
    }
    return step.change < limit;
}
