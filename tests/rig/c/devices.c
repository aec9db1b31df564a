/* The two devices and their primary contexts. */
#include "driver.h"

enum { MAX_CONTEXT_DEPTH = 64 };

/* Item 0 stays null: no context. */
static _Thread_local struct context *context_stack[MAX_CONTEXT_DEPTH + 1];
static _Thread_local int context_depth;

static bool is_device(int device) { return device >= 0 && device < DEVICE_COUNT; }

static int current_device(void) {
    struct context *context = context_stack[context_depth];
    return context ? context->device : NO_DEVICE;
}

CUresult cuDeviceGetCount(int *count) {
    *count = DEVICE_COUNT;
    return SUCCESS;
}

CUresult cuDeviceGet(int *device, int ordinal) {
    *device = ordinal;
    return is_device(ordinal) ? SUCCESS : INVALID_DEVICE;
}

CUresult cuDeviceGetName(char *name, int size, int device) {
    snprintf(name, size, "%s (test double %d)", rig_card.name, device);
    return SUCCESS;
}

CUresult cuDeviceGetUuid(char *uuid, int device) {
    memset(uuid, device + 1, 16);
    return SUCCESS;
}

CUresult cuDeviceCanAccessPeer(int *can, int device, int peer) {
    *can = 0;
    return SUCCESS;
}

/* The cases are values of CUdevice_attribute. Any other feature is reported as absent. */
static int device_attribute(int attribute, int device) {
    switch (attribute) {
        case 1: return MAX_THREADS_PER_BLOCK;
        case 2 ... 4: return MAX_BLOCK[attribute - 2];
        case 5 ... 7: return MAX_GRID[attribute - 5];
        case 8: return 48 << 10;    /* MAX_SHARED_MEMORY_PER_BLOCK */
        case 9: return 64 << 10;    /* TOTAL_CONSTANT_MEMORY */
        case 10: return 32;         /* WARP_SIZE */
        case 12: return 64 << 10;   /* MAX_REGISTERS_PER_BLOCK */
        case 13: return 1410000;    /* CLOCK_RATE, in kHz */
        case 16: return rig_card.multiprocessors + device * rig_card.is_uneven;
        case 17: return rig_card.has_watchdog;
        case 33: return 1 + device; /* PCI_BUS_ID */
        case 36: return 1215000;    /* MEMORY_CLOCK_RATE, in kHz */
        case 37: return 5120;       /* GLOBAL_MEMORY_BUS_WIDTH */
        case 38: return 40 << 20;   /* L2_CACHE_SIZE */
        case 39: return rig_card.threads_per_multiprocessor;
        case 41: return 1;          /* UNIFIED_ADDRESSING */
        case 75: return rig_card.capability / 10;
        case 76: return rig_card.capability % 10;
        case 81: return 164 << 10;  /* MAX_SHARED_MEMORY_PER_MULTIPROCESSOR */
        case 82: return 64 << 10;   /* MAX_REGISTERS_PER_MULTIPROCESSOR */
        case 87: return rig_card.float64_ratio;
        case 106: return MAX_BLOCKS_PER_SM;
        default: return 0;
    }
}

CUresult cuDeviceGetAttribute(int *value, int attribute, int device) {
    if (!is_device(device)) return INVALID_DEVICE;
    *value = device_attribute(attribute, device);
    return SUCCESS;
}

CUresult cuDevicePrimaryCtxRetain(struct context **context, int device) {
    if (!is_device(device)) return INVALID_DEVICE;
    *context = &primary_contexts[device];
    (*context)->active = true;
    return SUCCESS;
}

CUresult cuDevicePrimaryCtxGetState(int device, unsigned *flags, int *active) {
    if (!is_device(device)) return INVALID_DEVICE;
    *flags = 0;
    *active = primary_contexts[device].active;
    return SUCCESS;
}

CUresult cuDevicePrimaryCtxRelease(int device) { return SUCCESS; }

CUresult cuDevicePrimaryCtxReset(int device) {
    if (!is_device(device)) return INVALID_DEVICE;
    primary_contexts[device].resets++;
    free_all(device);
    return SUCCESS;
}

CUresult cuCtxGetId(struct context *context, u64 *id) {
    *id = context->resets * DEVICE_COUNT + context->device;
    return SUCCESS;
}

CUresult cuCtxGetCurrent(struct context **context) {
    *context = context_stack[context_depth];
    return SUCCESS;
}

CUresult cuCtxPushCurrent(struct context *context) {
    if (!context || context_depth == MAX_CONTEXT_DEPTH) return INVALID_CONTEXT;
    context_stack[++context_depth] = context;
    return SUCCESS;
}

CUresult cuCtxPopCurrent(struct context **context) {
    if (context_depth == 0) return INVALID_CONTEXT;
    if (context) *context = context_stack[context_depth];
    context_depth--;
    return SUCCESS;
}

CUresult cuCtxSetCurrent(struct context *context) {
    if (context_depth > 0) context_depth--;
    return context ? cuCtxPushCurrent(context) : SUCCESS;
}

CUresult cuCtxGetDevice_since_13000(int *device, struct context *context) {
    *device = context ? context->device : current_device();
    return *device == NO_DEVICE ? INVALID_CONTEXT : SUCCESS;
}

CUresult cuCtxGetDevice(int *device) { return cuCtxGetDevice_since_13000(device, NULL); }
CUresult cuCtxSynchronize_since_13000(struct context *context) { return SUCCESS; }
CUresult cuCtxSynchronize(void) { return current_device() == NO_DEVICE ? INVALID_CONTEXT : SUCCESS; }
