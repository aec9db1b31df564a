"""Runs a reduce job from its first item until its budget or its tolerance ends it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler.program import error_at, place_of
from gpusim.errors import CheckpointError
from gpusim.runtime import shipping
from gpusim.runtime.backend import floor_power_of_two
from gpusim.runtime.executors import RemotePass, start_pass
from gpusim.runtime.fingerprint import Fingerprint, fingerprint_of
from gpusim.runtime.moments import Moments
from gpusim.runtime.passes import Info, Pass, Placement, this_machine
from gpusim.runtime.progress import Estimator, Reporter
from gpusim.runtime.reducer import ItemFailed
from gpusim.runtime.scaling import corrections_for
from gpusim.runtime.tally import State, Tally
from gpusim.runtime.work import Work

FINGERPRINTED_PLACES = 16
FIRST_TEST = 1024


def next_test(done: int) -> int:
    """The next count at which a tolerance is tested: 4, 5, 6 or 7 times a power of two."""
    if done < FIRST_TEST:
        return FIRST_TEST
    step = floor_power_of_two(done) // 4
    return (done // step + 1) * step


class Plan(NamedTuple):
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
    estimate: Estimator | None = None
    """What progress shows. Without it there is no progress."""
    given: Mapping[str, Any] = {}
    """The arguments of the user's call, by which a checkpoint knows it."""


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

    def __getstate__(self) -> dict[str, Any]:
        """The compiled work goes along, so that a result can still replay its items."""
        return {**vars(self), "work": shipping.pack(self.work), "placement": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, work=shipping.unpack(state["work"]), placement=this_machine())


def run(plan: Plan) -> Outcome:
    work = plan.work_for(None)
    outcome = _run(plan, work, np.ones(work.layout.columns))
    for _ in range(2):
        corrections = corrections_for(outcome.moments)
        if corrections is None:
            break
        scales = np.clip(outcome.scales * corrections, 2.0**-1022, 2.0**1022)
        outcome = _run(plan, plan.work_for(scales), scales)
    return outcome


def _run(plan: Plan, work: Work, scales: np.ndarray) -> Outcome:
    tally, placement = Tally(work, plan.budget, plan.keeps, grows=plan.is_enough is not None), plan.placement
    try:
        checkpoint = placement.checkpoint
        saving = (
            checkpoint.saving(tally, _fingerprint(plan, work, scales)) if checkpoint else nullcontext(None)
        )
        with saving as save_if_due:
            current = start_pass(work, placement, plan.keeps)
            total = _advance(plan, current, tally, scales, save_if_due)
    except ItemFailed as failure:
        text = f"{plan.describe_item(failure.item, failure.point)}: {failure.fault.text}"
        raise error_at(failure.fault.location, text) from None
    info, notes = current.info, work.notes
    if prints := work.parts[0].program.prints:
        notes += (f"print is silent except in replay, {place_of(prints)}",)
    if notes:
        info = dataclasses.replace(info, notes=info.notes + notes)
    if len(work.points) > 1:
        total = Moments(total.layout, total.count, total.rows[np.argsort(work.points)])
    values = None if tally.kept is None else tally.kept[: total.count].swapaxes(0, 1)
    for_replays = Placement(placement.device, placement.threads, placement.executor)
    return Outcome(work, for_replays, total, scales, values, info)


def _fingerprint(plan: Plan, work: Work, scales: np.ndarray) -> Fingerprint:
    return fingerprint_of(work, {**plan.given, "scales": scales}, _first_items(plan, work))


def _first_items(plan: Plan, work: Work) -> Iterator[np.ndarray]:
    count = min(plan.budget, floor_power_of_two(FINGERPRINTED_PLACES / len(work.points)))
    for node in start_pass(work, plan.placement, keeps=True).nodes(count):
        assert node.values is not None
        yield from node.values[np.argsort(work.points)].swapaxes(0, 1)


def _advance(
    plan: Plan,
    current: Pass | RemotePass,
    tally: Tally,
    scales: np.ndarray,
    save_if_due: Callable[[], None] | None,
) -> Moments:
    """Run the items that the tally lacks, and give the total at which the job ends."""

    def is_enough(moments: Moments) -> bool:
        return plan.is_enough is not None and plan.is_enough(moments, scales)

    # A checkpoint has the totals at the stops even without a tolerance, so that one can be added later.
    next_stop = plan.next_stop if plan.is_enough or save_if_due else None
    total = _restored_total(plan, tally.state, is_enough) if tally.state.done else None
    with closing(Reporter(plan.placement.progress, plan.estimate, scales)) as reporter:
        if total is None:
            with closing(current.nodes(plan.budget, next_stop, tally.state.done)) as nodes:
                for node in nodes:
                    end = node.start + node.moments.count
                    is_stop = next_stop is not None and end == next_stop(node.start)
                    tally.add(node, is_remembered=is_stop and save_if_due is not None)
                    if end == plan.budget or (is_stop and is_enough(tally.state.total())):
                        break
                    if save_if_due:
                        save_if_due()
                    reporter.update(tally.state)
            total = tally.state.total()
        reporter.report(total)
    return total


def _restored_total(plan: Plan, state: State, is_enough: Callable[[Moments], bool]) -> Moments | None:
    """Where an uninterrupted run would have ended, if a checkpoint has come that far."""
    held = f"the checkpoint holds {state.done:,} items"
    totals = {moments.count: moments for moments in state.stops}
    stop = plan.next_stop(0)
    while plan.is_enough and stop <= min(state.done, plan.budget):
        if stop not in totals:
            raise CheckpointError(f"{held}, but not the totals that this call's tolerance is tested on")
        if is_enough(totals[stop]):
            return totals[stop]
        stop = plan.next_stop(stop)
    totals[state.done] = state.total()
    if state.done > plan.budget and plan.budget not in totals:
        raise CheckpointError(f"{held}, which is more than n allows; raise n, or choose another path")
    return totals.get(plan.budget)
