"""Cuts a job into chunks for its devices, and gives back the results in order."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Generic, NamedTuple

from gpusim.runtime.automatic import Reserve
from gpusim.runtime.backends.base import Device, DeviceFailed, Interrupted, OutOfMemory, Stop
from gpusim.runtime.crew import Crew
from gpusim.runtime.pace import Hire, Pace, Result
from gpusim.runtime.patience import Patience

# A job runs on the caller's thread for this long, because starting threads would cost a small one more.
INLINE_SECONDS = 0.002


class Onlooker(NamedTuple):
    """The caller's hooks for a chunk that takes long."""

    wait: Callable[[], None] = lambda: None
    """It is called on the caller's thread, several times a second, while no result comes."""
    name: Callable[[Interrupted], str] = lambda unfinished: "the function"
    """The words for what Ctrl-C found running."""


NOBODY = Onlooker()


class Schedule(Generic[Result]):
    """`chunks` gives (start, end, result) for the items from `start` to `total`.

    On the CPU it tries `first_size` items at once, and starts again with fewer if they are slow. A chunk that
    a GPU fails is done again, with less memory or by another device. A `reserve` may bring in a GPU.

    `may_give_up` says that the kernel has loops which end early, with `Interrupted`, while `stop` is set.
    With `has_large_results`, fewer finished chunks may wait for the caller. A job of one item brings the
    `patience` that its program has earned.
    """

    def __init__(
        self,
        devices: Sequence[Device],
        hire: Hire[Result],
        start: int,
        total: int,
        *,
        first_size: int = 1024,
        may_give_up: bool = False,
        has_large_results: bool = False,
        reserve: Reserve | None = None,
        onlooker: Onlooker = NOBODY,
        patience: Patience | None = None,
    ) -> None:
        self.devices, self.hire, self.total, self.reserve = list(devices), hire, total, reserve
        self.first_size, self.has_large_results, self.onlooker = first_size, has_large_results, onlooker
        self.stop, self.start, self.delivered = Stop(0), start, start
        self.patience = patience or Patience()
        self.paces: list[Pace[Result]] = []
        self.failures: list[DeviceFailed] = []
        self.hiring_seconds = 0.0
        self.smallest = 0
        """How many items it takes to fill all the job's GPUs."""
        # A long chunk on the caller's thread would keep other devices idle, or be given up and done again.
        self.needs_threads = len(devices) > 1 or bool(reserve) or (may_give_up and not devices[0].is_gpu)

    def chunks(self) -> Generator[tuple[int, int, Result]]:
        try:
            if self.needs_threads and self.devices[0].is_gpu:
                self._enlist(self.devices)
            else:
                yield from self._run_inline(self._hired(self.devices[0]))
                if self.delivered < self.total:
                    self._enlist(self.devices[1:])
            if self.delivered < self.total:
                yield from self._run_on_threads()
        finally:
            self.patience.last_seconds = min([math.inf, *(pace.least_seconds_an_item for pace in self.paces)])
            if self.reserve:
                self.reserve.dismiss()
            self.paces = []
            for device in self.devices:
                device.tidy()

    def _hired(self, device: Device) -> Pace[Result]:
        began = time.perf_counter()
        self.paces.append(pace := Pace(self.hire(device, self.stop)))
        self.hiring_seconds += time.perf_counter() - began
        self.smallest += pace.worker.smallest * device.is_gpu
        return pace

    def _enlist(self, devices: Sequence[Device]) -> list[Pace[Result]]:
        paces = []
        for device in devices:
            try:
                paces.append(self._hired(device))
            except DeviceFailed as failure:
                self.failures.append(failure)
        return paces

    def _run_inline(self, pace: Pace[Result]) -> Iterator[tuple[int, int, Result]]:
        deadline = time.perf_counter() + (INLINE_SECONDS if self.needs_threads else math.inf)
        if not pace.device.is_gpu:
            # Ctrl-C cannot reach native code on this thread, so with `stop` set a long loop gives up.
            self.stop.value, pace.size = self.patience.checks, max(pace.size, self.first_size)
        while (start := self.delivered) < self.total:
            end = pace.worker.end_of_chunk(start, pace.size, self.total)
            began = time.perf_counter()
            if pace.seconds_an_item and began + (end - start) * pace.seconds_an_item > deadline:
                break
            try:
                result = pace.run(start, end)
            except Interrupted:
                self.patience.seconds_a_check = max(time.perf_counter() - began, 1e-9) / self.stop.value
                pace.size = pace.least
                break
            except OutOfMemory:
                if pace.make_room():
                    continue
                raise
            self.delivered = end
            yield start, end, result
        self.stop.value = 0

    def _run_on_threads(self) -> Iterator[tuple[int, int, Result]]:
        crew: Crew[Result] = Crew(
            self.delivered, self.total, self.stop, self.failures, self.has_large_results
        )
        try:
            unstarted = list(self.paces)
            self._consult_reserve(crew)
            crew.add(unstarted)
            while (start := self.delivered) < self.total:
                if finished := crew.result_from(start):
                    self.delivered = finished[0]
                    yield start, *finished
                else:
                    self.onlooker.wait()
                self._consult_reserve(crew)
        except KeyboardInterrupt as interrupt:
            crew.close()
            if unfinished := crew.first_unfinished():
                unfinished.explain(interrupt, self.onlooker.name(unfinished))
            raise
        finally:
            crew.close()

    def _consult_reserve(self, crew: Crew[Result]) -> None:
        done, left = self.delivered - self.start, self.total - self.delivered
        if self.reserve and (offer := self.reserve.offer(self.paces, done, left)):
            self.devices.insert(0, offer.device)
            for pace in self._enlist([offer.device]):
                crew.add_guest(pace, offer.fewest_left, offer.works_alone)
