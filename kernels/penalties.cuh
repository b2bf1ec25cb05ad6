// What a route pays for overload and overstay; the twin of gpuaco/search/penalties.py.
#pragma once
#include "warp.cuh"

constexpr i64 FORBIDDEN = 1ll << 30;
constexpr i64 UNLIMITED = 1ll << 60;

struct Prices {
    double load, time;
};

// One rounded product and no sum, so neither fused multiply-add nor flush-to-zero can change it.
__device__ inline i64 priced(i64 excess, double price) {
    return excess > 0 ? (i64)((double)excess * price) : 0;
}
