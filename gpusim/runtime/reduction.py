"""Runs a reduce job from its first item until its budget or its tolerance ends it."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusim.compiler import program
from gpusim.compiler.outputs import Outputs
from gpusim.kernels.jobs.reduce import reduce
from gpusim.runtime import devices
from gpusim.runtime.backend import Device, Stop, floor_power_of_two
from gpusim.runtime.moments import Moments, Tree
from gpusim.runtime.reducer import REDUCE_WORDS, ItemFailed, Job, Reducer, layout_of
from gpusim.runtime.schedule import Schedule

FIRST_TEST = 1024


@dataclass(frozen=True)
class Info:
    """How a job ran. None of it affects the result."""

    device: str
    lanes: int
    threads: int
    seconds: float
    """Time spent running, without compiling."""
    notes: tuple[str, ...]
    """Why lanes or a GPU were not used."""


@dataclass(frozen=True)
class Outcome:
    """The moments are those of each column times its scale, a power of two."""

    moments: Moments
    scales: np.ndarray
    values: np.ndarray | None
    info: Info


def next_test(done: int) -> int:
    """The next count at which a tolerance is tested: 4, 5, 6 or 7 times a power of two."""
    if done < FIRST_TEST:
        return FIRST_TEST
    step = floor_power_of_two(done) // 4
    return (done // step + 1) * step


class Reduction:
    """A compiled job. `describe_item` gives the words that name an item in an error."""

    def __init__(self, job: Job, describe_item: Callable[[int], str]) -> None:
        self.describe_item = describe_item
        self._compile(job)

    def _compile(self, job: Job) -> None:
        function = job.task.function
        key: Any = getattr(getattr(function, "py_func", function), "__code__", type(function))
        self.job = job
        self.program, self.arguments = program.find(reduce, job, REDUCE_WORDS, key)

    @property
    def outputs(self) -> Outputs | None:
        """None if the function faults on every path."""
        return self.program.outputs

    def run(
        self,
        budget: int,
        is_enough: Callable[[Moments, np.ndarray], bool] | None,
        device: tuple[str, ...],
        threads: int | None,
    ) -> Outcome:
        scales = np.ones(layout_of(self.program, self.job).columns)
        for _ in range(3):
            outcome = self._run(budget, is_enough, devices.assemble(self.program, device, threads), scales)
            corrections = _corrections(outcome.moments)
            if corrections is None:
                break
            scales = np.clip(scales * corrections, 2.0**-1022, 2.0**1022)
            self._compile(self.job._replace(scales=scales))
        return outcome

    def _run(
        self,
        budget: int,
        is_enough: Callable[[Moments, np.ndarray], bool] | None,
        team: devices.Team,
        scales: np.ndarray,
    ) -> Outcome:
        tree, began = Tree(), time.perf_counter()

        def hire(device: Device, stop: Stop) -> Reducer:
            nonlocal began
            before = time.perf_counter()
            reducer = Reducer(self.program, self.job, self.arguments, device, stop)
            began += time.perf_counter() - before
            return reducer

        def limit_from(start: int) -> int:
            return min(budget, next_test(start)) if is_enough else budget

        kept = Kept(len(scales), budget, grows=is_enough is not None) if self.job.keeps else None
        schedule = Schedule(team.devices, hire, budget, limit_from, 0 if self.program.prints else FIRST_TEST)
        try:
            with closing(schedule.chunks()) as chunks:
                for start, end, chunk in chunks:
                    tree.add(chunk.moments)
                    if kept is not None:
                        kept.add(chunk.values)
                    if is_enough and end == next_test(start) and is_enough(tree.total(), scales):
                        break
        except ItemFailed as failure:
            text = f"{self.describe_item(failure.item)}: {failure.fault.text}"
            raise program.error_at(failure.fault.location, text) from None
        seconds = time.perf_counter() - began
        info = Info(team.name, team.devices[0].lanes, len(team.devices), seconds, team.notes)
        return Outcome(tree.total(), scales, kept.values() if kept else None, info)


class Kept:
    """Every item's values. Unless a tolerance may end the job early, the memory is claimed up front."""

    def __init__(self, columns: int, budget: int, grows: bool) -> None:
        self.count = 0
        try:
            self.array = np.empty((0 if grows else budget, columns))
        except (MemoryError, ValueError):
            raise ValueError(f"keep=True needs {8 * budget * columns / 1e9:,.0f} GB for n={budget}") from None

    def add(self, values: Any) -> None:
        end = self.count + len(values)
        if end > len(self.array):
            self.array.resize((next_test(end - 1), self.array.shape[1]), refcheck=False)
        self.array[self.count : end] = values
        self.count = end

    def values(self) -> np.ndarray:
        return self.array[: self.count]


def _corrections(moments: Moments) -> np.ndarray | None:
    """The powers of two that would keep each column's highest moment in range, if any needs one."""
    means, smallest = np.abs(moments.central(1)), 2.0 ** (-900 // moments.layout.order)
    highest = moments.central(moments.layout.order)
    if highest.max() < np.inf and means.min() > smallest:
        return None
    spread = np.sqrt(moments.central(2))
    size = np.fmax(means, np.where(spread < np.inf, spread, 2.0**520))
    needs = ~(highest < np.inf) | ((size > 0) & (size < smallest))
    exponents = np.frexp(np.fmin(size, 2.0**1000))[1].clip(-1000, 1000)
    return np.where(needs, np.ldexp(1.0, -exponents), 1.0) if needs.any() else None
