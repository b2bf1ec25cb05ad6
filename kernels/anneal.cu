// Ruin and rebuild under annealing, a block a chain; the twin of search/annealing/rounds.py.
//
// Most steps leave the plan as it was, and most others change a few arcs. So in a round each warp
// tries one step on its own copy of the plan, and every change that still fits is then kept.
#include "patch.cuh"
#include "rebuild.cuh"
#include "whole_plan.cuh"

constexpr int PRICE_PERIOD = 64;
// The larger variants need more than the 128 registers that 16 warps leave a thread. A fleet without
// windows spills a few instead, since it was timed a third faster so.
constexpr int MOST_WARPS = FLEET && !WINDOWS ? 16 : 16 - 4 * WIDE - 4 * (WINDOWS && SEGMENTS);

struct Stage {
    i64 steps, temperature;
    double rise, fall;
    double lowest_load_price, highest_load_price, lowest_time_price, highest_time_price;
    bool collecting, forgetting;
};

// What a chain carries from launch to launch, beside its successors.
struct Progress {
    i64 key, step, cost, best_cost;
    Prices prices;
};

struct Chain {
    Layout layout;
    StepParameters parameters;
    Progress progress;
};

// A change that is WHOLE is too large for a patch, and is kept only if it goes first.
enum Kind { UNCHANGED, PATCH, WHOLE };

struct alignas(16) Outcome {
    i64 cost;
    int used, kind;
};

struct Trial {
    Outcome outcome;
    Patch patch;
    i64 limit;
};

__device__ inline Trial try_step(const ChainModel &model, const Plan &plan, const Plan &own,
                                 const StepParameters &parameters, Prices prices, int used,
                                 const int *thresholds, i64 temperature, i64 key, i64 ruin_key) {
    Trial trial = {};
    trial.limit = 1 + ((temperature * __ldg(thresholds + below(key, 0, 1024))) >> 10);
    u32 centre = model.listed(model.centres, 0, below(key, 1, model.centre_count));
    copy(plan, own, lane(), WARP);
    __syncwarp();
    Step step = ruin(model, own, parameters, prices, used, centre, ruin_key);
    if (!rebuild(model, own, parameters, prices, step, trial.limit, draw(key, 3))) return trial;
    Change change = {step.change, step.used - used};
    Kind kind = change.cost ? WHOLE : UNCHANGED;
    if (!step.reconnects && step.ruined + step.removed <= WARP) {
        trial.patch = patch_between(model, plan, own, prices, step, change);
        if (!FLEET || !trial.patch.is_whole) kind = trial.patch.routes ? PATCH : UNCHANGED;
    }
    trial.outcome = {change.cost, change.used, kind};
    return trial;
}

// The whole block. One warp's plan replaces the chain's, and then the others merge theirs in turn.
// `outcomes` has two rows, so that no warp writes one that another has yet to read.
__device__ inline bool keep_changes(const ChainModel &model, const Plan &plan, const Trial &trial,
                                    Outcome *outcomes, Progress &progress, int &used) {
    const int warp = threadIdx.x / WARP;
    if (lane() == 0) outcomes[warp] = trial.outcome;
    __syncthreads();
    Outcome outcome = {};
    if (lane() < blockDim.x / WARP) outcome = outcomes[lane()];
    u32 patches = __ballot_sync(ALL_LANES, outcome.kind == PATCH);
    int first = first_lane(outcome.kind == WHOLE);
    if (first < 0) first = __ffs(patches) - 1, patches &= patches - 1;
    if (first >= 0) {
        copy(plan.later(first), plan, threadIdx.x, blockDim.x);
        progress.cost += from_lane(outcome.cost, first), used += from_lane(outcome.used, first);
    }
    __syncthreads();
    for (; patches; patches &= patches - 1) {
        Outcome &merged = outcomes[MOST_WARPS + __ffs(patches) - 1];
        if (warp == __ffs(patches) - 1) {
            Change change = merge(model, plan, plan.later(warp), progress.prices, trial.patch,
                                  trial.limit, used);
            if (lane() == 0) merged = {change.cost, change.used, PATCH};
        }
        __syncthreads();
        outcome = merged;
        progress.cost += outcome.cost, used += outcome.used;
    }
    return first >= 0;
}

__device__ inline void adapt_prices(const ChainModel &model, const Plan &plan, const Stage &stage,
                                    Progress &progress) {
    Excesses broken = excesses(model, plan);
    Prices &prices = progress.prices;
    progress.cost -= penalties_of(model, plan, prices);
    double price = prices.load * (broken.overloaded ? stage.rise : stage.fall);
    prices.load = least(most(price, stage.lowest_load_price), stage.highest_load_price);
    price = prices.time * (broken.late ? stage.rise : stage.fall);
    prices.time = least(most(price, stage.lowest_time_price), stage.highest_time_price);
    progress.cost += penalties_of(model, plan, prices);
}

extern __shared__ __align__(16) u32 shared_words[];

// Each chain has `stage_count` stages, and takes their rounds from `first_round` up to `end_round`.
// It has two rows of `successors`: its plan, and its best feasible plan or zeros.
//
// Shared memory holds two outcomes for each warp, and then the chain's `workspace`: the best plan's
// successors, the plan, and each warp's copy. A WIDE kernel may be given `global_words` for each
// workspace in `global_workspaces` instead.
extern "C" __global__ void __launch_bounds__(MOST_WARPS * WARP, 1)
anneal(Limits limits, Chain *chains, u16 *successors, u32 row_length, const int *matrices,
       const u32 *lists, const Visit *visits, const int *thresholds, const Stage *stages,
       int stage_count, i64 first_round, i64 end_round, Word *global_workspaces, u32 global_words) {
    const ChainModel model = {limits, chains[blockIdx.x].layout, matrices, lists, visits};
    const StepParameters parameters = chains[blockIdx.x].parameters;
    Progress progress = chains[blockIdx.x].progress;
    const int warp = threadIdx.x / WARP, warps = blockDim.x / WARP;
    successors += (u64)blockIdx.x * 2 * row_length;
    stages += blockIdx.x * stage_count;

    Outcome *outcomes = (Outcome *)shared_words;
    Word *workspace = (Word *)(outcomes + 2 * MOST_WARPS);
    if (WIDE && global_words) workspace = global_workspaces + (u64)blockIdx.x * global_words;
    u16 *best = (u16 *)workspace;
    const Plan plan(model, workspace + words_for(model.nodes() * sizeof(u16)));

    for (u32 node = threadIdx.x; node < model.nodes(); node += blockDim.x)
        best[node] = successors[row_length + node];
    load_plan(model, plan, successors);
    int used = routes_used(model, plan);
    progress.cost = (FLEET ? forgone(model, plan) : distance_of(model, plan)) +
                    used * model.vehicle_cost + penalties_of(model, plan, progress.prices);

    // Both count steps from the start of the stage at hand, with each round as a full one.
    i64 from = first_round * warps, to = end_round * warps;
    for (const Stage *stage = stages; stage < stages + stage_count; ++stage) {
        const i64 steps = stage->steps, temperature = stage->temperature;
        int left = (int)most(least(steps, to) - most(from, 0ll), 0ll);
        if (left && stage->forgetting && from <= 0) progress.best_cost = UNLIMITED;
        i64 padded = (steps + warps - 1) / warps * warps;
        from -= padded, to -= padded;
        for (bool has_changed = left > 0;;) {
            if (has_changed && progress.cost < progress.best_cost && is_feasible(model, plan)) {
                progress.best_cost = progress.cost;
                for (u32 node = threadIdx.x; node < model.nodes(); node += blockDim.x)
                    best[node] = successor(model, plan, node);
            }
            if (!left) break;
            int tried = least(left, warps);
            Trial trial = {};
            // The round waits for its largest step, so all cut strings of the same lengths.
            const i64 ruin_key = draw(draw(progress.key, progress.step), 2);
            if (warp < tried)
                trial = try_step(model, plan, plan.later(warp), parameters, progress.prices, used,
                                 thresholds, temperature, draw(progress.key, progress.step + warp),
                                 ruin_key);
            has_changed = keep_changes(model, plan, trial, outcomes, progress, used);
            left -= tried, progress.step += tried;
            if (progress.step % PRICE_PERIOD < tried) adapt_prices(model, plan, *stage, progress);
        }
    }

    for (u32 node = threadIdx.x; node < model.nodes(); node += blockDim.x) {
        successors[node] = successor(model, plan, node);
        successors[row_length + node] = best[node];
    }
    if (threadIdx.x == 0) chains[blockIdx.x].progress = progress;
}
