/* Start-up, the look-up of functions by name, and the names of errors. */
#include <dlfcn.h>

#include "driver.h"

CUresult cuInit(unsigned flags) { return SUCCESS; }

CUresult cuDriverGetVersion(int *version) {
    *version = 13000;
    return SUCCESS;
}

static CUresult not_supported(void) { return NOT_SUPPORTED; }

/* Every name resolves, because cuda.core refuses a driver that lacks any function it might call. */
CUresult cuGetProcAddress_v2(const char *name, void **function, int version, u64 flags, int *status) {
    void *self = dlopen("libcuda.so.1", RTLD_LAZY | RTLD_NOLOAD);
    char revised[128];
    snprintf(revised, sizeof revised, "%s_since_%d", name, version);
    *function = dlsym(self, revised);
    if (!*function) *function = dlsym(self, name);
    if (!*function) *function = not_supported;
    if (status) *status = 0;
    return SUCCESS;
}

CUresult cuGetErrorName(CUresult error, const char **name) {
#define NAME(code) case code: *name = "CUDA_ERROR_" #code; break
    switch (error) {
        NAME(INVALID_VALUE);
        NAME(OUT_OF_MEMORY);
        NAME(INVALID_DEVICE);
        NAME(INVALID_IMAGE);
        NAME(INVALID_CONTEXT);
        NAME(INVALID_HANDLE);
        NAME(NOT_FOUND);
        NAME(NOT_READY);
        NAME(ILLEGAL_ADDRESS);
        NAME(LAUNCH_OUT_OF_RESOURCES);
        NAME(MISALIGNED_ADDRESS);
        NAME(LAUNCH_FAILED);
        NAME(NOT_SUPPORTED);
        case SUCCESS: *name = "CUDA_SUCCESS"; break;
        default: *name = "CUDA_ERROR_UNKNOWN";
    }
    return SUCCESS;
}

CUresult cuGetErrorString(CUresult error, const char **text) { return cuGetErrorName(error, text); }
