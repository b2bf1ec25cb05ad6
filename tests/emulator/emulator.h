// What the kernels, scheduler.cpp and memory.cpp know of one another.
#pragma once
#include <cstddef>

namespace emulator {
constexpr unsigned MAX_THREADS = 512;

struct Index {
    unsigned x;
};

// Only the two barriers order memory between threads, as on a GPU.
enum Meeting { SHUFFLE, VOTE, WARP_BARRIER, BLOCK_BARRIER };

struct Launch {
    std::size_t grid, block, order, shared_bytes;
    char *shared;
};

// Those of all threads.
struct Counts {
    long long shared_stores, global_stores;
};

// Waits for the warp or the block. A shuffle gives what lane `source` brought, a vote a bit for
// each lane, and a block barrier whether any thread brought a flag.
long long meet(int site, Meeting kind, unsigned mask, long long value, int source = 0);

// Returns what went wrong, or null.
const char *run(void (*thread)(void **), void **arguments, const Launch *launch, Counts *counts);
[[noreturn]] void fail(const char *why);
bool is_on_a_stack(const void *address);

void note_atomic(const void *address, std::size_t size);

namespace memory {
void begin_launch(const Launch &launch, Counts &counts);
void begin_block();
void watch(int thread);  // -1 while no kernel code runs
void after_meeting(Meeting kind, unsigned warp);
void end_block();
}  // namespace memory
}  // namespace emulator
