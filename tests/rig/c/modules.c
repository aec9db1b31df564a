/* Loading. A library is a translated module, and a kernel or function is one of its entries. */
#include <dlfcn.h>

#include "driver.h"

/* The cubin that this thread is about to load, and the module that stands for it. */
static _Thread_local struct {
    u8 *cubin;
    size_t size;
    const struct module *module;
} staged;

CUresult rig_stage_module(const u8 *cubin, size_t size, const char *path) {
    void *object = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!object) {
        fprintf(stderr, "driver double: %s\n", dlerror());
        return INVALID_IMAGE;
    }
    staged.cubin = memcpy(realloc(staged.cubin, size), cubin, size);
    staged.size = size;
    staged.module = dlsym(object, "rig_module");
    return SUCCESS;
}

/* Not memcmp, which may read past the end of a shorter image. */
static bool is_staged(const u8 *image) {
    for (size_t i = 0; i < staged.size; i++)
        if (image[i] != staged.cubin[i]) return false;
    return staged.module != NULL;
}

/* The options that follow the image are ignored. */
CUresult cuLibraryLoadData(const struct module **library, const void *image) {
    if (!is_staged(image)) {
        fprintf(stderr, "driver double: load kernels through numba-cuda or tests.rig.load_ptx\n");
        return INVALID_IMAGE;
    }
    /* A copy, because callers expect each load to have a handle of its own. */
    *library = memcpy(malloc(sizeof **library), staged.module, sizeof **library);
    return SUCCESS;
}

/* Nothing is unloaded: the launch log points at the names of entries. */
CUresult cuLibraryUnload(const struct module *library) { return SUCCESS; }

CUresult cuLibraryGetKernel(const struct entry **kernel, const struct module *library, const char *name) {
    for (const struct entry *entry = library->entries; entry->name; entry++) {
        if (strcmp(entry->name, name) == 0) {
            *kernel = entry;
            return SUCCESS;
        }
    }
    return NOT_FOUND;
}

CUresult cuKernelGetFunction(const struct entry **function, const struct entry *kernel) {
    *function = kernel;
    return SUCCESS;
}

/* Registers and memory are the assembler's business, so their figures here are made up. */
CUresult cuFuncGetAttribute(int *value, int attribute, const struct entry *function) {
    enum { THREADS_PER_BLOCK = 0, NUM_REGS = 4 };
    *value = attribute == THREADS_PER_BLOCK ? function->max_threads : attribute == NUM_REGS ? 32 : 0;
    return SUCCESS;
}

CUresult cuKernelGetAttribute(int *value, int attribute, const struct entry *kernel, int device) {
    return cuFuncGetAttribute(value, attribute, kernel);
}

CUresult cuOccupancyMaxActiveBlocksPerMultiprocessor(int *blocks, const struct entry *function, int threads,
                                                     size_t shared_bytes) {
    if (threads <= 0) return INVALID_VALUE;
    int resident = (u32)threads > function->max_threads ? 0 : rig_card.threads_per_multiprocessor;
    int fit = resident / ((threads + 31) / 32 * 32);
    *blocks = fit < MAX_BLOCKS_PER_SM ? fit : MAX_BLOCKS_PER_SM;
    return SUCCESS;
}

CUresult cuOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int *blocks, const struct entry *function,
                                                              int threads, size_t shared_bytes, int flags) {
    return cuOccupancyMaxActiveBlocksPerMultiprocessor(blocks, function, threads, shared_bytes);
}
