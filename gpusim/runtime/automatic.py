"""What `device="auto"` does: a job starts on the CPU, and a GPU joins it only after proving faster.

The GPU is opened, compiled for and timed on another thread, while the CPU carries on.
"""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

from gpusim.compiler.program import Program
from gpusim.errors import DeviceError, PortabilityWarning
from gpusim.runtime import gpus
from gpusim.runtime.backends.base import Device, OutOfMemory, Stop
from gpusim.runtime.pace import Hire, Pace
from gpusim.runtime.trials import Finding, History, Trial

SHORTEST_SECONDS = 0.005
"""A job with less than this left never gains from a GPU."""
# The best of this many chunks gives the CPU's speed. A first one may be mostly compiling or page faults.
FEWEST_CHUNKS = 3
# Compiling holds the GIL, which a thread waits for after each chunk. So during a trial, chunks are longer.
LONGER_CHUNKS = 10
# As multiples of the speed of all the CPU's threads: where a GPU joins them, and where it replaces them.
JOINING_SPEED, REPLACING_SPEED = 0.25, 8.0

COPY_SECONDS_A_BYTE = 1e-9
"""Results that the CPU makes faster than this gain little from a GPU, which must copy them back."""

_warned: set[str] = set()


class Offer(NamedTuple):
    device: Device
    fewest_left: float
    """The CPU does fewer items than this before the GPU could do any."""
    works_alone: bool


def obstacle() -> str | None:
    """Why no GPU can be used, if that is known already. Only a machine with a driver gets a warning."""
    reason = gpus.known_obstacle()
    if reason not in (None, gpus.NO_DRIVER):
        _warn_once(reason := gpus.with_remedy(reason))
    return reason


def _warn_once(reason: str) -> None:
    is_hidden_on_purpose = os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1")
    if reason not in _warned and not is_hidden_on_purpose:
        _warned.add(reason)
        text = f"this job runs on the CPU: {reason}. device='cpu' or GPUSIM_DEVICE=cpu silences this warning"
        warnings.warn(text, PortabilityWarning, stacklevel=2)


class Reserve:
    """The GPU that one job may call on. A trial may run any of its items below `total`.

    `least_seconds` is the time to copy one item's result back, which no GPU can beat. A job that
    `may_end_early`, at a tolerance, is expected to run only as long again as it has so far. If the job
    `is_a_part` of a longer one, as an executor's task is, its trial carries on after it.
    """

    def __init__(
        self,
        program: Program,
        hire: Hire[Any],
        total: int,
        *,
        least_seconds: float = 0.0,
        may_end_early: bool = False,
        is_a_part: bool = False,
    ) -> None:
        self.history: History = program.built.setdefault("history", History())
        self.hire, self.total, self.least_seconds = hire, total, least_seconds
        self.may_end_early, self.is_a_part = may_end_early, is_a_part
        self.stop, self.is_settled, self.is_long, self.seconds = Stop(0), False, False, 0.0
        self.excuse: str | None = "the job was too short to gain from one"
        """Why no GPU has joined, for the result's notes."""
        self.smallest = 0
        """The items that would fill the GPU, if it has proved faster."""

    def offer(self, paces: Sequence[Pace[Any]], done: int, left: int) -> Offer | None:
        """It is asked again and again, with the CPU's threads, and makes at most one offer."""
        if self.is_settled or sum(pace.chunks for pace in paces) < FEWEST_CHUNKS:
            return None
        seconds_an_item, threads = min(pace.least_seconds_an_item for pace in paces), len(paces)
        self.seconds = done * seconds_an_item / threads
        ahead = min(left * seconds_an_item / threads, self.seconds if self.may_end_early else math.inf)
        if ahead < SHORTEST_SECONDS:
            return None
        if seconds_an_item / threads < self.least_seconds:
            self.excuse = "the CPU makes these values faster than a GPU could send them back"
            return None
        self.is_long = True
        try:
            trial = Trial(self.hire, self.total, seconds_an_item, self.stop)
            finding = self.history.finding(trial, self.seconds + ahead)
            return self._judge(finding, threads, ahead / seconds_an_item) if finding else None
        except DeviceError as error:
            self.is_settled, self.excuse = True, str(error)
            if not isinstance(error, OutOfMemory):
                _warn_once(str(error))
            return None
        finally:
            is_waiting = self.history.is_on_trial
            self.excuse = "the job ended before one was ready" if is_waiting else self.excuse
            for pace in paces:
                pace.seconds = pace.device.chunk_seconds * (LONGER_CHUNKS if is_waiting else 1)

    def _judge(self, finding: Finding, threads: int, ahead: float) -> Offer | None:
        """`ahead` is the time left on the CPU, in the finding's unit."""
        if finding.speed < JOINING_SPEED * threads:
            self.is_settled, self.excuse = True, f"{finding.name} was slower than the CPU in a trial"
            return None
        self.smallest = finding.smallest if finding.speed > threads else 0
        if ahead < finding.latency:
            return None
        device = gpus.gpu(finding.name)
        self.is_settled, self.excuse = True, None
        return Offer(device, finding.latency * threads, finding.speed > REPLACING_SPEED * threads)

    def dismiss(self) -> None:
        self.stop.value = not self.is_a_part
        if self.is_long:
            self.history.seconds += self.seconds
