"""What the rest of the runtime needs from a CPU or a GPU."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpusim.compiler.ir import Location
from gpusim.compiler.program import Program
from gpusim.errors import DeviceError


class Faulted(Exception):
    """Some item of a launch failed. If several did, it may describe any of them."""

    def __init__(self, text: str, location: Location | None) -> None:
        self.text, self.location = text, location


class Interrupted(Exception):
    """A launch gave up, because it was in a long loop while its `stop` was set."""


class DeviceFailed(DeviceError):
    """A call to a GPU failed, for lack of memory perhaps."""

    def __init__(self, device: str, reason: str) -> None:
        self.device, self.reason = device, reason

    def __str__(self) -> str:
        return f"{self.device} failed: {self.reason}"


Stop = ctypes.c_int64


class Buffer(NamedTuple):
    """Memory on a device. On the CPU, `memory` is a NumPy array."""

    address: int
    memory: Any


class Kernel(Protocol):
    """A program with a job's arguments, loaded on a device. One thread uses it at a time."""

    most_workers: int

    def launch(self, workers: int, words: Sequence[int]) -> None: ...


class Device(Protocol):
    name: str
    is_gpu: bool
    lanes: int
    wave: int
    """The fewest workers worth launching: a power of two."""
    capacity: int
    """Enough workers to keep it busy: a power of two."""
    chunk_seconds: float

    def load(self, program: Program, arguments: list[Any], stop: Stop) -> Kernel: ...

    def allocate(self, size: int) -> Buffer:
        """`size` bytes."""

    def send(self, array: np.ndarray) -> Buffer:
        """A contiguous array, where kernels can read it."""

    def receive(self, buffer: Buffer, into: np.ndarray) -> None:
        """Copy the start of a buffer to a contiguous array."""


def address_of(array: np.ndarray) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    except (TypeError, ValueError):
        # Five times slower, but it takes an array that is empty, strided or read-only.
        return array.__array_interface__["data"][0]


def floor_power_of_two(n: float) -> int:
    return 1 << (int(n).bit_length() - 1) if n >= 1 else 1
