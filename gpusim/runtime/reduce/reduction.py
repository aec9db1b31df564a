"""Runs a reduce job from its first item until its budget or its tolerance ends it."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from gpusim.compiler.ir import place_of
from gpusim.errors import CheckpointError
from gpusim.runtime.backends.base import Interrupted, floor_power_of_two
from gpusim.runtime.checkpoints.fingerprint import fingerprint_of
from gpusim.runtime.reduce import shipping
from gpusim.runtime.reduce.executors import RemotePass, start_pass
from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.passes import Info, Pass, Placement, this_machine
from gpusim.runtime.reduce.progress import Reporter
from gpusim.runtime.reduce.totals import Totals
from gpusim.runtime.reduce.tree import Stops
from gpusim.runtime.reduce.work import Work
from gpusim.runtime.schedule import Onlooker

FINGERPRINTED_PLACES = 16
FIRST_TEST = 1024
MOST_REMEMBERED_BINS = 2**15
"""A checkpoint keeps the totals at each stop, for a later tolerance. With more bins they are too large."""


def next_test(done: int) -> int:
    """The next count at which a tolerance is tested: 4, 5, 6 or 7 times a power of two."""
    if done < FIRST_TEST:
        return FIRST_TEST
    step = floor_power_of_two(done) // 4
    return (done // step + 1) * step


def _never(done: int) -> int:
    return 2**63


class Watcher(Protocol):
    """Reads the moments so far, whose rows are in the order of the work."""

    has_tolerance: bool

    def next_stop(self, done: int) -> int:
        """The count after this one at which `is_enough` is asked."""

    def is_enough(self, moments: Moments) -> bool: ...

    def estimate(self, moments: Moments) -> tuple[int, int, np.ndarray, np.ndarray]:
        """For progress: the user's `n` so far and at most, then the values and their errors."""

    def total(self) -> int:
        """The user's `n` at most."""

    def name(self, unfinished: Interrupted) -> str:
        """The words for an item."""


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


def reduce_items(
    work: Work,
    scales: np.ndarray,
    budget: int,
    keeps: bool,
    placement: Placement,
    watcher: Watcher,
    given: Mapping[str, Any],
) -> Outcome:
    """`given` has the arguments of the user's call, by which a checkpoint knows it."""
    totals, checkpoint = Totals(work, budget, keeps, grows=watcher.has_tolerance), placement.checkpoint
    saving: AbstractContextManager[Callable[[], None] | None] = nullcontext(None)
    with closing(Reporter(placement.progress, watcher.estimate, watcher.total)) as reporter:
        onlooker = Onlooker(lambda: reporter.wait(totals.state), watcher.name)
        if work.bins:
            totals.work = work = _anchored(work, scales, budget, placement, onlooker)
        if checkpoint:
            first_items = _first_items(work, budget, placement, onlooker)
            saving = checkpoint.saving(totals, fingerprint_of(work, {**given, "scales": scales}, first_items))
        with saving as save_if_due:
            current = start_pass(work, placement, keeps)
            total = _restored_total(totals, watcher) or _advance(
                current, totals, watcher, reporter, save_if_due
            )
            reporter.report(total)
    info, notes = current.info, work.notes
    if prints := work.parts[0].program.prints:
        notes += (f"print is silent except in replay, {place_of(prints)}",)
    if why := next((part.program.dense_tallies for part in work.parts if part.program.dense_tallies), None):
        notes += (f"tallies cost as much as scratch arrays here, since {why}",)
    if notes:
        info = dataclasses.replace(info, notes=info.notes + notes)
    if len(work.points) > 1:
        total = Moments(total.layout, total.count, total.rows[np.argsort(work.points)])
    values = None if totals.kept is None else totals.kept[: total.count].swapaxes(0, 1)
    for_replays = Placement(placement.device, placement.threads, placement.executor)
    return Outcome(work, for_replays, total, scales, values, info)


def _anchored(work: Work, scales: np.ndarray, budget: int, placement: Placement, onlooker: Onlooker) -> Work:
    """Give each bin of a tally the first item's total as its anchor, from which its sums are measured."""
    assert work.bins
    (node,) = start_pass(work, placement).nodes(Stops(1), 0, budget, onlooker)
    anchored, own_scales = copy.copy(work), scales[work.bins.is_bin] if (scales != 1).any() else None
    anchors = np.concatenate([work.bins.anchors, *node.summary.pieces])
    anchored.bins = work.bins._replace(scales=own_scales, anchors=anchors)
    return anchored


def _first_items(work: Work, budget: int, placement: Placement, onlooker: Onlooker) -> Iterator[np.ndarray]:
    count = min(budget, floor_power_of_two(FINGERPRINTED_PLACES / len(work.points)))
    for node in start_pass(work, placement, keeps=True).nodes(Stops(count), 0, budget, onlooker):
        assert node.values is not None
        yield from node.values[np.argsort(work.points)].swapaxes(0, 1)


def _advance(
    current: Pass | RemotePass,
    totals: Totals,
    watcher: Watcher,
    reporter: Reporter,
    save_if_due: Callable[[], None] | None,
) -> Moments:
    """Run the items that the totals lack, and give the total at which the job ends."""
    # A checkpoint has the totals at the stops even without a tolerance, so that one can be added later.
    is_small = not totals.work.bins or totals.work.bins.keys <= MOST_REMEMBERED_BINS
    next_stop = watcher.next_stop if watcher.has_tolerance or (save_if_due and is_small) else None
    if save_if_due and not next_stop:
        next_stop = _never  # Each node is then a power of two, from which a longer run can go on.

    def wait() -> None:
        if save_if_due:
            save_if_due()
        reporter.wait(totals.state)

    stops, onlooker = Stops(totals.budget, next_stop), Onlooker(wait, watcher.name)
    with closing(current.nodes(stops, totals.state.done, onlooker=onlooker)) as nodes:
        for node in nodes:
            is_stop = next_stop is not None and node.end == next_stop(node.start)
            totals.add(node, is_remembered=is_stop and save_if_due is not None)
            is_tested = is_stop and watcher.has_tolerance
            if node.end == totals.budget or (is_tested and watcher.is_enough(totals.state.total())):
                break
            if save_if_due:
                save_if_due()
            reporter.update(totals.state)
    return totals.state.total()


def _restored_total(totals: Totals, watcher: Watcher) -> Moments | None:
    """Where an uninterrupted run would have ended, if a checkpoint has come that far."""
    state, budget = totals.state, totals.budget
    if not state.done:
        return None
    held = f"the checkpoint holds {state.done:,} items"
    at_count = {moments.count: moments for moments in state.stops}
    stop = watcher.next_stop(0)
    while watcher.has_tolerance and stop <= min(state.done, budget):
        if stop not in at_count:
            raise CheckpointError(f"{held}, but not the totals that this call's tolerance is tested on")
        if watcher.is_enough(at_count[stop]):
            return at_count[stop]
        stop = watcher.next_stop(stop)
    at_count[state.done] = state.total()
    if state.done > budget and budget not in at_count:
        raise CheckpointError(f"{held}, which is more than n allows; raise n, or choose another path")
    return at_count.get(budget)
