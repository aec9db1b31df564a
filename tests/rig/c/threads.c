/* Runs the threads of a launch in turn, and serves their calls. The driver lock is held throughout. */
#include <fenv.h>
#include <float.h>
#include <setjmp.h>

#include "driver.h"

enum { RECENT_REGIONS = 4, MAX_PRIVATE_REGIONS = 1024 };

int rig_reverse_threads;
int rig_faulty_devices; /* One bit for each device. */
struct thread rig_thread;

static struct {
    const struct entry *entry;
    int device;
    CUresult result;
    jmp_buf thread_ended;
    struct region recent[RECENT_REGIONS], private[MAX_PRIVATE_REGIONS];
    unsigned misses;
    int private_count;
} running;

_Noreturn void rig_exit(void) { longjmp(running.thread_ended, 1); }

static _Noreturn void fail(CUresult error, const char *what, u64 address) {
    fprintf(stderr, "driver double: %s at %#llx in thread %u of block %u of %s\n", what, address,
            rig_thread.tid[0], rig_thread.ctaid[0], running.entry->name);
    running.result = error;
    rig_exit();
}

_Noreturn void rig_trap(void) { fail(LAUNCH_FAILED, "trap", (u64)__builtin_return_address(0)); }

void rig_set_rounding(enum rounding mode) {
    static const int modes[] = {FE_TONEAREST, FE_TOWARDZERO, FE_DOWNWARD, FE_UPWARD};
    fesetround(modes[mode]);
}

void rig_push_private(void *start, u64 size) {
    if (running.private_count == MAX_PRIVATE_REGIONS) fail(ILLEGAL_ADDRESS, "stack overflow", (u64)start);
    running.private[running.private_count++] = (struct region){(u64)memset(start, GARBAGE, size), size};
}

void rig_pop_private(int count) { running.private_count -= count; }

static bool any_contains(const struct region *regions, int count, u64 address, u64 size) {
    for (int i = 0; i < count; i++)
        if (contains(regions[i], address, size)) return true;
    return false;
}

static bool is_global(u64 address, u64 size) {
    if (any_contains(running.recent, RECENT_REGIONS, address, size)) return true;
    const struct region *variable = running.entry->module->variables;
    while (variable->size && !contains(*variable, address, size)) variable++;
    struct region region = *variable;
    if (region.size == 0 && !find_region(address, running.device, &region)) return false;
    running.recent[running.misses++ % RECENT_REGIONS] = region;
    return contains(region, address, size);
}

void *rig_access(u64 address, u64 size, int spaces) {
    if (address & (size - 1)) fail(MISALIGNED_ADDRESS, "misaligned access", address);
    bool allowed = (spaces & PRIVATE && any_contains(running.private, running.private_count, address, size))
                   || (spaces & GLOBAL && is_global(address, size));
    if (!allowed) fail(ILLEGAL_ADDRESS, "stray access", address);
    return (void *)address;
}

/* Steps an index through its shape, x fastest. Returns false when it wraps around. */
static bool advance(u32 *index, const u32 *shape, bool backwards) {
    for (int axis = 0; axis < 3; axis++) {
        index[axis] += backwards ? -1 : 1;
        if (index[axis] < shape[axis]) return true;
        index[axis] = backwards ? shape[axis] - 1 : 0;
    }
    return false;
}

static bool next_thread(bool backwards) {
    running.private_count = 0;
    return advance(rig_thread.tid, rig_thread.ntid, backwards)
           || advance(rig_thread.ctaid, rig_thread.nctaid, backwards);
}

static CUresult run_grid(const struct entry *entry, int device, const u32 *grid, const u32 *block,
                         void **arguments) {
    const bool backwards = rig_reverse_threads, faulty = rig_faulty_devices >> device & 1;
    for (int axis = 0; axis < 3; axis++) {
        rig_thread.ntid[axis] = block[axis];
        rig_thread.nctaid[axis] = grid[axis];
        rig_thread.tid[axis] = backwards ? block[axis] - 1 : 0;
        rig_thread.ctaid[axis] = backwards ? grid[axis] - 1 : 0;
    }
    rig_thread.product_scale_f64 = faulty ? 1 + DBL_EPSILON : 1;
    rig_thread.product_scale_f32 = faulty ? 1 + FLT_EPSILON : 1;
    memset(&running, 0, sizeof running);
    running.entry = entry;
    running.device = device;

    if (setjmp(running.thread_ended)) {
        if (running.result != SUCCESS || !next_thread(backwards)) return running.result;
    }
    do entry->run(arguments);
    while (next_thread(backwards));
    return SUCCESS;
}
