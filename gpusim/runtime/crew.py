"""The threads that share out a job's chunks, one for each device."""

from __future__ import annotations

import bisect
import threading
from collections.abc import Iterable
from typing import Any, Generic

from gpusim.runtime.backends.base import DeviceFailed, Interrupted, OutOfMemory, Stop
from gpusim.runtime.pace import Pace, Result

# Finished chunks that may wait, for each thread. It bounds memory if the caller is slower than the devices.
MOST_UNDELIVERED = 2
# A GPU's chunks are long, so the threads beside it need more to keep busy.
MOST_UNDELIVERED_BESIDE_A_GPU = 32


class Crew(Generic[Result]):
    """A device that fails adds to `failures`, and leaves its chunk to the others."""

    def __init__(
        self, start: int, total: int, stop: Stop, failures: list[DeviceFailed], has_large_results: bool
    ) -> None:
        self.stop, self.failures, self.has_large_results = stop, failures, has_large_results
        self.untaken = [(start, total)]
        self.done: dict[int, tuple[int, Any]] = {}
        self.paces: list[Pace[Result]] = []
        self.soloist: Pace[Result] | None = None
        """A GPU so much faster than the CPU's threads that they take no chunks while it works."""
        self.threads: list[threading.Thread] = []
        self.changed = threading.Condition()

    def add(self, paces: Iterable[Pace[Result]], fewest_left: float = 0) -> None:
        with self.changed:
            for pace in paces:
                self.paces.append(pace)
                self.threads.append(
                    threading.Thread(target=self._work, args=(pace, fewest_left), daemon=True)
                )
                self.threads[-1].start()

    def add_guest(self, pace: Pace[Result], fewest_left: float, works_alone: bool) -> None:
        """Add a GPU to a running job. It takes no chunk once fewer than `fewest_left` items remain."""
        with self.changed:
            self.soloist = pace if works_alone else None
            self.add([pace], fewest_left)

    def result_from(self, start: int) -> tuple[int, Result] | None:
        """The chunk's end and its result, or None if it is not ready soon."""
        with self.changed:
            # On Windows, only a wait with a timeout notices Ctrl-C.
            self.changed.wait_for(lambda: start in self.done or not self.paces, 0.1)
            if start not in self.done and not self.paces:
                raise self.failures[-1]
            finished = self.done.pop(start, None)
            self.changed.notify_all()
        if finished and isinstance(finished[1], BaseException):
            raise finished[1]
        return finished

    def close(self) -> None:
        with self.changed:
            self.stop.value = 1
            self.changed.notify_all()
        for thread in self.threads:
            if thread.ident is not None:
                thread.join()

    def first_unfinished(self) -> Interrupted | None:
        """After `close`, the earliest chunk that gave up. All later results were waiting for it."""
        results = (self.done[start][1] for start in sorted(self.done))
        return next((result for result in results if isinstance(result, Interrupted)), None)

    def _work(self, pace: Pace[Result], fewest_left: float) -> None:
        while (chunk := self._take(pace, fewest_left)) and self._run(pace, *chunk):
            pass
        with self.changed:
            self.paces.remove(pace)
            self.soloist = None if self.soloist is pace else self.soloist
            self.changed.notify_all()

    def _may_take(self, pace: Pace[Result]) -> bool:
        if not self.untaken or self.soloist not in (None, pace):
            return False
        is_roomy = not self.has_large_results and any(each.device.is_gpu for each in self.paces)
        most = (MOST_UNDELIVERED_BESIDE_A_GPU if is_roomy else MOST_UNDELIVERED) * len(self.paces)
        return len(self.done) <= most or self.untaken[0][0] < min(self.done)

    def _take(self, pace: Pace[Result], fewest_left: float) -> tuple[int, int] | None:
        with self.changed:
            self.changed.wait_for(lambda: self.stop.value or self._may_take(pace))
            left = sum(end - start for start, end in self.untaken)
            if self.stop.value or left < fewest_left:
                return None
            start, limit = self.untaken[0]
            # Chunks shrink toward the end, so that the threads finish together.
            wanted = min(pace.size, max(int(left * self._share_of(pace)), pace.worker.smallest))
            end = pace.worker.end_of_chunk(start, wanted, limit)
            self.untaken[:1] = [(end, limit)] if end < limit else []
            return start, end

    def _share_of(self, pace: Pace[Result]) -> float:
        if pace is self.soloist:
            return 1.0
        own = pace.seconds_an_item or 1.0
        return 1 / sum(own / (each.seconds_an_item or own) for each in self.paces)

    def _run(self, pace: Pace[Result], start: int, end: int) -> bool:
        """Whether the device can go on."""
        result: Any
        try:
            result = pace.run(start, end)
        except DeviceFailed as failure:
            goes_on = isinstance(failure, OutOfMemory) and pace.make_room()
            with self.changed:
                bisect.insort(self.untaken, (start, end))
                self.failures += [] if goes_on else [failure]
                self.changed.notify_all()
            return goes_on
        except BaseException as error:
            result = error
        with self.changed:
            self.done[start] = (end, result)
            self.changed.notify_all()
        return not isinstance(result, BaseException)
