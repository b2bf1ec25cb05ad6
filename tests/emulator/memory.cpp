// Sees each load and store of a kernel, to find races and to count them. The kernels are compiled
// with -fsanitize=thread, and the hooks at the end take the place of that tool's own library.
#include <algorithm>
#include <array>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "emulator.h"

namespace emulator::memory {
namespace {
constexpr unsigned WARPS = MAX_THREADS / 32, CELL_BYTES = 2, PAGE_CELLS = 512, SITES = 4096;
enum Access { LOAD, STORE, ATOMIC };

// Who touched a cell, and when. A warp gets a new, higher tick at each barrier; 0 is never.
struct Stamp {
    unsigned tick;
    unsigned short thread;
    bool several_lanes, several_warps;
};
using Cell = std::array<Stamp, 3>;  // by Access

// One instruction of the kernel, and how often a warp has issued it since its lanes last met.
struct Site {
    const void *address;
    long long meeting;
    int thread, times, most_times;
};

struct Warp {
    unsigned tick;
    long long meeting, accesses;
    Site sites[SITES];
} warps[WARPS];

int thread = -1;
unsigned ticks, block_began, barrier_passed;
long long meetings;
Launch launch;
Counts *counts;
std::vector<Cell> shared_cells;
std::unordered_map<std::uintptr_t, std::array<Cell, PAGE_CELLS>> global_cells;

bool races_with(const Stamp &earlier) {
    if (!earlier.tick) return false;
    if (earlier.tick < block_began) return true;  // nothing orders two blocks
    if (earlier.tick < barrier_passed) return false;
    if (earlier.several_warps || earlier.thread / 32 != thread / 32) return true;
    return earlier.tick == warps[thread / 32].tick &&
           (earlier.several_lanes || earlier.thread != thread);
}

// Loads do not race with loads, nor atomics with atomics, so one stamp stands for all of them.
void add_to(Stamp &stamp) {
    if (!races_with(stamp)) stamp = {warps[thread / 32].tick, (unsigned short)thread, false, false};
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

// A warp issues an instruction as often as the lane that needs it most. Branches add up.
void count(const void *instruction, std::size_t size, Access access, bool is_shared) {
    Warp &warp = warps[thread / 32];
    std::size_t slot = (std::uintptr_t)instruction % SITES;
    while (warp.sites[slot].meeting == warp.meeting && warp.sites[slot].address != instruction)
        slot = (slot + 1) % SITES;
    Site &site = warp.sites[slot];
    if (site.meeting != warp.meeting) site = {instruction, warp.meeting, thread, 0, 0};
    if (site.thread != thread) site.thread = thread, site.times = 0;
    if (++site.times <= site.most_times) return;
    site.most_times = site.times;
    long long issued = (size + 15) / 16;  // a GPU moves at most 16 bytes a lane at once
    warp.accesses += issued;
    if (is_shared) (access == LOAD ? counts->shared_loads : counts->shared_stores) += issued;
    else (access == LOAD ? counts->global_loads : counts->global_stores) += issued;
}

void note(const void *address, std::size_t size, Access access, const void *instruction) {
    if (thread < 0 || is_on_a_stack(address)) return;
    std::uintptr_t place = (std::uintptr_t)address, offset = place - (std::uintptr_t)launch.shared;
    bool is_shared = offset < launch.shared_bytes;
    if (is_shared && offset + size > launch.shared_bytes) fail("out-of-bounds access");
    count(instruction, size, access, is_shared);
    std::uintptr_t first = (is_shared ? offset : place) / CELL_BYTES;
    Cell *cell = nullptr;
    for (std::uintptr_t k = first; k < first + (size + 1) / CELL_BYTES; ++k, ++cell) {
        if (is_shared) cell = &shared_cells[k];
        else if (!cell || k % PAGE_CELLS == 0) cell = &global_cells[k / PAGE_CELLS][k % PAGE_CELLS];
        check(*cell, access, is_shared);
    }
}

void pass_block_barrier() {
    long long busiest = 0;
    barrier_passed = ticks + 1;
    for (Warp &warp : warps) {
        busiest = std::max(busiest, warp.accesses);
        warp.tick = ++ticks, warp.meeting = ++meetings, warp.accesses = 0;
    }
    counts->critical_path += busiest;
}
}  // namespace

void begin_launch(const Launch &given, Counts &to_fill) {
    launch = given, counts = &to_fill, ticks = 0;
    global_cells.clear();
    for (Warp &warp : warps) warp.accesses = 0;
}

void begin_block() {
    shared_cells.assign(launch.shared_bytes / CELL_BYTES + 1, {});
    pass_block_barrier();
    block_began = barrier_passed;
}

void watch(int running) { thread = running; }

void after_meeting(Meeting kind, unsigned warp) {
    if (kind == BLOCK_BARRIER) {
        counts->block_barriers += launch.block / 32;
        return pass_block_barrier();
    }
    warps[warp].meeting = ++meetings;
    if (kind == WARP_BARRIER) warps[warp].tick = ++ticks;
    ++(kind == WARP_BARRIER ? counts->warp_barriers : counts->shuffles);
}

void end_block() { pass_block_barrier(); }

// g++ knows these to be aligned, and so may nvcc: a GPU then faults if they are not.
void note_aligned(const void *address, std::size_t size, Access access, const void *instruction) {
    if (thread >= 0 && !is_on_a_stack(address) && (std::uintptr_t)address % size)
        fail("a misaligned access");
    note(address, size, access, instruction);
}

#define CALLER __builtin_return_address(0)
#define HOOKS(size)                                                                     \
    void __tsan_read##size(void *address) { note_aligned(address, size, LOAD, CALLER); } \
    void __tsan_write##size(void *address) { note_aligned(address, size, STORE, CALLER); }

extern "C" {
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16)
void __tsan_read_range(void *address, std::size_t size) { note(address, size, LOAD, CALLER); }
void __tsan_write_range(void *address, std::size_t size) { note(address, size, STORE, CALLER); }
void __tsan_init() {}
void __tsan_vptr_update(void **, void *) {}
char __tsan_atomic8_load(const char *place, int) { return *place; }
}
}  // namespace emulator::memory

void emulator::note_atomic(const void *address, std::size_t size) {
    memory::note(address, size, memory::ATOMIC, CALLER);
}
