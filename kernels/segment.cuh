// Route segments; the twin of gpuaco/search/segment.py.
#pragma once
#include "warp.cuh"

constexpr i64 NEVER = 1ll << 50;

struct Segment {
    i64 duration, delivery, pickup, peak, warp, earliest, latest;
};

__device__ inline Segment join(bool windows, Segment first, i64 travel, Segment second) {
    Segment both = {first.duration + travel + second.duration, first.delivery + second.delivery,
                    first.pickup + second.pickup,
                    most(first.peak + second.delivery, first.pickup + second.peak), 0, 0, NEVER};
    if (windows) {
        i64 reach = first.duration - first.warp + travel;
        i64 wait = most(second.earliest - reach - first.latest, 0ll);
        i64 late = most(first.earliest + reach - second.latest, 0ll);
        both.duration += wait;
        both.warp = first.warp + second.warp + late;
        both.earliest = most(second.earliest - reach, first.earliest) - wait;
        both.latest = least(second.latest - reach, first.latest) + late;
    }
    return both;
}

__device__ inline i64 overstay(Segment whole, i64 max_duration) {
    return whole.warp + most(whole.duration - max_duration, 0ll);
}
