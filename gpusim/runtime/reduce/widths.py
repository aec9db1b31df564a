"""Whether a job on the CPU runs on lanes or one item at a time, from how many items it has.

A few items run faster one at a time, but that needs a kernel of its own. If the kernel for lanes is compiled
already, it stands in until its running time, over this job and earlier ones, reaches the cost of compiling
the other. Many items always start on lanes, since users' tests read `info.lanes`.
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
    """The job should go on one item at a time."""


class Width:
    """The `team` for some items at every point. If they are only a part of a job, `whole` is its total."""

    def __init__(self, team: Team, work: Work, items: int, whole: int) -> None:
        self.team, self.programs = team, [part.program for part in work.parts]
        self.began, self.counted = time.perf_counter(), 0.0
        self.price = 0.0
        """The seconds to compile for one item at a time, while lanes stand in for that. Otherwise 0."""
        lanes, threads = team.devices[0].lanes, len(team.devices)
        has_loops = any(program.may_give_up or program.may_be_uneven for program in self.programs)
        if not has_loops or lanes == 1 or team.devices[0].is_gpu or cpu.forced_lanes():
            return
        at_once = items * min(max(len(part.points) for part in work.parts), len(work.points) / threads)
        # Without long loops, even one item is soon over on lanes.
        if at_once > LEAST_FULL * lanes or not any(program.may_give_up for program in self.programs):
            if any(program.may_be_uneven for program in self.programs):
                device = ContestedCpu(lanes, threads, items * len(work.points), work.layout)
                self.team = Team([device] * threads, team.notes)
            return
        # Beyond a few items the first width is the same on any number of cores.
        prefers_lanes = not self._price_of(lanes) or whole * len(work.points) > FEW_ITEMS
        if prefers_lanes and record_of(self.programs[0]).standing_in < self._price_of(1):
            self.price = self._price_of(1)
        else:
            self.team = Team([cpu.Cpu(1)] * threads, (*team.notes, "no lanes: too few items to fill them"))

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
