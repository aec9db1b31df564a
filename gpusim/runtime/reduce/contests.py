"""Finds out whether uneven items run faster one at a time, by running a launch again at the other width.

A launch gives the same bits at any width, so running it again does no harm.
"""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from gpusim.compiler.program import Program
from gpusim.runtime.backends import machine
from gpusim.runtime.backends.base import Interrupted, Stop
from gpusim.runtime.backends.cpu import Cpu, CpuKernel

RUN_WORD = 4
"""The word of a launch that says how many items each worker takes."""
SHORTEST_TIMED = 0.001
# As multiples of a contest's time: the work that must be at stake, and the work before the next one.
LEAST_STAKE, REST = 32, 128
USUAL_GAIN = 2.5
"""Of lanes that all do the same work, over one item at a time."""
MARGIN = 0.9

# Unlike the wall clock, it leaves out other processes. But on Windows it ticks too seldom.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time


@dataclass
class Record:
    """What a program's jobs have shown. Its times are in seconds."""

    standing_in: float = 0.0
    prefers_one_lane: bool = False
    worked: float = 0.0
    next_contest: float = 0.0
    """A value of `worked`."""
    judging: threading.Lock = field(default_factory=threading.Lock)


def record_of(program: Program) -> Record:
    return program.built.get("widths") or program.built.setdefault("widths", Record())


class ContestedCpu(Cpu):
    """All the threads of one job share it. Its chunks are cut for lanes, whichever width runs them."""

    def __init__(self, lanes: int, threads: int, items: int) -> None:
        super().__init__(lanes)
        self.threads, self.items = threads, items
        self.done = {lanes: 0, 1: 0}
        """The items at each width."""
        self.compiling_seconds = 0.0

    def load(self, program: Program, arguments: list[Any], stop: Stop) -> Any:
        if not program.may_be_uneven:
            return super().load(program, arguments, stop)
        return _Contestants(self, program, arguments, stop)

    @property
    def notes(self) -> tuple[str, ...]:
        narrow, wide = self.done[1], self.done[self.wave]
        share = f" for {narrow:,} of {narrow + wide:,} items" if wide else ""
        return (f"no lanes{share}: the items are uneven, and ran faster one at a time",) * bool(narrow)

    def count(self, lanes: int, items: int) -> None:
        self.done[lanes] += items
        self.lanes = max(self.done, key=self.done.__getitem__)


class _Contestants:
    """A kernel that has both widths."""

    most_threads, heap_cells = 1, 0

    def __init__(self, device: ContestedCpu, program: Program, arguments: list[Any], stop: Stop) -> None:
        self.device, self.program, self.arguments, self.stop = device, program, arguments, stop
        self.record, self.wide = record_of(program), device.wave
        self.kernels = {self.wide: CpuKernel(program, self.wide, arguments, stop)}

    def launch(self, workers: int, words: Sequence[int]) -> None:
        device, record, items = self.device, self.record, workers * words[RUN_WORD]
        lanes = 1 if record.prefers_one_lane else self.wide
        seconds = self._time(lanes, workers, words)
        device.count(lanes, items)
        record.worked += seconds
        if workers < self.wide or seconds < SHORTEST_TIMED or record.worked < record.next_contest:
            return
        stake = record.worked + seconds / items * (device.items - sum(device.done.values()))
        if stake >= LEAST_STAKE * seconds and record.judging.acquire(blocking=False):
            try:
                with suppress(Interrupted):
                    self._hold_contest(lanes, seconds, stake / device.threads, workers, words)
            finally:
                record.judging.release()

    def _hold_contest(
        self, lanes: int, seconds: float, stake: float, workers: int, words: Sequence[int]
    ) -> None:
        record, price = self.record, machine.seconds_to_compile(self.program, 1)
        if stake < price:
            return
        record.next_contest = record.worked + LEAST_STAKE * seconds
        if price:
            # Spare lanes repeat the last worker, so one worker shows the speed of lanes that never wait.
            alone = self._time(self.wide, 1, words)
            record.next_contest = record.worked + REST * alone
            if stake * (1 - USUAL_GAIN * alone * workers / self.wide / seconds) < price:
                return
        rival = self._time(self.wide if lanes == 1 else 1, workers, words)
        record.next_contest = record.worked + REST * rival
        if rival < MARGIN * seconds:
            record.prefers_one_lane = lanes > 1

    def _time(self, lanes: int, workers: int, words: Sequence[int]) -> float:
        if lanes not in self.kernels:
            began = time.perf_counter()
            self.kernels[lanes] = CpuKernel(self.program, lanes, self.arguments, self.stop)
            self.device.compiling_seconds += time.perf_counter() - began
        began = clock()
        self.kernels[lanes].launch(workers, words)
        return clock() - began
