// Runs a launch block by block, with a fibre a thread. Order 0 goes forward, 1 backward, and
// any other shuffles blocks and lanes with that seed.
#include <setjmp.h>
#include <signal.h>
#include <ucontext.h>

#include <algorithm>
#include <numeric>
#include <random>
#include <vector>

#include "emulator.h"

using namespace emulator;

Index threadIdx, blockIdx, blockDim, gridDim;
static char *shared_memory;
unsigned (*emulated_shared())[] { return (unsigned (*)[])shared_memory; }

namespace {
// Stacks a power of two apart would all compete for the same lines of the cache.
constexpr int STACK_BYTES = (1 << 16) + 448, RUNNABLE = -1, FINISHED = -2;

struct Fibre {
    jmp_buf resume;
    int site;
    Meeting kind;
    long long value;
} fibres[MAX_THREADS];
alignas(64) char stacks[MAX_THREADS + 1][STACK_BYTES];
long long results[MAX_THREADS];

jmp_buf scheduler;
sigjmp_buf abandon;
const char *fault;
void (*body)(void **);
void **body_arguments;

void pause_at(int site) {
    Fibre &fibre = fibres[threadIdx.x];
    fibre.site = site;
    if (!_setjmp(fibre.resume)) _longjmp(scheduler, 1);
}

void fibre_main() {
    for (pause_at(RUNNABLE);; pause_at(FINISHED)) body(body_arguments);
}

// ucontext only gives each fibre its stack: its own switch makes a system call, and is slow.
__attribute__((noinline)) void create(unsigned thread) {
    ucontext_t context;
    getcontext(&context);
    context.uc_stack = {stacks[thread], 0, STACK_BYTES};
    makecontext(&context, fibre_main, 0);
    threadIdx.x = thread;
    if (!_setjmp(scheduler)) setcontext(&context);
}

__attribute__((noinline)) void resume(unsigned thread) {
    threadIdx.x = thread;
    memory::watch(thread);
    if (!_setjmp(scheduler)) _longjmp(fibres[thread].resume, 1);
}

void arrange(std::vector<unsigned> &items, unsigned order, std::minstd_rand &random) {
    if (order > 1) return std::shuffle(items.begin(), items.end(), random);
    std::sort(items.begin(), items.end());
    if (order) std::reverse(items.begin(), items.end());
}

// Wakes threads `first` to `end - 1`, which must all wait at one place.
void release(unsigned first, unsigned end, std::vector<unsigned> &awake) {
    Meeting kind = fibres[first].kind;
    long long flags = 0;
    for (unsigned thread = first; thread < end; ++thread) {
        if (fibres[thread].site != fibres[first].site) fail("divergent barrier or shuffle");
        flags |= (long long)(fibres[thread].value != 0) << thread % 32;
        awake.push_back(thread);
    }
    for (unsigned thread = first; thread < end; ++thread)
        results[thread] = kind == SHUFFLE ? fibres[thread].value : flags;
    memory::after_meeting(kind, first / 32);
}

void run_block(unsigned order, std::minstd_rand &random) {
    std::vector<unsigned> awake(blockDim.x);
    std::iota(awake.begin(), awake.end(), 0);
    while (!awake.empty()) {
        arrange(awake, order, random);
        for (unsigned thread : awake) resume(thread);
        awake.clear();
        bool at_barrier = false;
        for (unsigned first = 0; first < blockDim.x; first += 32) {
            auto waiting = std::find_if(fibres + first, fibres + first + 32,
                                        [](Fibre &fibre) { return fibre.site != FINISHED; });
            if (waiting == fibres + first + 32) continue;
            if (waiting->kind == BLOCK_BARRIER) at_barrier = true;
            else release(first, first + 32, awake);
        }
        if (at_barrier && awake.empty()) release(0, blockDim.x, awake);
    }
}

void run_grid(const Launch &launch) {
    std::minstd_rand random(launch.order);
    std::vector<unsigned> blocks(gridDim.x);
    std::iota(blocks.begin(), blocks.end(), 0);
    arrange(blocks, launch.order, random);
    shared_memory = launch.shared;
    for (unsigned thread = 0; thread < blockDim.x; ++thread) create(thread);
    for (unsigned block : blocks) {
        blockIdx.x = block;
        memory::begin_block();
        run_block(launch.order, random);
        memory::end_block();
    }
}
}  // namespace

void emulator::fail(const char *why) {
    fault = why;
    siglongjmp(abandon, 1);
}

bool emulator::is_on_a_stack(const void *address) {
    return (std::size_t)((const char *)address - stacks[0]) < sizeof stacks;
}

long long emulator::meet(int site, Meeting kind, unsigned mask, long long value, int source) {
    if (mask != ~0u) fail("a partial lane mask, which the emulator does not model");
    fibres[threadIdx.x].value = value;
    fibres[threadIdx.x].kind = kind;
    pause_at(site);
    return results[threadIdx.x / 32 * 32 + source];
}

const char *emulator::run(void (*thread)(void **), void **arguments, const Launch *launch,
                          Counts *counts) {
    gridDim.x = launch->grid, blockDim.x = launch->block;
    if (!gridDim.x || !blockDim.x || blockDim.x % 32 || blockDim.x > MAX_THREADS)
        return "invalid launch size";
    body = thread, body_arguments = arguments, fault = nullptr;
    memory::begin_launch(*launch, *counts);
    stack_t signal_stack = {stacks[MAX_THREADS], 0, STACK_BYTES}, old_stack;
    struct sigaction action = {}, old_action;
    action.sa_handler = [](int) { fail("out-of-bounds access"); };
    action.sa_flags = SA_ONSTACK;
    sigaltstack(&signal_stack, &old_stack);
    sigaction(SIGSEGV, &action, &old_action);
    if (!sigsetjmp(abandon, 1)) run_grid(*launch);
    memory::watch(-1);
    sigaction(SIGSEGV, &old_action, nullptr);
    sigaltstack(&old_stack, nullptr);
    return fault;
}
