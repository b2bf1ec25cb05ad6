// What the 32 lanes of a warp do together. Every lane must make each of these calls.
#pragma once

typedef long long i64;
typedef unsigned long long u64;
typedef unsigned int u32;

constexpr int WARP = 32;
constexpr int BLOCK = 128;
constexpr int RESIDENT_BLOCKS = 4;  // leaves a thread 128 registers, so that none spills
constexpr u32 ALL_LANES = 0xffffffffu;

template <class T> __device__ inline T least(T a, T b) { return b < a ? b : a; }
template <class T> __device__ inline T most(T a, T b) { return b > a ? b : a; }

__device__ inline int lane() { return threadIdx.x % WARP; }
__device__ inline i64 thread_number() { return (i64)blockIdx.x * blockDim.x + threadIdx.x; }
__device__ inline i64 warp_number() { return thread_number() / WARP; }

// Serial work, fenced so that it sees the other lanes' writes and they see its own.
template <class Work> __device__ inline void on_leader(Work work) {
    __syncwarp();
    if (lane() == 0) work();
    __syncwarp();
}

__device__ inline i64 prefix_sum(i64 value) {
    for (int gap = 1; gap < WARP; gap *= 2) {
        i64 lower = __shfl_up_sync(ALL_LANES, value, gap);
        if (lane() >= gap) value += lower;
    }
    return value;
}

__device__ inline i64 from_lane(i64 value, int source) {
    return __shfl_sync(ALL_LANES, value, source);
}

__device__ inline i64 warp_sum(i64 value) { return from_lane(prefix_sum(value), WARP - 1); }

// The lowest lane whose flag is set, or -1.
__device__ inline int first_lane(bool flag) { return __ffs(__ballot_sync(ALL_LANES, flag)) - 1; }

struct Choice {
    i64 cost;
    u32 node;
};

// The cheapest of `best` and the lanes' offers. Ties go to `best` and then to the lowest lane,
// as they do in a scan on the CPU.
__device__ inline Choice cheapest(Choice best, Choice offer) {
    if (!__any_sync(ALL_LANES, offer.cost < best.cost)) return best;
    i64 cost = offer.cost;
    for (int gap = WARP / 2; gap; gap /= 2) cost = least(cost, __shfl_xor_sync(ALL_LANES, cost, gap));
    return {cost, (u32)from_lane(offer.node, first_lane(offer.cost == cost))};
}
