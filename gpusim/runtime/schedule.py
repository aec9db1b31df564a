"""Hands out chunks of a job to threads, sized by their speed, and gives back the results in order."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, Generic, Protocol, TypeVar

from gpusim.runtime.backend import Device, Interrupted, Stop, floor_power_of_two

Result = TypeVar("Result", covariant=True)

# A job runs on the caller's thread for this long, because starting threads would cost a small one more.
INLINE_SECONDS = 0.002
LARGEST_GROWTH = 16
# For each thread. It bounds memory when the caller is slower than the devices.
MOST_UNDELIVERED = 2


class Worker(Protocol[Result]):
    """Does chunks on one device."""

    smallest: int
    """The fewest items worth a chunk."""

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int: ...

    def run(self, start: int, end: int) -> Result: ...


class _Pace:
    """Sizes one worker's chunks so that each takes a set time."""

    def __init__(self, worker: Worker[Any], device: Device) -> None:
        self.worker, self.seconds, self.size = worker, device.chunk_seconds, worker.smallest
        self.seconds_an_item = 0.0

    def run(self, start: int, end: int) -> Any:
        began = time.perf_counter()
        result = self.worker.run(start, end)
        self.seconds_an_item = max(time.perf_counter() - began, 1e-9) / (end - start)
        fits, most = self.seconds / self.seconds_an_item, max(self.size, LARGEST_GROWTH * (end - start))
        if end - start >= self.size or fits > self.size:
            self.size = max(self.worker.smallest, floor_power_of_two(min(fits, most)))
        return result


class Schedule(Generic[Result]):
    """`chunks` gives (start, end, result). No chunk crosses `limit_from(start)`.

    On the CPU it tries `first_size` items at once, and starts again with fewer if they are slow.
    """

    def __init__(
        self,
        devices: Sequence[Device],
        hire: Callable[[Device, Stop], Worker[Result]],
        total: int,
        limit_from: Callable[[int], int] | None = None,
        first_size: int = 1024,
        start: int = 0,
        may_give_up: bool = False,
    ) -> None:
        self.devices, self.hire, self.total, self.first_size = devices, hire, total, first_size
        self.limit_from = limit_from or (lambda start: total)
        self.stop = Stop(0)
        self.start = self.taken = start
        # A long chunk on the caller's thread would keep other devices idle, or be given up and done again.
        self.needs_threads = len(devices) > 1 or (may_give_up and not devices[0].is_gpu)

    def chunks(self) -> Generator[tuple[int, int, Result]]:
        first = _Pace(self.hire(self.devices[0], self.stop), self.devices[0])
        yield from self._run_inline(first, self.devices[0])
        if self.taken < self.total:
            yield from self._run_on_threads(first)

    def _run_inline(self, pace: _Pace, device: Device) -> Iterator[tuple[int, int, Result]]:
        """Ctrl-C cannot reach native code on this thread, so with `stop` set a long loop gives up."""
        self.stop.value = 1
        deadline = time.perf_counter() + (INLINE_SECONDS if self.needs_threads else math.inf)
        pace.size = pace.size if device.is_gpu else max(pace.size, self.first_size)
        try:
            while (start := self.taken) < self.total:
                end = pace.worker.end_of_chunk(start, pace.size, self.limit_from(start))
                if (
                    start > self.start
                    and time.perf_counter() + (end - start) * pace.seconds_an_item > deadline
                ):
                    break
                result = pace.run(start, end)
                self.taken = end
                yield start, end, result
        except Interrupted:
            pace.size = pace.worker.smallest
        self.stop.value = 0

    def _run_on_threads(self, first: _Pace) -> Iterator[tuple[int, int, Result]]:
        self.changed = threading.Condition()
        self.done: dict[int, tuple[int, Any]] = {}
        delivered = self.taken
        paces = [first, *(_Pace(self.hire(device, self.stop), device) for device in self.devices[1:])]
        threads = [threading.Thread(target=self._work, args=(pace,), daemon=True) for pace in paces]
        try:
            for thread in threads:
                thread.start()
            while delivered < self.total:
                with self.changed:
                    while delivered not in self.done:
                        # On Windows, only a wait with a timeout notices Ctrl-C.
                        self.changed.wait(0.1)
                    end, result = self.done.pop(delivered)
                    self.changed.notify_all()
                if isinstance(result, BaseException):
                    raise result
                yield delivered, end, result
                delivered = end
        finally:
            with self.changed:
                self.stop.value = 1
                self.changed.notify_all()
            for thread in threads:
                if thread.ident is not None:
                    thread.join()

    def _work(self, pace: _Pace) -> None:
        result = None
        while not self.stop.value and not isinstance(result, BaseException):
            with self.changed:
                while len(self.done) > MOST_UNDELIVERED * len(self.devices) and not self.stop.value:
                    self.changed.wait()
                start = self.taken
                if start == self.total or self.stop.value:
                    return
                # Chunks shrink toward the end, so that the threads finish together.
                share = (self.total - start) // len(self.devices)
                wanted = min(pace.size, max(share, pace.worker.smallest))
                end = self.taken = pace.worker.end_of_chunk(start, wanted, self.limit_from(start))
            try:
                result = pace.run(start, end)
            except BaseException as error:
                result = error
            with self.changed:
                self.done[start] = (end, result)
                self.changed.notify_all()
