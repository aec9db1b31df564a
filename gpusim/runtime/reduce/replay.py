"""What a job did not keep, it finds by running its items again. So memory does not grow with their number."""

from __future__ import annotations

import dataclasses
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any

import numpy as np

from gpusim.runtime.backends.base import Stop, address_of, floor_power_of_two
from gpusim.runtime.backends.cpu import Cpu
from gpusim.runtime.reduce.combinations import Combined
from gpusim.runtime.reduce.executors import ExecutorFailed, start_pass
from gpusim.runtime.reduce.passes import Pass, this_machine
from gpusim.runtime.reduce.readings import Found, Reading, Values
from gpusim.runtime.reduce.reducer import run_alone
from gpusim.runtime.reduce.reduction import Outcome
from gpusim.runtime.reduce.tree import Node, Stops, Tree
from gpusim.runtime.reduce.work import Work

MOST_NUMBERS_AT_ONCE = 2**18


def chunks(outcome: Outcome, points: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """In order, an item's number and the values from there on, by point, item and column.

    `points` are sorted and distinct.
    """
    if outcome.values is not None:
        yield 0, outcome.values[points]
        return
    work = outcome.work.only(points)
    with closing(_nodes(work, outcome, keeps=True)) as nodes:
        for start, _, values in nodes:
            assert values is not None
            yield start, values[np.argsort(work.points)]


def _nodes(work: Work, outcome: Outcome, **wanted: Any) -> Generator[Node]:
    """A result outlives its executor. This machine then takes over, with the devices that it has."""
    done, stops = 0, Stops(outcome.moments.count)
    try:
        with closing(start_pass(work, outcome.placement, **wanted).nodes(stops)) as nodes:
            for node in nodes:
                done = node.end
                yield node
    except ExecutorFailed:
        yield from Pass(work, this_machine(), **wanted).nodes(stops, done)


def read(outcome: Outcome, points: np.ndarray, reading: Reading[Found]) -> Found:
    """The summary of all the items, at points that are sorted and distinct."""
    tree = Tree[Found]()
    # Kept values have lost the order in which an item touched its bins, and so the bits of their sum.
    if outcome.values is None or (outcome.work.bins and isinstance(reading, Combined)):
        with closing(_nodes(outcome.work.only(points), outcome, reading=reading)) as nodes:
            for node in nodes:
                tree.add(node.summary)
        return tree.total()
    reader, columns = reading.load(Cpu(1), Stop(0)), outcome.values.shape[2]
    size = max(reading.together, floor_power_of_two(MOST_NUMBERS_AT_ONCE / (len(points) * columns)))
    for start in range(0, outcome.moments.count, size):
        values = np.ascontiguousarray(outcome.values[points, start : start + size])
        items = values.shape[1]
        tree.add(reader(Values(address_of(values), points, start, items, columns, items)))
    return tree.total()


def one_item(outcome: Outcome, point: int, item: int) -> np.ndarray:
    """An item's columns, from the scalar path with `print` at work."""
    (part,) = outcome.work.only([point]).parts
    if part.program.prints:
        if "printing" not in part.program.built:
            part.program.built["printing"] = dataclasses.replace(part.program, is_printing=True, built={})
        part = dataclasses.replace(part, program=part.program.built["printing"])
    return run_alone(Work([part], outcome.work.order), item, item + 1)[0]
