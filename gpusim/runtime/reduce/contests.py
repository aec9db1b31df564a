"""Finds the fastest way to run uneven items on the CPU, by running a launch again in the other ways.

Lanes run until their slowest item ends, so items of very different lengths waste them. The ways are: lanes in
the items' order, lanes with the short items sorted apart from the long, and one item at a time. The fastest
so far is the leader. Every way gives the same bits, so running a launch again does no harm.
"""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gpusim.compiler.program import Program
from gpusim.kernels.moments import Layout
from gpusim.runtime.backends import machine
from gpusim.runtime.backends.base import Interrupted, Stop
from gpusim.runtime.backends.cpu import Cpu, CpuKernel
from gpusim.runtime.reduce.sorting import Launch, Sorter

SHORTEST_TIMED = 0.001
LEAST_STAKE = 32
"""A launch runs again only if the work, past and expected, is this many times as long."""
REST = 200
"""The work between one contest and the next, as a multiple of the time that the contest took."""
MARGIN = 0.85
"""The share of the leader's time that another way must beat."""
USUAL_GAIN = 2.5
"""How many times as fast lanes are as one item at a time, when all of them do the same work."""
EARLY_ENDS = (8, 32, 128, 512, 2048)
"""The thresholds to try, in turns of a loop, for sorting items into short and long."""

# Unlike the wall clock, it leaves out other processes. But on Windows it ticks too seldom.
clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class Way(NamedTuple):
    has_lanes: bool = True
    sorts_after: int = 0
    """In turns. With 0, items keep their order."""


IN_ORDER, ONE_AT_A_TIME = Way(), Way(has_lanes=False)


@dataclass
class Record:
    """What a program's jobs have shown. Its times are in seconds."""

    standing_in: float = 0.0
    """How long lanes have run jobs of a few items, to save compiling for one lane. See `widths`."""
    leader: Way = IN_ORDER
    worked: float = 0.0
    next_contest: float = 0.0
    """A value of `worked`."""
    judging: threading.Lock = field(default_factory=threading.Lock)


def record_of(program: Program) -> Record:
    return program.built.get("widths") or program.built.setdefault("widths", Record())


class ContestedCpu(Cpu):
    """All the threads of one job share it. Its chunks are cut for lanes, whichever way runs them."""

    def __init__(self, lanes: int, threads: int, items: int, layout: Layout) -> None:
        super().__init__(lanes)
        self.threads, self.items, self.layout = threads, items, layout
        self.done = {lanes: 0, 1: 0}
        """The items at each width."""
        self.compiling_seconds = 0.0

    def load(self, program: Program, arguments: list[Any], stop: Stop) -> Any:
        return _Contestants(self, program, arguments, stop)

    @property
    def notes(self) -> tuple[str, ...]:
        if not (narrow := self.done[1]):
            return ()
        share = f" for {narrow:,} of {sum(self.done.values()):,} items" if self.done[self.wave] else ""
        return (f"no lanes{share}: the items are uneven, and ran faster one at a time",)

    def count(self, way: Way, items: int) -> None:
        self.done[self.wave if way.has_lanes else 1] += items
        self.lanes = max(self.done, key=self.done.__getitem__)


class _Contestants:
    """A kernel that can run in every way."""

    most_threads, heap_cells = 1, 0

    def __init__(self, device: ContestedCpu, program: Program, arguments: list[Any], stop: Stop) -> None:
        self.device, self.program, self.arguments, self.stop = device, program, arguments, stop
        self.record, self.wide = record_of(program), CpuKernel(program, device.wave, arguments, stop)
        self.sorter = Sorter(self.wide, device.layout)
        self.narrow: CpuKernel | None = None
        self.seconds = 0.0
        """All that it has timed."""

    def launch(self, workers: int, words: Sequence[int]) -> None:
        device, record, launch = self.device, self.record, Launch(workers, *words)
        way, is_warm = record.leader, record.worked > 0
        seconds = self._time(way, launch)
        device.count(way, launch.items)
        record.worked += seconds
        is_sound = is_warm and workers >= device.wave and seconds >= SHORTEST_TIMED
        if not (is_sound and record.worked >= record.next_contest and self.program.may_be_uneven):
            return
        stake = record.worked + seconds / launch.items * (device.items - sum(device.done.values()))
        if stake >= LEAST_STAKE * seconds and record.judging.acquire(blocking=False):
            try:
                with suppress(Interrupted):
                    self._hold_contest(launch, way, seconds, stake / device.threads)
            finally:
                record.judging.release()

    def _hold_contest(self, launch: Launch, leader: Way, seconds: float, stake: float) -> None:
        """The launch took the leader `seconds`. `stake` is the time from which a compile must be won back."""
        record, before, times = self.record, self.seconds, {leader: MARGIN * seconds}
        in_order = seconds
        if leader != IN_ORDER:
            in_order = times[IN_ORDER] = self._time(IN_ORDER, launch)
        if (way := self._best_sorting(launch, in_order)) and way != leader:
            times[way] = self._time(way, launch)
        price = machine.seconds_to_compile(self.program, 1)
        gain = self._likely_gain(launch, min(times.values())) if price else 1.0
        if leader != ONE_AT_A_TIME and gain * stake > price:
            times[ONE_AT_A_TIME] = self._time(ONE_AT_A_TIME, launch)
        record.leader, rest = min(times, key=times.__getitem__), REST * (self.seconds - before)
        # A gain that is still too small to pay for a compile grows with the work.
        record.next_contest = record.worked + (min(rest, stake) if 0 < gain * stake <= price else rest)

    def _likely_gain(self, launch: Launch, seconds: float) -> float:
        """The share of `seconds` that one item at a time would save, as far as lanes can tell."""
        # Spare lanes repeat the last worker, so one worker shows the speed of lanes that never wait.
        in_unison = self._time(IN_ORDER, launch._replace(workers=1)) * launch.workers / self.device.wave
        return 1 - USUAL_GAIN * in_unison / seconds

    def _best_sorting(self, launch: Launch, in_order: float) -> Way | None:
        """The one that promises most, if any promises enough."""
        if not (self.program.may_give_up and self.sorter.has_room_for(launch)):
            return None
        best, least = None, MARGIN * in_order
        for turns in EARLY_ENDS:
            began = clock()
            long_share = self.sorter.find_long_items(launch, turns).mean()
            self.seconds += (finding := clock() - began)
            if (likely := 2 * finding + long_share * in_order) < least:
                best, least = Way(sorts_after=turns), likely
            if 8 * finding > least:
                break
        return best

    def _time(self, way: Way, launch: Launch) -> float:
        kernel = self.wide if way.has_lanes else self._narrow()
        began = clock()
        if way.sorts_after and self.sorter.has_room_for(launch):
            self.sorter.run(launch, way.sorts_after)
        else:
            launch.on(kernel)
        self.seconds += (seconds := clock() - began)
        return seconds

    def _narrow(self) -> CpuKernel:
        if self.narrow is None:
            began = time.perf_counter()
            self.narrow = CpuKernel(self.program, 1, self.arguments, self.stop)
            self.device.compiling_seconds += time.perf_counter() - began
        return self.narrow
