"""Runs a reduce job from its first item until its budget or its tolerance ends it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from gpusim.compiler.program import error_at, place_of
from gpusim.runtime.backend import floor_power_of_two
from gpusim.runtime.moments import Moments, Tree
from gpusim.runtime.passes import Pass, Placement
from gpusim.runtime.reducer import ItemFailed
from gpusim.runtime.work import Work

FIRST_TEST = 1024


def next_test(done: int) -> int:
    """The next count at which a tolerance is tested: 4, 5, 6 or 7 times a power of two."""
    if done < FIRST_TEST:
        return FIRST_TEST
    step = floor_power_of_two(done) // 4
    return (done // step + 1) * step


@dataclass(frozen=True)
class Info:
    """How a job ran. None of it affects the result."""

    device: str
    lanes: int
    threads: int
    seconds: float
    """Time spent running, without compiling."""
    notes: tuple[str, ...]
    """Why lanes or a GPU were not used, and what else a user may not expect."""


@dataclass(frozen=True)
class Plan:
    """`work_for` compiles the job with each column multiplied by a scale, or by none."""

    work_for: Callable[[np.ndarray | None], Work]
    describe_item: Callable[[int, int], str]
    """The words for an item and a point, in an error."""
    budget: int
    is_enough: Callable[[Moments, np.ndarray], bool] | None
    keeps: bool
    placement: Placement
    next_stop: Callable[[int], int] = next_test
    """The count after a given one at which `is_enough` is asked."""


@dataclass(frozen=True)
class Outcome:
    work: Work
    placement: Placement
    moments: Moments
    """By point, those of each column times its scale."""
    scales: np.ndarray
    """Powers of two that keep the moments within float64."""
    values: np.ndarray | None
    """By point, item and column."""
    info: Info


def run(plan: Plan) -> Outcome:
    work = plan.work_for(None)
    outcome = _run(plan, work, np.ones(work.layout.columns))
    for _ in range(2):
        corrections = _corrections(outcome.moments)
        if corrections is None:
            break
        scales = np.clip(outcome.scales * corrections, 2.0**-1022, 2.0**1022)
        outcome = _run(plan, plan.work_for(scales), scales)
    return outcome


def _run(plan: Plan, work: Work, scales: np.ndarray) -> Outcome:
    tree, current = Tree(), Pass(work, plan.placement, plan.keeps)
    kept = _Kept(work, plan.budget, grows=plan.is_enough is not None) if plan.keeps else None
    try:
        with closing(current.nodes(plan.budget, plan.next_stop if plan.is_enough else None)) as nodes:
            for start, moments, values in nodes:
                tree.add(moments)
                if kept is not None and values is not None:
                    kept.add(start, values)
                if (
                    plan.is_enough
                    and start + moments.count == plan.next_stop(start)
                    and plan.is_enough(tree.total(), scales)
                ):
                    break
    except ItemFailed as failure:
        text = f"{plan.describe_item(failure.item, failure.point)}: {failure.fault.text}"
        raise error_at(failure.fault.location, text) from None
    team, total, prints = current.team, tree.total(), work.parts[0].program.prints
    notes = team.notes + ((f"print is silent except in replay, {place_of(prints)}",) if prints else ())
    info = Info(team.name, team.devices[0].lanes, len(team.devices), current.seconds, notes)
    by_point = np.argsort(work.points) if len(work.points) > 1 else slice(None)
    values = kept.array[: total.count].swapaxes(0, 1) if kept else None
    return Outcome(
        work, plan.placement, Moments(total.layout, total.count, total.rows[by_point]), scales, values, info
    )


class _Kept:
    """Every item's values. Unless a tolerance may end the job early, the memory is claimed up front."""

    def __init__(self, work: Work, budget: int, grows: bool) -> None:
        self.points, self.shape = work.points, (len(work.points), work.layout.columns)
        try:
            self.array = np.empty((0 if grows else budget, *self.shape))
        except (MemoryError, ValueError):
            size = 8 * budget * self.shape[0] * self.shape[1]
            raise ValueError(f"keep=True needs {size / 1e9:,.0f} GB for n={budget}") from None

    def add(self, start: int, values: np.ndarray) -> None:
        end = start + values.shape[1]
        if end > len(self.array):
            self.array.resize((next_test(end - 1), *self.shape), refcheck=False)
        self.array[start:end, self.points] = values.swapaxes(0, 1)


def _corrections(moments: Moments) -> np.ndarray | None:
    """The powers of two that would keep each column's highest moment in range, if any needs one."""
    means, smallest = np.abs(moments.central(1)), 2.0 ** (-900 // moments.layout.order)
    highest = moments.central(moments.layout.order)
    if highest.max() < np.inf and means.min() > smallest:
        return None
    spread = np.sqrt(moments.central(2))
    size = np.fmax(means, np.where(spread < np.inf, spread, 2.0**520)).max(axis=0)
    needs = ~(highest < np.inf).all(axis=0) | ((size > 0) & (size < smallest))
    exponents = np.frexp(np.fmin(size, 2.0**1000))[1].clip(-1000, 1000)
    return np.where(needs, np.ldexp(1.0, -exponents), 1.0) if needs.any() else None
