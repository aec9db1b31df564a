"""Sizes one worker's chunks by its measured speed."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Generic, Protocol, TypeVar

from gpusim.runtime.backends.base import Device, Stop, floor_power_of_two

Result = TypeVar("Result", covariant=True)

# Under a watchdog, a launch grows to fill the card only if that cannot take longer than this.
SAFE_SECONDS = 0.8


class Worker(Protocol[Result]):
    """Does chunks on one device: a `Reducer` or a `Filler`. Doing a chunk again does no harm."""

    device: Device

    @property
    def smallest(self) -> int:
        """The fewest items that keep the device busy."""

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int:
        """Where a chunk of about `wanted` items ends. It may be twice as long, to leave no small rest."""

    def run(self, start: int, end: int) -> Result: ...

    def shrink(self) -> bool:
        """Use less memory from now on, and say whether that was possible."""


Hire = Callable[[Device, Stop], Worker[Result]]
"""Makes a job's worker for a device, which may mean compiling for it."""


class Pace(Generic[Result]):
    """A chunk should take the device's `chunk_seconds`. But until the device is full, more items are free."""

    def __init__(self, worker: Worker[Result]) -> None:
        self.worker, self.device, self.seconds = worker, worker.device, worker.device.chunk_seconds
        self.size = self.least
        self.chunks, self.seconds_an_item, self.least_seconds_an_item = 0, 0.0, math.inf

    @property
    def least(self) -> int:
        return max(1, round(self.worker.smallest * self.device.first_share))

    def make_room(self) -> bool:
        """After a lack of memory: whether to try again."""
        self.device.tidy()
        return self.worker.shrink()

    def run(self, start: int, end: int) -> Result:
        began, count = time.perf_counter(), end - start
        try:
            result = self.worker.run(start, end)
        except BaseException:
            self.device.abandon()
            raise
        self.seconds_an_item = max(time.perf_counter() - began, 1e-9) / count
        self.least_seconds_an_item = min(self.least_seconds_an_item, self.seconds_an_item)
        self.chunks += 1
        fits, most = self.seconds / self.seconds_an_item, max(self.size, self.device.growth * count)
        # A launch's fixed cost makes a chunk that was cut short look slow. Such a chunk changes the size only
        # if it overran the time, or shows that more would fit.
        if count >= self.size or not count <= fits <= self.size:
            safe = min(count * int(SAFE_SECONDS / (count * self.seconds_an_item)), most, self.worker.smallest)
            self.size = max(self.least, safe, floor_power_of_two(min(fits, most)))
        return result
