"""Times a GPU at a program, on a thread of its own. A trial's results are thrown away."""

from __future__ import annotations

import math
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from gpusim.errors import DeviceError
from gpusim.runtime import gpus
from gpusim.runtime.backends.base import Interrupted, OutOfMemory, Stop
from gpusim.runtime.pace import Hire, Pace

# About what a trial takes: if no GPU is open yet, if the program must be compiled, and otherwise.
OPENING_SECONDS, COMPILING_SECONDS, TIMING_SECONDS = 2.0, 1.0, 0.05
CHUNK_SECONDS, MOST_CHUNKS = 0.008, 6
# A first chunk that is shorter may be mostly the driver's loading and allocating.
SOUND_FIRST_SECONDS = 0.25


class Finding(NamedTuple):
    """A GPU's speed at one program. The unit of time is an item on one CPU thread."""

    name: str
    speed: float
    latency: float
    """The least time that a chunk took."""
    smallest: int
    holds_up_to: float
    """A job with more items needs a new trial. It is finite only if this trial could not fill the card."""


class Trial(NamedTuple):
    """What a job offers to be timed on: its items below `total`, which take the CPU `seconds_an_item`."""

    hire: Hire[Any]
    total: int
    seconds_an_item: float
    stop: Stop


class History:
    """One program's time on the CPU, and its latest trial."""

    def __init__(self) -> None:
        self.seconds, self.is_compiled = 0.0, False
        self.latest: Future[Finding] | None = None
        self._asker: Stop | None = None

    @property
    def is_on_trial(self) -> bool:
        return (latest := self.latest) is not None and not latest.done()

    def finding(self, trial: Trial, job_seconds: float) -> Finding | None:
        """What is known so far. A trial starts once the CPU's time, past and expected, reaches its cost."""
        if (latest := self.latest) is None:
            cost = TIMING_SECONDS if self.is_compiled else COMPILING_SECONDS
            is_due = self.seconds + job_seconds >= (cost if gpus.any_is_open() else OPENING_SECONDS)
            if is_due and self._asker is not trial.stop:
                pool = ThreadPoolExecutor(1, "gpusim-trial")
                self.seconds, self._asker, self.latest = 0.0, trial.stop, pool.submit(self._run, trial)
                pool.shutdown(wait=False)
            return None
        if not latest.done():
            return None
        error = latest.exception()
        if error is None and trial.total <= latest.result().holds_up_to:
            return latest.result()
        # A later job may try again after a lack of memory, an interruption, or a fault in an item.
        if not isinstance(error, DeviceError) or isinstance(error, OutOfMemory):
            self.latest = None
        if isinstance(error, DeviceError):
            raise type(error)(*error.args)
        return None

    def _run(self, trial: Trial) -> Finding:
        was_open, device = gpus.any_is_open(), gpus.first_working()
        if trial.stop.value and not was_open:
            raise Interrupted  # The process may be waiting to exit.
        try:
            pace = Pace(trial.hire(device, trial.stop))
            self.is_compiled, pace.seconds = True, CHUNK_SECONDS
            count, latency = _time_chunks(pace, trial.total)
        finally:
            device.tidy()
        unit, holds_up_to = trial.seconds_an_item, 2 * count if count == trial.total else math.inf
        speed = unit / pace.least_seconds_an_item
        return Finding(device.name, speed, latency / unit, pace.worker.smallest, holds_up_to)


def _time_chunks(pace: Pace[Any], total: int) -> tuple[int, float]:
    """Run chunks until they stop growing. Gives the last one's items, and the least time of any."""
    latency = math.inf
    while True:
        count = pace.worker.end_of_chunk(0, pace.size, total)
        try:
            pace.run(0, count)
        except OutOfMemory:
            if pace.make_room():
                continue
            raise
        latency = min(latency, count * pace.seconds_an_item)
        is_sound = pace.chunks > 1 or latency > SOUND_FIRST_SECONDS
        if pace.chunks == MOST_CHUNKS or (is_sound and min(pace.size, total) <= count):
            return count, latency
