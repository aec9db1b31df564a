"""Whether a job on the CPU runs on lanes or one item at a time, from how many items it has.

Each width is compiled apart. So a width that is ready stands in for a better one, until the time that it has
run, in this job and earlier ones, would have paid for the compile.
"""

from __future__ import annotations

import time
from typing import Any

from gpusim.runtime.backends import cpu, machine
from gpusim.runtime.devices import Team
from gpusim.runtime.reduce.contests import ContestedCpu, record_of
from gpusim.runtime.reduce.reducer import FEW_ITEMS
from gpusim.runtime.reduce.work import Work
from gpusim.runtime.schedule import Schedule

LEAST_FULL = 0.5
"""Lanes that are no fuller than this lose to one item at a time."""


class Overdue(Exception):
    """The job should go on at another width."""


class Width:
    """The `team` for some items at every point. If they are only a part of a job, `whole` is its total."""

    def __init__(self, team: Team, work: Work, items: int, whole: int) -> None:
        self.team, self.programs = team, [part.program for part in work.parts]
        self.began, self.counted = time.perf_counter(), 0.0
        self.price = 0.0
        """Of the better width, while another stands in."""
        lanes, threads = team.devices[0].lanes, len(team.devices)
        if lanes == 1 or team.devices[0].is_gpu or cpu.forced_lanes():
            return
        chosen = wanted = lanes
        # Without long loops, even one item is soon over on lanes.
        if any(program.may_give_up for program in self.programs):
            at_once = items * min(max(len(part.points) for part in work.parts), len(work.points) / threads)
            wanted = 1 if at_once <= LEAST_FULL * lanes else lanes
            # Beyond a few items the first width is the same on any number of cores.
            first = wanted if whole * len(work.points) <= FEW_ITEMS else lanes
            chosen = next((width for width in (wanted, lanes, 1) if not self._price_of(width)), first)
        if chosen != wanted and record_of(self.programs[0]).standing_in < self._price_of(wanted):
            self.price = self._price_of(wanted)
        else:
            chosen = wanted
        if chosen == 1:
            reason = "too few items to fill them" if wanted == 1 else "too short a job to compile them for"
            self.team = Team([cpu.Cpu(1)] * threads, (*team.notes, f"no lanes: {reason}"))
        elif wanted > 1 and any(program.may_be_uneven for program in self.programs):
            device = ContestedCpu(lanes, threads, items * len(work.points), work.layout)
            self.team = Team([device] * threads, team.notes)

    def _price_of(self, lanes: int) -> float:
        return sum(machine.seconds_to_compile(program, lanes) for program in self.programs)

    def count_time(self, schedule: Schedule[Any]) -> None:
        if self.price:
            seconds = time.perf_counter() - self.began - schedule.hiring_seconds
            record_of(self.programs[0]).standing_in += seconds - self.counted
            self.counted = seconds

    def check(self, schedule: Schedule[Any]) -> None:
        # Once a GPU has joined, the CPU's width no longer matters.
        if self.price and schedule.delivered < schedule.total and not schedule.smallest:
            self.count_time(schedule)
            if record_of(self.programs[0]).standing_in >= self.price:
                raise Overdue
