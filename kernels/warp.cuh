// What the 32 lanes of a warp do together. Every lane must make each of these calls.
#pragma once

typedef long long i64;
typedef unsigned long long u64;
typedef unsigned int u32;
typedef unsigned short u16;

constexpr int WARP = 32;
[[maybe_unused]] constexpr int BLOCK = 128;
[[maybe_unused]] constexpr int RESIDENT_BLOCKS = 4;  // leaves a thread 128 registers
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

template <class T> __device__ inline T prefix_sum(T value) {
    for (int gap = 1; gap < WARP; gap *= 2) {
        T lower = __shfl_up_sync(ALL_LANES, value, gap);
        if (lane() >= gap) value += lower;
    }
    return value;
}

template <class T> __device__ inline T from_lane(T value, int source) {
    return __shfl_sync(ALL_LANES, value, source);
}

// From sm_80 on, one instruction reduces 32 bits over a warp, so 64 bits go in parts.
#if __CUDA_ARCH__ >= 800
__device__ inline i64 warp_sum(i64 value) {
    const u32 part = (1 << 21) - 1;
    u64 low = __reduce_add_sync(ALL_LANES, (u32)value & part);
    u64 middle = __reduce_add_sync(ALL_LANES, (u32)(value >> 21) & part);
    u64 high = __reduce_add_sync(ALL_LANES, (u32)(value >> 42));
    return (i64)(low + (middle << 21) + (high << 42));
}

__device__ inline i64 warp_least(i64 value) {
    int own = (int)(value >> 32), high = __reduce_min_sync(ALL_LANES, own);
    return (i64)((u64)high << 32 | __reduce_min_sync(ALL_LANES, own == high ? (u32)value : ~0u));
}
#else
__device__ inline i64 warp_sum(i64 value) {
    for (int gap = WARP / 2; gap; gap /= 2) value += __shfl_xor_sync(ALL_LANES, value, gap);
    return value;
}

__device__ inline i64 warp_least(i64 value) {
    for (int gap = WARP / 2; gap; gap /= 2) value = least(value, __shfl_xor_sync(ALL_LANES, value, gap));
    return value;
}
#endif

// The sum over the lanes from `first` to `last`, which each lane chooses for itself.
template <class T> __device__ inline T sum_over_lanes(T value, int first, int last) {
    T running = prefix_sum(value);
    T before = from_lane(running - value, first);
    return from_lane(running, last) - before;
}

__device__ inline bool in_any_lane(bool flag) { return __any_sync(ALL_LANES, flag); }
__device__ inline int count_lanes(bool flag) { return __popc(__ballot_sync(ALL_LANES, flag)); }

// The lowest lane whose flag is set, or -1.
__device__ inline int first_lane(bool flag) { return __ffs(__ballot_sync(ALL_LANES, flag)) - 1; }

// The lowest lane that offers the least cost, if that is under `best`, which it then lowers; or -1.
__device__ inline int cheapest_lane(i64 &best, i64 offer) {
    if (!in_any_lane(offer < best)) return -1;
    best = warp_least(offer);
    return first_lane(offer == best);
}

struct Choice {
    i64 cost;
    u32 node;
};

// The cheapest of `best` and the lanes' offers. Ties go to `best` and then to the lowest lane,
// as they do in a scan on the CPU.
__device__ inline Choice cheapest(Choice best, Choice offer) {
    int winner = cheapest_lane(best.cost, offer.cost);
    if (winner >= 0) best.node = from_lane(offer.node, winner);
    return best;
}
