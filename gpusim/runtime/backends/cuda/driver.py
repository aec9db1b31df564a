"""Calls to NVIDIA's driver that raise on failure, and the context that they need."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

from cuda.bindings import driver as api

from gpusim.errors import DeviceError
from gpusim.runtime.backends.base import DeviceFailed, OutOfMemory

SUCCESS, NOT_READY = api.CUresult.CUDA_SUCCESS, api.CUresult.CUDA_ERROR_NOT_READY
DEFAULT_STREAM = api.CU_STREAM_LEGACY
"""The one that all threads share. With CUDA_PYTHON_CUDA_PER_THREAD_DEFAULT_STREAM, 0 means a thread's own."""
OLDEST_VERSION = 12000
"""Older drivers lack the calls that load a kernel and that identify a context."""


class Binary(NamedTuple):
    """A kernel's machine code, and the PTX that it was assembled from."""

    name: str
    cubin: bytes
    ptx: str


def checked(returned: tuple[Any, ...], device: str = "the CUDA driver") -> Any:
    """The first value that a call returned after its outcome, if any."""
    if returned[0] != SUCCESS:
        is_full = returned[0] == api.CUresult.CUDA_ERROR_OUT_OF_MEMORY
        raise (OutOfMemory if is_full else DeviceFailed)(device, returned[0].name)
    return returned[1] if len(returned) > 1 else None


@functools.cache
def device_count() -> int:
    (outcome,) = api.cuInit(0)
    if outcome == api.CUresult.CUDA_ERROR_NO_DEVICE:
        return 0
    checked((outcome,))
    if (version := checked(api.cuDriverGetVersion())) < OLDEST_VERSION:
        raise DeviceError(f"the NVIDIA driver is for CUDA {version // 1000}, which is too old")
    return checked(api.cuDeviceGetCount())


def device_of(address: int) -> int:
    """The GPU that holds a pointer."""
    attribute = api.CUpointer_attribute.CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL
    outcome, ordinal = api.cuPointerGetAttribute(attribute, address)
    if outcome != SUCCESS:
        raise DeviceError(f"`out` is not in a GPU's memory ({outcome.name})")
    return ordinal


class Context:
    """A GPU's primary context, which other libraries share. Leaving it restores the thread's own."""

    def __init__(self, index: int) -> None:
        self.name = f"cuda:{index}"
        self.device = self.check(api.cuDeviceGet(index))
        self.handle = self.check(api.cuDevicePrimaryCtxRetain(self.device))
        self._identity = api.cuCtxGetId(self.handle)

    def check(self, returned: tuple[Any, ...]) -> Any:
        return checked(returned, self.name)

    def attribute(self, name: str) -> int:
        attribute = getattr(api.CUdevice_attribute, f"CU_DEVICE_ATTRIBUTE_{name}")
        return self.check(api.cuDeviceGetAttribute(attribute, self.device))

    @property
    def model(self) -> str:
        return self.check(api.cuDeviceGetName(256, self.device)).split(b"\0")[0].decode()

    @property
    def was_reset(self) -> bool:
        """As by `numba.cuda.close()`, after which its memory and streams are gone."""
        return api.cuCtxGetId(self.handle) != self._identity

    def __enter__(self) -> None:
        self.check(api.cuCtxPushCurrent(self.handle))

    def __exit__(self, *_: object) -> None:
        api.cuCtxPopCurrent()


def load(context: Context, binary: Binary) -> tuple[Any, Any]:
    """The library, and the function to launch."""
    with context:
        library = context.check(api.cuLibraryLoadData(binary.cubin, None, None, 0, None, None, 0))
        kernel = context.check(api.cuLibraryGetKernel(library, binary.name.encode()))
        return library, context.check(api.cuKernelGetFunction(kernel))
