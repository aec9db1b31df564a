/* Device memory: host memory, with a record of who owns each byte. */
#include <sys/mman.h>

#include "driver.h"

enum { ALIGNMENT = 256, GAP = 4096 };
/* A larger block has no garbage, so that a card may have more memory than this machine. */
static const u64 LARGEST_FILLED = 1 << 27;

int rig_allocations_left = -1;
/* Larger allocations fail although there is room, as when another program takes it first. */
int rig_largest_allocation = -1;

static struct allocation {
    struct region region;
    int device;
    bool pinned; /* Host memory that every device can reach. */
    u64 last_work;
    struct allocation *next;
} *allocations;
static u64 bytes_used[DEVICE_COUNT];

static struct allocation *find_allocation(u64 address, u64 size) {
    struct allocation *allocation = allocations;
    while (allocation && !contains(allocation->region, address, size)) allocation = allocation->next;
    return allocation;
}

/* Finds the allocation around an address, if a kernel on this device may touch it. */
static bool find_region(u64 address, int device, struct region *found) {
    struct allocation *allocation = find_allocation(address, 1);
    if (!allocation || (allocation->device != device && !allocation->pinned)) return false;
    *found = allocation->region;
    allocation->last_work = work_queued;
    return true;
}

static CUresult allocate(void **pointer, u64 size, bool pinned) {
    LOCK_UNTIL_RETURN;
    int device = current_device();
    if (device == NO_DEVICE) return INVALID_CONTEXT;
    if (size == 0) return INVALID_VALUE;
    bool fits = bytes_used[device] + size <= rig_card.bytes && size <= (u64)(s64)rig_largest_allocation;
    if (!pinned && (!spend(&rig_allocations_left) || !fits)) return OUT_OF_MEMORY;
    /* The gap keeps a short overrun from landing in the next allocation. */
    if (size > LARGEST_FILLED) {
        *pointer = mmap(0, size + GAP, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (*pointer == MAP_FAILED) return OUT_OF_MEMORY;
    } else {
        if (posix_memalign(pointer, ALIGNMENT, size + GAP)) return OUT_OF_MEMORY;
        if (!rig_skips_kernels) memset(*pointer, GARBAGE, size);
    }
    struct allocation *allocation = malloc(sizeof *allocation);
    *allocation = (struct allocation){{(u64)*pointer, size}, device, pinned, 0, allocations};
    allocations = allocation;
    if (!pinned) bytes_used[device] += size;
    return SUCCESS;
}

CUresult cuMemAlloc(void **pointer, size_t size) { return allocate(pointer, size, false); }
CUresult cuMemHostAlloc(void **pointer, size_t size, unsigned flags) { return allocate(pointer, size, true); }

static void release(struct allocation **link) {
    struct allocation *allocation = *link;
    struct region region = allocation->region;
    *link = allocation->next;
    if (!allocation->pinned) bytes_used[allocation->device] -= region.size;
    free(allocation);
    if (region.size > LARGEST_FILLED) munmap((void *)region.start, region.size + GAP);
    else free((void *)region.start);
}

CUresult cuMemFree(void *pointer) {
    LOCK_UNTIL_RETURN;
    for (struct allocation **link = &allocations; *link; link = &(*link)->next) {
        if ((*link)->region.start != (u64)pointer) continue;
        release(link);
        return SUCCESS;
    }
    return pointer ? INVALID_VALUE : SUCCESS;
}

static void free_all(int device) {
    LOCK_UNTIL_RETURN;
    for (struct allocation **link = &allocations; *link;) {
        if ((*link)->device == device) release(link);
        else link = &(*link)->next;
    }
}

CUresult cuMemFreeHost(void *pointer) { return cuMemFree(pointer); }

CUresult cuMemHostGetDevicePointer(void **on_device, void *on_host, unsigned flags) {
    *on_device = on_host;
    return SUCCESS;
}

CUresult cuDeviceTotalMem(size_t *total, int device) {
    *total = rig_card.bytes;
    return SUCCESS;
}

CUresult cuMemGetInfo(size_t *available, size_t *total) {
    LOCK_UNTIL_RETURN;
    if (current_device() == NO_DEVICE) return INVALID_CONTEXT;
    u64 used = bytes_used[current_device()];
    *available = used < rig_card.bytes ? rig_card.bytes - used : 0;
    *total = rig_card.bytes;
    return SUCCESS;
}

CUresult cuMemGetAddressRange(u64 *start, size_t *size, u64 address) {
    LOCK_UNTIL_RETURN;
    struct allocation *allocation = find_allocation(address, 1);
    if (!allocation) return NOT_FOUND;
    if (start) *start = allocation->region.start;
    if (size) *size = allocation->region.size;
    return SUCCESS;
}

/* The cases are values of CUpointer_attribute. With no allocation, they get their null values. */
static CUresult describe(void *value, int attribute, u64 address, const struct allocation *owner) {
    switch (attribute) {
        case 1: *(void **)value = owner ? &primary_contexts[owner->device] : NULL; break; /* CONTEXT */
        case 2: *(u32 *)value = !owner ? 0 : owner->pinned ? 1 : 2; break;  /* MEMORY_TYPE */
        case 3: *(u64 *)value = owner ? address : 0; break;                 /* DEVICE_POINTER */
        case 4: *(u64 *)value = owner && owner->pinned ? address : 0; break; /* HOST_POINTER */
        case 8: *(bool *)value = false; break;                              /* IS_MANAGED */
        case 9: *(int *)value = owner ? owner->device : -2; break;          /* DEVICE_ORDINAL */
        case 11: *(u64 *)value = owner ? owner->region.start : 0; break;    /* RANGE_START_ADDR */
        case 12: *(u64 *)value = owner ? owner->region.size : 0; break;     /* RANGE_SIZE */
        default: return NOT_SUPPORTED;
    }
    return SUCCESS;
}

CUresult cuPointerGetAttribute(void *value, int attribute, u64 address) {
    LOCK_UNTIL_RETURN;
    struct allocation *owner = find_allocation(address, 1);
    return owner ? describe(value, attribute, address, owner) : INVALID_VALUE;
}

/* Unlike the call above, this one accepts a pointer that CUDA does not know. */
CUresult cuPointerGetAttributes(unsigned count, int *attributes, void **values, u64 address) {
    LOCK_UNTIL_RETURN;
    CUresult result = SUCCESS;
    for (unsigned i = 0; i < count && result == SUCCESS; i++)
        result = describe(values[i], attributes[i], address, find_allocation(address, 1));
    return result;
}

static CUresult check_transfer(const void *on_device, size_t size) {
    if (current_device() == NO_DEVICE) return INVALID_CONTEXT;
    return size == 0 || find_allocation((u64)on_device, size) ? SUCCESS : INVALID_VALUE;
}

static CUresult copy(void *to, bool to_device, const void *from, bool from_device, size_t size) {
    LOCK_UNTIL_RETURN;
    CUresult result = to_device ? check_transfer(to, size) : SUCCESS;
    if (result == SUCCESS && from_device) result = check_transfer(from, size);
    if (result != SUCCESS || size == 0) return result;
    if (!rig_skips_kernels) memmove(to, from, size);
    else if (!to_device) memset(to, 0, size);
    return SUCCESS;
}

CUresult cuMemcpyHtoD(void *to, const void *from, size_t size) { return copy(to, true, from, false, size); }
CUresult cuMemcpyDtoH(void *to, const void *from, size_t size) { return copy(to, false, from, true, size); }
CUresult cuMemcpyDtoD(void *to, const void *from, size_t size) { return copy(to, true, from, true, size); }

CUresult cuMemsetD8(void *to, u8 byte, size_t size) {
    LOCK_UNTIL_RETURN;
    CUresult result = check_transfer(to, size);
    if (result == SUCCESS && size > 0) memset(to, byte, size);
    return result;
}

CUresult cuMemcpyHtoDAsync(void *to, const void *from, size_t size, void *stream) {
    return cuMemcpyHtoD(to, from, size);
}

static bool is_in_use(const void *on_device) {
    LOCK_UNTIL_RETURN;
    struct allocation *allocation = find_allocation((u64)on_device, 1);
    return allocation && allocation->last_work > work_awaited;
}

CUresult cuMemcpyDtoHAsync(void *to, const void *from, size_t size, void *stream) {
    if (overtakes(stream) && is_in_use(from)) {
        fprintf(stderr, "driver double: a copy would race with a kernel that was not waited for\n");
        return NOT_READY;
    }
    return cuMemcpyDtoH(to, from, size);
}

CUresult cuMemcpyDtoDAsync(void *to, const void *from, size_t size, void *stream) {
    return cuMemcpyDtoD(to, from, size);
}

CUresult cuMemsetD8Async(void *to, u8 byte, size_t size, void *stream) { return cuMemsetD8(to, byte, size); }
