// Counter-based random numbers; the twin of gpuaco/search/rng.py.
#pragma once
#include "warp.cuh"

__device__ inline i64 draw(i64 key, i64 counter) {
    u64 bits = (u64)key + (u64)(counter + 1) * 0x9E3779B97F4A7C15ull;
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ull;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBull;
    return (i64)((bits ^ (bits >> 31)) >> 1);
}

__device__ inline int below(i64 key, i64 counter, int bound) {
    return (int)(((draw(key, counter) >> 31) * bound) >> 32);
}
