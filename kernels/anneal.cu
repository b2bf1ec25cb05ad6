// Ruin and rebuild under annealing, a warp an ant; the twin of gpuaco/search/annealing/chain.py.
#include "rebuild.cuh"

constexpr int PRICE_PERIOD = 64;

struct Progress {
    i64 key, step, best_cost;
};

struct Stage {
    i64 steps, temperature;
    double rise, fall;
    double lowest_load_price, highest_load_price, lowest_time_price, highest_time_price;
};

// The routes' arrays must be zeroed, and each tour must fit the fleet.
extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT_BLOCKS)
load_tours(MODEL_PARAMETERS, ROUTES_PARAMETERS, Progress *progress, const int *tours, Prices prices,
           i64 key, int ants) {
    if (warp_number() >= ants) return;
    const Model model = MODEL_VIEW;
    const Routes routes = ROUTES_VIEW;
    for (u32 r = lane(); r < model.fleet; r += WARP) {
        u32 start = model.start_of(r);
        routes.node[start] = routes.node[start + 1] = {start, start + 1, r, 0};
        routes.route[r].whole = model.visit(0);
        if (model.ordered) routes.head[start] = routes.tail[start + 1] = model.visit(0);
    }
    on_leader([&] {
        progress[warp_number()] = {draw(key, warp_number()), 0, UNLIMITED};
        routes.state->load_price = prices.load;
        routes.state->time_price = prices.time;
        routes.route[model.fleet].delivery_room = -2 * UNLIMITED;
        routes.route[model.fleet].touched = 1;
        const int *tour = tours + warp_number() * model.tour_length();
        for (u32 k = 0, r = 0; k < model.tour_length(); ++k) {
            if (tour[k]) link(model, routes, tour[k], routes.node[model.start_of(r) + 1].pred);
            else if (routes.route[r].stops && r + 1 < model.fleet) ++r;
            routes.state->edits = 0;
        }
        routes.state->slots = routes.state->used;
    });
    share_out(routes, model.fleet, [&](int r) {
        bool is_used = r < routes.state->slots;
        if (model.ordered && is_used) retrace(model, routes, model.start_of(r), model.start_of(r) + 1);
        if (model.windows) retime(model, routes, r);
        return is_used ? reprice(model, routes, r) : 0;
    });
}

struct Excesses {
    bool overloaded, late;
};

__device__ inline Excesses excesses(const Model &model, const Routes &routes) {
    bool overloaded = false, late = false;
    for (int r = lane(); r < routes.state->slots; r += WARP) {
        overloaded |= routes.route[r].whole.peak > model.capacity;
        late |= overtime(routes.route[r].whole, model.max_duration) > 0;
    }
    return {__any_sync(ALL_LANES, overloaded) != 0, __any_sync(ALL_LANES, late) != 0};
}

__device__ inline void adapt_prices(const Model &model, const Routes &routes, const Stage &stage) {
    Excesses broken = excesses(model, routes);
    on_leader([&] {
        State &state = *routes.state;
        double price = state.load_price * (broken.overloaded ? stage.rise : stage.fall);
        state.load_price = least(most(price, stage.lowest_load_price), stage.highest_load_price);
        price = state.time_price * (broken.late ? stage.rise : stage.fall);
        state.time_price = least(most(price, stage.lowest_time_price), stage.highest_time_price);
    });
    share_out(routes, routes.state->slots, [&](int r) { return reprice(model, routes, r); });
}

__device__ inline void keep_if_best(const Model &model, const Routes &routes, Progress &progress,
                                    int *best) {
    if (routes.state->cost >= progress.best_cost) return;
    Excesses broken = excesses(model, routes);
    if (broken.overloaded || broken.late) return;
    auto no_road = [&](int node) { return routes.node[node].leg >= FORBIDDEN; };
    if (first_where(model.start_of((u32)routes.state->slots), no_road) >= 0) return;
    store_tour(model, routes, best);
    on_leader([&] { progress.best_cost = routes.state->cost; });
}

extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT_BLOCKS)
anneal(MODEL_PARAMETERS, ROUTES_PARAMETERS, Progress *progress, int *best, Removed *removed,
       const u32 *centres, int centre_count, const i64 *thresholds, StepParameters parameters,
       Stage stage, int ants) {
    if (warp_number() >= ants) return;
    const Model model = MODEL_VIEW;
    const Routes routes = ROUTES_VIEW;
    Progress &mine = progress[warp_number()];
    best += warp_number() * model.tour_length();
    removed += warp_number() * MAX_REMOVED;

    i64 step = mine.step;
    for (i64 end = step + stage.steps;;) {
        keep_if_best(model, routes, mine, best);
        if (step == end) break;
        i64 key = draw(mine.key, step), cost = routes.state->cost, used = routes.state->used;
        i64 limit = cost + 1 + ((stage.temperature * thresholds[below(key, 0, 1024)]) >> 10);
        u32 centre = centres[below(key, 1, centre_count)];
        int count = 0;
        on_leader([&] { count = ruin(model, routes, parameters, removed, centre, draw(key, 2)); });
        count = (int)from_lane(count, 0);
        share_out(routes, routes.state->touched,
                  [&](int k) { return settle(model, routes, routes.touched[k].route); });
        if (rebuild(model, routes, parameters, removed, count, limit, draw(key, 3))) commit(routes);
        else undo(model, routes, cost, used);
        if (++step % PRICE_PERIOD == 0) adapt_prices(model, routes, stage);
    }
    on_leader([&] { mine.step = step; });
}
