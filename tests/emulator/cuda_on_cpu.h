// Enough of CUDA to compile the kernels with g++. Each thread of a block is a fibre that runs
// until its next barrier, shuffle or vote; scheduler.cpp checks that all lanes meet there.
#pragma once
#include <cstddef>
#include <cstring>
#include <string>
#include <type_traits>
#include <typeinfo>
#include <utility>

#define __global__
#define __device__
#define __shared__
#define __launch_bounds__(...)
// Turns the kernels' `extern __shared__ u32 shared_words[]` into a pointer to guarded memory.
#define shared_words (*emulated_shared)

struct Index {
    unsigned x;
};
extern Index threadIdx, blockIdx, blockDim, gridDim;

namespace emulator {
// Waits for the warp (or the block), and returns the value that each lane of the warp brought.
const long long *meet(int site, unsigned mask, long long value, bool whole_block = false);
const char *run(void (*thread)(void **), void **arguments, unsigned grid, unsigned block,
                void *shared, unsigned shared_bytes, unsigned order);

inline int lane() { return threadIdx.x % 32; }

template <class T> T shuffle(int site, unsigned mask, T value, int source) {
    long long bits = 0;
    std::memcpy(&bits, &value, sizeof value);
    std::memcpy(&value, meet(site, mask, bits) + (source & 31), sizeof value);
    return value;
}

inline unsigned ballot(int site, unsigned mask, bool flag) {
    const long long *flags = meet(site, mask, flag);
    unsigned bits = 0;
    for (int k = 0; k < 32; ++k) bits |= (unsigned)flags[k] << k;
    return bits;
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
void call(void (*kernel)(T...), void **arguments, std::index_sequence<K...>) {
    kernel(*static_cast<T *>(arguments[K])...);
}
template <class... T> void call(void (*kernel)(T...), void **arguments) {
    call(kernel, arguments, std::index_sequence_for<T...>());
}
}  // namespace emulator

#define __syncthreads() emulator::meet(__COUNTER__, ~0u, 0, true)
#define __syncwarp() emulator::meet(__COUNTER__, ~0u, 0)
#define __shfl_sync(mask, value, source) emulator::shuffle(__COUNTER__, mask, value, source)
#define __shfl_xor_sync(mask, value, bits) __shfl_sync(mask, value, emulator::lane() ^ (bits))
#define __shfl_up_sync(mask, value, gap) \
    __shfl_sync(mask, value, emulator::lane() - (emulator::lane() >= (gap) ? (gap) : 0))
#define __ballot_sync(mask, flag) emulator::ballot(__COUNTER__, mask, flag)
#define __any_sync(mask, flag) (__ballot_sync(mask, flag) != 0)
#define __popc __builtin_popcount
#define __ffs __builtin_ffs
#define __ldg(pointer) (*(pointer))

// Fibres switch only at meetings, so a plain update is atomic.
template <class T> T atomicAdd(T *place, T value) { return std::exchange(*place, *place + value); }
template <class T> T atomicOr(T *place, T value) { return std::exchange(*place, *place | value); }

#define EXPORT_KERNEL(name)                                                                      \
    extern "C" const char *signature_##name() {                                                  \
        static std::string text = emulator::signature(name);                                     \
        return text.c_str();                                                                     \
    }                                                                                            \
    extern "C" const char *launch_##name(void **arguments, unsigned grid, unsigned block,        \
                                         void *shared, unsigned shared_bytes, unsigned order) {  \
        auto thread = [](void **given) { emulator::call(name, given); };                         \
        return emulator::run(thread, arguments, grid, block, shared, shared_bytes, order);       \
    }
