"""What the rest of the runtime needs from a CPU or a GPU."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpusim.compiler.ir import Location
from gpusim.compiler.llvm.interrupts import Report, checks_in
from gpusim.compiler.program import Program, error_at
from gpusim.errors import DeviceError


class Faulted(Exception):
    """Some item of a launch failed. If several did, it may describe any of them."""

    def __init__(self, text: str, location: Location | None) -> None:
        self.text, self.location = text, location


class Interrupted(Exception):
    """A launch gave up, because it was in a long loop while its `stop` was set."""

    def __init__(self, report: Report | None = None, program: Program | None = None) -> None:
        """`report` says which item and loop it was in. A GPU gives none."""
        self.report, self.program = report, program
        self.item = self.point = 0
        """A reduction works these out from the report."""

    def explain(self, interrupt: KeyboardInterrupt, subject: str) -> None:
        if self.report and self.program:
            lines = list(checks_in(self.program.function.body).values())[self.report.check]
            places = "".join(str(error_at(location, "")) for location in lines)
            interrupt.add_note(f"{subject} was still running{places}")


class DeviceFailed(DeviceError):
    """A call to a GPU failed."""

    def __init__(self, device: str, reason: str) -> None:
        self.device, self.reason = device, reason

    def __str__(self) -> str:
        return f"{self.device} failed: {self.reason}"


class OutOfMemory(DeviceFailed):
    """A smaller launch may still work."""

    def __str__(self) -> str:
        return f"{super().__str__()}; free some of its memory, or use the CPU"


Stop = ctypes.c_int64
"""A flag that a job shares with its launches. While it is set, a long launch gives up with `Interrupted`.

On the CPU, a value above 1 lets each wave run until it has looked that many times.
"""


class Buffer(NamedTuple):
    """Memory on a device. On the CPU, `memory` is a NumPy array."""

    address: int
    memory: Any


NO_BUFFER = Buffer(0, None)


class Kernel(Protocol):
    """A program with a job's arguments, loaded on a device. One thread uses it at a time."""

    program: Program
    most_threads: int
    """The most GPU threads in a launch. Each has a workspace, and may run several workers in turn."""
    heap_cells: int
    """What each worker has after its workspace. It may change between launches."""

    def launch(self, workers: int, words: Sequence[int]) -> None:
        """A GPU returns at once, and raises `Faulted` when it is next waited for."""


class Device(Protocol):
    name: str
    is_gpu: bool
    lanes: int
    wave: int
    """The workers that it can run at once. Fewer take about as long."""
    capacity: int
    """The most workers worth launching."""
    first_share: float
    """The share of a wave that is safe to launch before an item's time is known."""
    chunk_seconds: float
    """How long a chunk should take."""
    growth: int
    """How many times larger than the last a chunk may be."""

    def load(self, program: Program, arguments: list[Any], stop: Stop) -> Kernel: ...

    def room(self) -> int:
        """The bytes that a job may take."""

    def allocate(self, size: int) -> Buffer:
        """`size` bytes, which are not cleared. They last as long as the buffer does."""

    def send(self, array: np.ndarray) -> Buffer:
        """A contiguous array, where kernels can read it."""

    def mark(self) -> Any:
        """Stands for the launches so far, in one call of `receive`."""

    def receive(self, buffer: Buffer, into: np.ndarray, mark: Any = None) -> None:
        """Copy the start of a buffer to a contiguous array, after `wait` or else once `mark` is reached."""

    def wait(self) -> None:
        """Until this thread's launches have ended."""

    def abandon(self) -> None:
        """Give up this thread's launches. Their workers that have not started never do."""

    def tidy(self) -> None:
        """After a job, give back the memory that it no longer needs."""


def address_of(array: np.ndarray) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    except (TypeError, ValueError):
        # Five times slower, but it takes an array that is empty, strided or read-only.
        return array.__array_interface__["data"][0]


def floor_power_of_two(n: float) -> int:
    return 1 << (int(n).bit_length() - 1) if n >= 1 else 1
