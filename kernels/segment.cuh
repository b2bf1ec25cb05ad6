// Route segments; the twin of gpuaco/search/segment.py.
#pragma once
#include "warp.cuh"

struct Segment {
    i64 duration, delivery, pickup, peak;
};

__device__ inline Segment join(Segment first, i64 travel, Segment second) {
    return {first.duration + travel + second.duration, first.delivery + second.delivery,
            first.pickup + second.pickup,
            most(first.peak + second.delivery, first.pickup + second.peak)};
}

__device__ inline Segment adjust(Segment route, Segment visit, int sign, i64 travel) {
    i64 delivery = route.delivery + sign * visit.delivery;
    i64 pickup = route.pickup + sign * visit.pickup;
    return {route.duration + sign * (visit.duration + travel), delivery, pickup,
            most(delivery, pickup)};
}
