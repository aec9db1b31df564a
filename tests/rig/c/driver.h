/* What the parts of the double of libcuda.so.1 share. Every call finishes before it returns. */
#pragma once
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "device.h"

typedef enum {
    SUCCESS = 0,
    INVALID_VALUE = 1,
    OUT_OF_MEMORY = 2,
    INVALID_DEVICE = 101,
    INVALID_IMAGE = 200,
    INVALID_CONTEXT = 201,
    INVALID_HANDLE = 400,
    NOT_FOUND = 500,
    NOT_READY = 600,
    ILLEGAL_ADDRESS = 700,
    LAUNCH_OUT_OF_RESOURCES = 701,
    MISALIGNED_ADDRESS = 716,
    LAUNCH_FAILED = 719,
    NOT_SUPPORTED = 801,
} CUresult;

enum {
    DEVICE_COUNT = 2,
    NO_DEVICE = -1,
    MAX_THREADS_PER_BLOCK = 1024,
    MAX_BLOCKS_PER_SM = 32,
    /* Huge as a float and as an integer, so that it cannot hide in a sum. */
    GARBAGE = 0x7B,
};
static const u32 MAX_GRID[3] = {0x7FFFFFFF, 65535, 65535};
static const u32 MAX_BLOCK[3] = {1024, 1024, 64};

/* What the devices report. tests/rig/cards.py fills it. */
struct card {
    char name[64];
    u64 bytes;
    int multiprocessors, threads_per_multiprocessor, has_watchdog, float64_ratio, capability, is_uneven;
} rig_card;

/* With this set, launches run nothing and copies to the host give zeros. */
int rig_skips_kernels;

/* Work on the default stream is counted, to tell whether the host has waited for it. */
static u64 work_queued, work_awaited;

struct context {
    int device;
    bool active;
    u64 resets;
};
static struct context primary_contexts[DEVICE_COUNT] = {{0}, {1}};

/* One lock guards all memory and is held through a launch, so kernels never overlap. */
static pthread_mutex_t driver_lock = PTHREAD_MUTEX_INITIALIZER;
static void unlock(pthread_mutex_t **lock) { pthread_mutex_unlock(*lock); }
#define LOCK_UNTIL_RETURN \
    pthread_mutex_lock(&driver_lock); \
    pthread_mutex_t *held __attribute__((cleanup(unlock))) = &driver_lock

/* Uses up one of the successes that a test has allowed. A negative allowance has no end. */
static bool spend(int *allowance) {
    if (*allowance == 0) return false;
    if (*allowance > 0) --*allowance;
    return true;
}

static bool contains(struct region region, u64 address, u64 size) {
    return size <= region.size && address - region.start <= region.size - size;
}

static int current_device(void);
struct stream;
static int stream_device(const struct stream *stream);
static bool overtakes(const struct stream *stream);
static void free_all(int device);
static bool find_region(u64 address, int device, struct region *found);
static CUresult run_grid(const struct entry *entry, int device, const u32 *grid, const u32 *block,
                         void **arguments);
