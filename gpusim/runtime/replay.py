"""What a job did not keep, it finds by running its items again. So memory does not grow with their number."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Generator, Iterator
from contextlib import closing

import numpy as np

from gpusim.runtime.backend import Stop, floor_power_of_two
from gpusim.runtime.cpu import Cpu
from gpusim.runtime.executors import ExecutorFailed, start_pass
from gpusim.runtime.moments import Moments, Tree, moments_of
from gpusim.runtime.passes import Node, Pass, Placement, this_machine
from gpusim.runtime.reducer import Reducer
from gpusim.runtime.reduction import Outcome
from gpusim.runtime.work import Work

MOST_NUMBERS_AT_ONCE = 2**18


def chunks(outcome: Outcome, points: np.ndarray, width: int = 1) -> Iterator[tuple[int, np.ndarray]]:
    """The first item and the values, by point, item and column, of each node of the tree in order.

    `points` are sorted and distinct. `width` is how many numbers the caller will make of each item.
    """
    size = floor_power_of_two(MOST_NUMBERS_AT_ONCE / max(width, len(points) * outcome.moments.layout.columns))
    if outcome.values is not None:
        for start in range(0, outcome.moments.count, size):
            yield start, outcome.values[points, start : start + size]
        return
    work = outcome.work.only(points)
    order = np.argsort(work.points)
    with closing(_nodes(work, outcome.placement, outcome.moments.count)) as nodes:
        for start, moments, values in nodes:
            assert values is not None
            for offset in range(0, moments.count, size):
                yield start + offset, values[order, offset : offset + size]


def _nodes(work: Work, placement: Placement, total: int) -> Generator[Node]:
    """A result outlives its executor. This machine then takes over, with the devices that it has."""
    done = 0
    try:
        with closing(start_pass(work, placement, keeps=True).nodes(total)) as nodes:
            for node in nodes:
                done = node.start + node.moments.count
                yield node
    except ExecutorFailed:
        yield from Pass(work, this_machine(), keeps=True).nodes(total, first=done)


def moments(
    outcome: Outcome, points: np.ndarray, width: int, features: Callable[[np.ndarray], np.ndarray]
) -> Moments:
    """A row for each of `width` features, which turn a chunk's values into an array by feature and item."""
    tree = Tree()
    for _, values in chunks(outcome, points, width):
        tree.add(moments_of(features(values)))
    return tree.total()


def one_item(outcome: Outcome, point: int, item: int) -> np.ndarray:
    """An item's columns, from the scalar path with `print` at work."""
    (part,) = outcome.work.only([point]).parts
    if part.program.prints:
        if "printing" not in part.program.built:
            part.program.built["printing"] = dataclasses.replace(part.program, is_printing=True, built={})
        part = dataclasses.replace(part, program=part.program.built["printing"])
    values = Reducer(Work([part], outcome.work.order), True, Cpu(1), Stop(0)).run(item, item + 1).values
    assert values is not None
    return values[0, 0]
