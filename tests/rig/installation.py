"""Chooses between the hardware and the driver double."""

import functools
import importlib.util
import os
import shutil
import subprocess
import sys

from . import cards, double, loading

_DEVICE_FILES = ("/dev/nvidiactl", "/dev/dxg")  # Linux and WSL
_PROBE = """
import ctypes, sys
driver, count = ctypes.CDLL("libcuda.so.1"), ctypes.c_int()
sys.exit(driver.cuInit(0) or driver.cuDeviceGetCount(ctypes.byref(count)) or count.value == 0)
"""


@functools.cache
def install() -> None:
    """Give this process a CUDA driver: the double, unless there is a GPU. Call it before using CUDA.

    GPUSIM_TEST_RIG forces the double, and names its card: 1, h100 or rtx4060.
    Child processes inherit nothing.
    """
    if unavailable_reason() is not None:
        return
    if not _use_hardware():
        double.load()
        cards.insert(cards.named(os.environ.get("GPUSIM_TEST_RIG") or "1"))
    loading.watch()


def active() -> bool:
    """Whether this process uses the double."""
    return double.is_loaded()


def unavailable_reason() -> str | None:
    """Why no kernel can run here, or None if they can."""
    if sys.platform != "linux":
        return "The CUDA tests need Linux."
    if importlib.util.find_spec("numba_cuda") is None:
        return "The CUDA tests need numba-cuda, which is not installed."
    if shutil.which("gcc") is None and not _use_hardware():
        return "The CUDA tests need a GPU or gcc, and neither was found."
    return None


@functools.cache
def _use_hardware() -> bool:
    if os.environ.get("GPUSIM_TEST_RIG") or not any(map(os.path.exists, _DEVICE_FILES)):
        return False
    # Ask in a child: once loaded here, a driver with no GPU could not be replaced.
    return subprocess.run([sys.executable, "-c", _PROBE], capture_output=True).returncode == 0
