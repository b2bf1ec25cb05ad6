// Enough of CUDA to compile the kernels with g++. Each thread of a block is a fibre that runs
// until its next barrier, shuffle or vote; scheduler.cpp checks that all lanes meet there.
#pragma once
#include <cstddef>
#include <cstring>
#include <string>
#include <type_traits>
#include <typeinfo>
#include <utility>

#include "emulator.h"

#define __global__
#define __device__
#define __shared__ __attribute__((const))
#define __align__(bytes)
#define __launch_bounds__(...)
// Turns the kernels' `extern __shared__ u32 shared_words[]` into a function that gives guarded memory.
#define shared_words (*emulated_shared())
#define UNWATCHED __attribute__((no_sanitize_thread))

// To one fibre these never change. Being constant, they count as no access to memory.
extern const emulator::Index threadIdx, blockIdx, blockDim, gridDim;

namespace emulator {
inline int lane() { return threadIdx.x % 32; }

template <class T> T shuffle(int site, unsigned mask, T value, int source) {
    static_assert(std::is_integral_v<T> && sizeof(T) >= 4);
    return (T)meet(site, SHUFFLE, mask, value, source & 31);
}

template <class T, class Join> T reduce(int site, unsigned mask, T value, Join join) {
    static_assert(sizeof(T) == 4);
    for (int gap = 16; gap; gap /= 2) value = join(value, shuffle(site, mask, value, lane() ^ gap));
    return value;
}

// Fibres switch only at meetings, so a plain update is atomic.
template <class T, class Change> UNWATCHED T update(T *place, Change change) {
    note_atomic(place, sizeof(T));
    T old = *place;
    *place = change(old);
    return old;
}

// "*i4" is a pointer to 4-byte integers, "f8" a double, and "s64:Route" a struct.
template <class T> std::string describe() {
    using Value = std::remove_cv_t<std::remove_pointer_t<T>>;
    const char *kind = std::is_class_v<Value> ? "s" : std::is_floating_point_v<Value> ? "f"
                     : std::is_unsigned_v<Value> ? "u" : "i";
    std::string name = typeid(Value).name();
    name = std::is_class_v<Value> ? ":" + name.substr(name.find_first_not_of("0123456789")) : "";
    return (std::is_pointer_v<T> ? "*" : "") + (kind + std::to_string(sizeof(Value))) + name + " ";
}

template <class... T> std::string signature(void (*)(T...)) { return (describe<T>() + ...); }

template <class... T, std::size_t... K>
UNWATCHED void call(void (*kernel)(T...), void **arguments, std::index_sequence<K...>) {
    kernel(*static_cast<T *>(arguments[K])...);
}
template <class... T> void call(void (*kernel)(T...), void **arguments) {
    call(kernel, arguments, std::index_sequence_for<T...>());
}
}  // namespace emulator

#define __syncthreads_or(flag) (emulator::meet(__COUNTER__, emulator::BLOCK_BARRIER, ~0u, flag) != 0)
#define __syncthreads() (void)__syncthreads_or(0)
#define __syncwarp() (void)emulator::meet(__COUNTER__, emulator::WARP_BARRIER, ~0u, 0)
#define __shfl_sync(mask, value, source) emulator::shuffle(__COUNTER__, mask, value, source)
#define __shfl_xor_sync(mask, value, bits) __shfl_sync(mask, value, emulator::lane() ^ (bits))
#define __shfl_up_sync(mask, value, gap) \
    __shfl_sync(mask, value, emulator::lane() - (emulator::lane() >= (gap) ? (gap) : 0))
#define __reduce_add_sync(mask, value) \
    emulator::reduce(__COUNTER__, mask, value, [](auto a, auto b) { return a + b; })
#define __reduce_min_sync(mask, value) \
    emulator::reduce(__COUNTER__, mask, value, [](auto a, auto b) { return b < a ? b : a; })
#define __ballot_sync(mask, flag) (unsigned)emulator::meet(__COUNTER__, emulator::VOTE, mask, flag)
#define __any_sync(mask, flag) (__ballot_sync(mask, flag) != 0)
#define __popc __builtin_popcount
#define __ffs __builtin_ffs
#define __ldg(pointer) (*(pointer))

template <class T> T atomicAdd(T *place, T value) {
    return emulator::update(place, [=](T old) { return old + value; });
}
template <class T> T atomicOr(T *place, T value) {
    return emulator::update(place, [=](T old) { return old | value; });
}

#define EXPORT_KERNEL(name)                                                                      \
    extern "C" const char *signature_##name() {                                                  \
        static std::string text = emulator::signature(name);                                     \
        return text.c_str();                                                                     \
    }                                                                                            \
    extern "C" const char *launch_##name(void **arguments, const emulator::Launch *launch,       \
                                         emulator::Counts *counts) {                             \
        auto thread = [](void **given) { emulator::call(name, given); };                         \
        return emulator::run(thread, arguments, launch, counts);                                 \
    }
