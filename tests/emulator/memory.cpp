// Sees each load and store of a kernel, to find races and to count stores. The kernels are compiled
// with -fsanitize=thread, and the hooks at the end take the place of that tool's own library.
#include <array>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "emulator.h"

namespace emulator::memory {
namespace {
constexpr unsigned WARPS = MAX_THREADS / 32, CELL_BYTES = 2, PAGE_CELLS = 512;
enum Access { LOAD, STORE, ATOMIC };

// Who touched a cell, and when. A warp gets a new, higher tick at each barrier; 0 is never.
struct Stamp {
    unsigned tick;
    unsigned short thread;
    bool several_lanes, several_warps;
};
using Cell = std::array<Stamp, 3>;  // by Access

unsigned warp_ticks[WARPS];

int thread = -1;
unsigned ticks, block_began, barrier_passed;
Launch launch;
Counts *counts;
std::vector<Cell> shared_cells;
std::unordered_map<std::uintptr_t, std::array<Cell, PAGE_CELLS>> global_cells;

bool races_with(const Stamp &earlier) {
    if (!earlier.tick) return false;
    if (earlier.tick < block_began) return true;  // nothing orders two blocks
    if (earlier.tick < barrier_passed) return false;
    if (earlier.several_warps || earlier.thread / 32 != thread / 32) return true;
    return earlier.tick == warp_ticks[thread / 32] &&
           (earlier.several_lanes || earlier.thread != thread);
}

// Loads do not race with loads, nor atomics with atomics, so one stamp stands for all of them.
void add_to(Stamp &stamp) {
    if (!races_with(stamp)) stamp = {warp_ticks[thread / 32], (unsigned short)thread, false, false};
    else if (stamp.thread / 32 != thread / 32) stamp.several_warps = true;
    else stamp.several_lanes = true;
}

void check(Cell &cell, Access access, bool is_shared) {
    if (is_shared && access != STORE && !cell[STORE].tick) fail("a read of unwritten shared memory");
    for (Access earlier : {LOAD, STORE, ATOMIC})
        if ((earlier != access || access == STORE) && races_with(cell[earlier]))
            fail(is_shared ? "a race in shared memory" : "a race in global memory");
    add_to(cell[access]);
}

void note(const void *address, std::size_t size, Access access) {
    if (thread < 0 || is_on_a_stack(address)) return;
    std::uintptr_t place = (std::uintptr_t)address, offset = place - (std::uintptr_t)launch.shared;
    bool is_shared = offset < launch.shared_bytes;
    if (is_shared && offset + size > launch.shared_bytes) fail("out-of-bounds access");
    if (access != LOAD) ++(is_shared ? counts->shared_stores : counts->global_stores);
    std::uintptr_t first = (is_shared ? offset : place) / CELL_BYTES;
    Cell *cell = nullptr;
    for (std::uintptr_t k = first; k < first + (size + 1) / CELL_BYTES; ++k, ++cell) {
        if (is_shared) cell = &shared_cells[k];
        else if (!cell || k % PAGE_CELLS == 0) cell = &global_cells[k / PAGE_CELLS][k % PAGE_CELLS];
        check(*cell, access, is_shared);
    }
}

void pass_block_barrier() {
    barrier_passed = ticks + 1;
    for (unsigned &tick : warp_ticks) tick = ++ticks;
}
}  // namespace

void begin_launch(const Launch &given, Counts &to_fill) {
    launch = given, counts = &to_fill, ticks = 0;
    global_cells.clear();
}

void begin_block() {
    shared_cells.assign(launch.shared_bytes / CELL_BYTES + 1, {});
    pass_block_barrier();
    block_began = barrier_passed;
}

void watch(int running) { thread = running; }

void after_meeting(Meeting kind, unsigned warp) {
    if (kind == BLOCK_BARRIER) pass_block_barrier();
    if (kind == WARP_BARRIER) warp_ticks[warp] = ++ticks;
}

void end_block() { pass_block_barrier(); }

// g++ knows these to be aligned, and so may nvcc: a GPU then faults if they are not.
void note_aligned(const void *address, std::size_t size, Access access) {
    if (thread >= 0 && !is_on_a_stack(address) && (std::uintptr_t)address % size)
        fail("a misaligned access");
    note(address, size, access);
}

#define HOOKS(size) \
    void __tsan_read##size(void *address) { note_aligned(address, size, LOAD); } \
    void __tsan_write##size(void *address) { note_aligned(address, size, STORE); }

extern "C" {
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16)
void __tsan_read_range(void *address, std::size_t size) { note(address, size, LOAD); }
void __tsan_write_range(void *address, std::size_t size) { note(address, size, STORE); }
void __tsan_init() {}
void __tsan_vptr_update(void **, void *) {}
char __tsan_atomic8_load(const char *place, int) { return *place; }
}
}  // namespace emulator::memory

void emulator::note_atomic(const void *address, std::size_t size) {
    memory::note(address, size, memory::ATOMIC);
}
