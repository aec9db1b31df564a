"""Finds the GPUs that work, or says why there is none and what to do about it."""

from __future__ import annotations

import ctypes
import functools
import importlib.util
import os
import sys
from typing import TYPE_CHECKING

from gpusim.compiler.program import lock
from gpusim.errors import DeviceError
from gpusim.runtime.backends.base import DeviceFailed, OutOfMemory
from gpusim.runtime.backends.cuda import row_stack

if TYPE_CHECKING:
    from gpusim.runtime.backends.cuda.device import Gpu

NO_DRIVER = "no NVIDIA driver was found"
NO_PACKAGE = "numba-cuda is not installed (it comes with gpusim's extras cuda12 and cuda13)"
NO_CARD = "the NVIDIA driver found no GPU"
AFTER_FORK = "CUDA does not work after a fork; start processes with the 'spawn' method"
OLDEST_FOR_CUDA_13 = (7, 5)
# From CUdevice_attribute in cuda.h.
_CAPABILITY_ATTRIBUTES = (75, 76)

_verdicts: dict[str, Gpu | DeviceError] = {}

row_stack.lend_when_needed()


def _driver() -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None


def known_obstacle() -> str | None:
    """Why there is no GPU, if that is plain without starting the driver or importing a CUDA package."""
    return why_no_gpu() if _start_driver.cache_info().currsize else _what_is_missing()


@functools.cache
def _what_is_missing() -> str | None:
    if _driver() is None:
        return NO_DRIVER
    return NO_PACKAGE if importlib.util.find_spec("numba_cuda") is None else None


def why_no_gpu() -> str | None:
    reason, process = _start_driver()
    return AFTER_FORK if reason is None and process != os.getpid() else reason


@functools.cache
def _start_driver() -> tuple[str | None, int]:
    """The reason if there is no GPU, and the process that asked."""
    return _what_is_missing() or _ask_driver(), os.getpid()


def _ask_driver() -> str | None:
    try:
        from gpusim.runtime.backends.cuda import device, driver  # noqa: F401

        return None if driver.device_count() else NO_CARD
    except DeviceError as error:
        return str(error)
    except Exception as error:  # With packages that do not match, the import can fail in any way.
        return f"the CUDA packages cannot be loaded: {type(error).__name__}: {error}"


def what_to_install() -> str:
    """Advice for a machine that has no usable GPU."""
    if sys.platform == "darwin":
        return "CUDA does not run on macOS"
    if (driver := _driver()) is None:
        return "a GPU needs NVIDIA's driver, and gpusim installed with its extra cuda12 or cuda13"
    version = ctypes.c_int()
    driver.cuDriverGetVersion(ctypes.byref(version))
    if (major := version.value // 1000) < 12:
        return "install a driver for CUDA 12 or later, and gpusim with its extra cuda12 or cuda13"
    capability = _first_capability(driver)
    if capability and capability < OLDEST_FOR_CUDA_13:
        return "CUDA 13 does not support this card, so install gpusim with its extra cuda12"
    advice = f"this driver is for CUDA {major}, so install gpusim with its extra cuda{min(major, 13)}"
    if capability:
        return advice
    return f"{advice}, and see that nvidia-smi lists a GPU that CUDA_VISIBLE_DEVICES does not hide"


def _first_capability(driver: ctypes.CDLL) -> tuple[int, int] | None:
    device, major, minor = ctypes.c_int(), ctypes.c_int(), ctypes.c_int()
    if driver.cuInit(0) or driver.cuDeviceGet(ctypes.byref(device), 0):
        return None
    for part, attribute in zip((major, minor), _CAPABILITY_ATTRIBUTES, strict=True):
        driver.cuDeviceGetAttribute(ctypes.byref(part), attribute, device)
    return major.value, minor.value


@functools.cache
def with_remedy(reason: str) -> str:
    if reason == NO_PACKAGE:
        # Asking which card this is would start the driver, and so take CUDA from any process forked later.
        return f"{reason}; `gpusim check` says which to install"
    return reason if reason == AFTER_FORK else f"{reason}; {what_to_install()}"


def names() -> list[str]:
    if why_no_gpu():
        return []
    from gpusim.runtime.backends.cuda import driver

    return [f"cuda:{index}" for index in range(driver.device_count())]


def any_is_open() -> bool:
    return bool(_verdicts)


def gpu(name: str) -> Gpu:
    """The GPU "cuda:N", once it has given the known answers."""
    if reason := why_no_gpu():
        raise DeviceError(f"cannot use {name}: {reason}")
    verdict = _verdicts.get(name)
    if verdict is None or (not isinstance(verdict, DeviceError) and verdict.context.was_reset):
        with lock:
            if _verdicts.get(name) is verdict:
                _verdicts[name] = _try(int(name.removeprefix("cuda:")))
        verdict = _verdicts[name]
    if isinstance(verdict, DeviceError):
        raise DeviceError(*verdict.args)
    return verdict


def first_working() -> Gpu:
    if reason := why_no_gpu():
        raise DeviceError(with_remedy(reason))
    errors = []
    for name in names():
        try:
            return gpu(name)
        except DeviceError as error:
            errors.append(error)
    raise errors[0]


def _try(index: int) -> Gpu | DeviceError:
    """A lack of memory may pass, so it is raised. Any other failure is the verdict."""
    from gpusim.runtime import known_answers
    from gpusim.runtime.backends.cuda import device, driver

    if index >= driver.device_count():
        raise DeviceError(f"there is no cuda:{index}: this machine has {driver.device_count()} GPUs")
    try:
        candidate = device.Gpu(index)
        if known_answers.are_given_by(candidate):
            return candidate
    except OutOfMemory:
        raise
    except DeviceFailed as failure:
        return DeviceError(f"{failure}; {what_to_install()}")
    return DeviceError(
        f"cuda:{index} does not give the known answers, so its results cannot be trusted; "
        "update its driver, and run `gpusim check`"
    )


def float64_ratio(name: str) -> int:
    """How many times slower float64 is than float32 on a device. It is 1 unless that is a GPU in use here."""
    found = _verdicts.get(name)
    return 1 if found is None or isinstance(found, DeviceError) else found.float64_ratio
