"""Context managers that observe the driver double or make it misbehave, for all threads."""

import contextlib
import ctypes
import gc
import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

from . import double

CUDA_ERROR_LAUNCH_FAILED = 719


class Launch(NamedTuple):
    name: str
    device: int
    grid: tuple[int, int, int]
    block: tuple[int, int, int]

    @property
    def threads(self) -> int:
        return math.prod(self.grid + self.block)


class _LaunchRecord(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("device", ctypes.c_int),
        ("grid", ctypes.c_uint * 3),
        ("block", ctypes.c_uint * 3),
    )


def fail_allocations(after: int = 0) -> contextlib.AbstractContextManager[None]:
    """Let `after` device allocations succeed, and fail the rest with out-of-memory."""
    _empty_pools()
    return _set(allocations_left=after)


def fail_launches(
    after: int = 0, error: int = CUDA_ERROR_LAUNCH_FAILED
) -> contextlib.AbstractContextManager[None]:
    """Let `after` launches run, and fail the rest with this CUresult."""
    return _set(launches_left=after, launch_error=error)


def fail_large_allocations(largest: int) -> contextlib.AbstractContextManager[None]:
    """Fail any allocation of more bytes, while the free memory that the driver reports stays as it is."""
    _empty_pools()
    return _set(largest_allocation=largest)


def _empty_pools() -> None:
    """Otherwise gpusim would reuse the blocks of earlier jobs, and ask the driver for none."""
    gc.collect()
    for verdict in getattr(sys.modules.get("gpusim.runtime.gpus"), "_verdicts", {}).values():
        if not isinstance(verdict, Exception):
            verdict.pool.trim(0)


def skip_kernels() -> contextlib.AbstractContextManager[None]:
    """Launches run nothing, and copies to the host give zeros."""
    return _set(skips_kernels=1)


def busy_device() -> contextlib.AbstractContextManager[None]:
    """No event is ever reached, as behind a long kernel."""
    return _set(is_busy=1)


def reverse_threads() -> contextlib.AbstractContextManager[None]:
    """Run each launch from the last thread of its last block to the first of its first."""
    return _set(reverse_threads=1)


def faulty_device(device: int | None = None) -> contextlib.AbstractContextManager[None]:
    """Make every float mul and fma too large by an ulp or two, on one device or on all."""
    return _set(faulty_devices=-1 if device is None else 1 << device)


@contextlib.contextmanager
def record_launches() -> Iterator[list[Launch]]:
    """A list that, after the block, holds the launches that started in it."""
    driver = double.library()
    index, launches = driver.rig_launch_count(), []
    try:
        yield launches
    finally:
        record = _LaunchRecord()
        while driver.rig_read_launch(index + len(launches), ctypes.byref(record)):
            name = record.name.decode()
            launches.append(Launch(name, record.device, tuple(record.grid), tuple(record.block)))


@contextlib.contextmanager
def _set(**settings: int) -> Iterator[None]:
    with contextlib.ExitStack() as restore:
        for name, value in settings.items():
            variable = ctypes.c_int.in_dll(double.library(), f"rig_{name}")
            restore.callback(setattr, variable, "value", variable.value)
            variable.value = value
        yield
