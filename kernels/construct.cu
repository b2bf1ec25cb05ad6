// Ants build whole tours: a warp an ant, a lane a candidate.
// The twin of gpuaco/ants/construct.py.
#include "model.cuh"
#include "rng.cuh"

constexpr int BOOST_BITS = 14;
constexpr int SHARE_BITS = 16;

struct ChoiceOptions {
    int greedy, shortlist, boosted;
};

struct Rule : ChoiceOptions {
    const u32 *offsets, *targets;
    const i64 *weights, *boost;
};

struct Ant {
    u32 at;
    Segment route;
    bool last_vehicle;
    u32 *visited;  // a bit a node, in shared memory

    __device__ bool has_visited(u32 node) const { return visited[node / 32] >> node % 32 & 1; }
};

__device__ inline bool fits(const Model &model, const Ant &ant, u32 target) {
    if (model.arc(ant.at, target) >= FORBIDDEN) return false;
    Segment whole = join(model.windows, ant.route, model.travel(ant.at, target), model.visit(target));
    whole = join(model.windows, whole, model.travel(target, 0), model.visit(0));
    return ant.last_vehicle || (whole.peak <= model.capacity && !overstay(whole, model.max_duration));
}

struct Odds {
    i64 weight;
    u32 target;
};

// This lane's candidate among the 32 from arc `base`. `count` tallies the feasible ones.
__device__ inline Odds odds_of(const Model &model, const Rule &rule, const Ant &ant, u32 base,
                               u32 end, int &count) {
    u32 arc = base + lane(), target = arc < end ? rule.targets[arc] : 0;
    bool open = arc < end && !ant.has_visited(target) &&
                (target ? fits(model, ant, target) : !ant.last_vehicle);
    u32 open_lanes = __ballot_sync(ALL_LANES, open);
    int rank = count + __popc(open_lanes & ((1u << lane()) - 1));
    count += __popc(open_lanes);
    if (!open || rank >= rule.shortlist) return {0, target};
    i64 weight = rule.weights[arc];
    if (rule.boosted && 2 * least(ant.route.delivery, ant.route.pickup) > model.capacity)
        weight = most((weight * rule.boost[target]) >> BOOST_BITS, 1ll);
    return {weight, target};
}

// A feasible candidate by the pseudo-random proportional rule, or -1.
__device__ inline int choose(const Model &model, const Rule &rule, const Ant &ant, i64 key) {
    u32 first = rule.offsets[ant.at], end = rule.offsets[ant.at + 1];
    bool greedy = below(key, 0, 1 << SHARE_BITS) < rule.greedy;
    Choice heaviest = {0, ~0u};
    Odds odds = {0, 0};
    i64 total = 0, running = 0;
    int count = 0, chunks = 0;
    for (u32 base = first; base < end && count < rule.shortlist; base += WARP, ++chunks) {
        odds = odds_of(model, rule, ant, base, end, count);
        if (greedy) {
            heaviest = cheapest(heaviest, {-odds.weight, odds.target});
        } else {
            running = prefix_sum(odds.weight);
            total += from_lane(running, WARP - 1);
        }
    }
    if (!total) return (int)heaviest.node;

    // The usual single chunk is still in registers; a longer row is weighed again.
    i64 ticket = draw(key, 1) % total;
    count = 0;
    for (u32 base = first;; base += WARP) {
        if (chunks > 1) {
            odds = odds_of(model, rule, ant, base, end, count);
            running = prefix_sum(odds.weight);
        }
        int winner = first_lane(running > ticket);
        if (winner >= 0) return (int)from_lane(odds.target, winner);
        ticket -= from_lane(running, WARP - 1);
    }
}

// The nearest customer that fits; else the depot, or where that is no way out, the nearest.
__device__ inline u32 nearest(const Model &model, const Ant &ant) {
    Choice best = {ant.last_vehicle || !ant.at ? 2 * FORBIDDEN + 1 : FORBIDDEN, 0};
    for (u32 base = 1; base <= model.customers; base += WARP) {
        Choice offer = {UNLIMITED, base + lane()};
        if (offer.node <= model.customers && !ant.has_visited(offer.node))
            offer.cost =
                model.arc(ant.at, offer.node) + (fits(model, ant, offer.node) ? 0 : FORBIDDEN);
        best = cheapest(best, offer);
    }
    return best.node;
}

extern __shared__ u32 shared_words[];

// `tours` must be zeroed. Each warp needs customers / 32 + 1 words of shared memory.
extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT_BLOCKS)
construct(MODEL_PARAMETERS, ChoiceOptions options, const u32 *offsets, const u32 *targets,
          const i64 *weights, const i64 *boost, const int *given, int given_length, int *tours,
          int ants, i64 key) {
    if (warp_number() >= ants) return;
    const Model model = MODEL_VIEW;
    const Rule rule = {options, offsets, targets, weights, boost};
    int *tour = tours + warp_number() * model.tour_length();
    u32 words = model.customers / 32 + 1, *visited = shared_words + threadIdx.x / WARP * words;
    for (u32 word = lane(); word < words; word += WARP) visited[word] = 0;
    __syncwarp();

    int ends = 0;
    for (int step = lane(); step < given_length; step += WARP) {
        int stop = tour[step] = given[step];
        if (stop) atomicOr(visited + stop / 32, 1u << stop % 32);
        else ++ends;
    }
    __syncwarp();
    ends = (int)warp_sum(ends);
    int left = model.customers - (given_length - ends), vehicles = model.fleet_size - ends;

    Ant ant = {0, model.visit(0), vehicles == 1, visited};
    key = draw(key, warp_number());
    for (int step = given_length; left; ++step) {
        int chosen = choose(model, rule, ant, draw(key, step));
        u32 target = chosen < 0 ? nearest(model, ant) : chosen;
        if (target) {
            ant.route = join(model.windows, ant.route, model.travel(ant.at, target), model.visit(target));
            --left;
            on_leader([&] {
                tour[step] = target;
                visited[target / 32] |= 1u << target % 32;
            });
        } else {
            ant.route = model.visit(0);
            ant.last_vehicle = --vehicles == 1;
        }
        ant.at = target;
    }
}

// A thread an ant.
extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT_BLOCKS)
price_tours(MODEL_PARAMETERS, Prices prices, const int *tours, i64 *costs, int ants) {
    if (thread_number() >= ants) return;
    const Model model = MODEL_VIEW;
    const int *tour = tours + thread_number() * model.tour_length();
    Segment route = model.visit(0);
    i64 cost = 0;
    for (u32 k = 0, at = 0; k < model.tour_length(); at = tour[k++]) {
        cost += model.arc(at, tour[k]);
        route = join(model.windows, route, model.travel(at, tour[k]), model.visit(tour[k]));
        if (at && !tour[k]) {
            cost += model.vehicle_cost + penalty(model, prices, route);
            route = model.visit(0);
        }
    }
    costs[thread_number()] = cost;
}
