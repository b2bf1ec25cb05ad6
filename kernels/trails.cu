// Pheromone on candidate arcs; the twin of gpuaco/ants/trails.py.
#include "warp.cuh"

constexpr int POWER_BITS = 8;
constexpr int SHARE_BITS = 16;

struct Update {
    i64 keep, lowest, highest, only_used;
};

// A thread an arc.
extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT_BLOCKS)
weigh(const i64 *trail, const i64 *power, const i64 *visibility, i64 *weights, i64 arcs) {
    i64 arc = thread_number();
    if (arc >= arcs) return;
    i64 step = trail[arc] >> POWER_BITS, rest = trail[arc] & ((1 << POWER_BITS) - 1);
    i64 low = power[step], high = power[step + 1];
    weights[arc] = most(low + (((high - low) * rest) >> POWER_BITS), 1ll) * visibility[arc];
}

// A thread a step of a tour. Integer atomics give the same sums in any order.
extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT_BLOCKS)
deposit(const u32 *offsets, const u32 *targets, int symmetric, const int *tours, int length,
        const i64 *amounts, int ants, i64 *laid, i64 *uses) {
    i64 step = thread_number(), ant = step / length;
    if (ant >= ants) return;
    u32 from = step % length ? tours[step - 1] : 0, to = tours[step];
    auto lay = [&](u32 origin, u32 target) {
        for (u32 arc = offsets[origin]; arc < offsets[origin + 1]; ++arc) {
            if (targets[arc] != target) continue;
            atomicAdd((u64 *)laid + arc, (u64)amounts[ant]);
            atomicAdd((u64 *)uses + arc, 1ull);
            return;
        }
    };
    if (from != to) lay(from, to);
    if (from != to && symmetric) lay(to, from);
}

// A thread an arc.
extern "C" __global__ void __launch_bounds__(BLOCK, RESIDENT_BLOCKS)
evaporate(Update update, i64 *trail, i64 *laid, i64 *uses, i64 arcs) {
    i64 arc = thread_number();
    if (arc >= arcs) return;
    i64 level = trail[arc], times = update.only_used ? uses[arc] : 1;
    i64 amount = times > 1 ? laid[arc] / times : laid[arc];
    for (; times; --times) {
        level = ((level * update.keep) >> SHARE_BITS) + amount;
        level = least(most(level, update.lowest), update.highest);
    }
    trail[arc] = level;
    laid[arc] = uses[arc] = 0;
}
