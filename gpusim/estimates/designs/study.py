"""What a design needs to know of an integral or of a model."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpusim.estimates.sample import Sample
from gpusim.runtime.backend import Stop
from gpusim.runtime.cpu import Cpu
from gpusim.runtime.reducer import ItemFailed, Reducer
from gpusim.runtime.reduction import next_test
from gpusim.runtime.work import Job, Work


class Evaluation(NamedTuple):
    number: int
    """As a user counts them, at one point."""
    point: int
    streams: Any
    item: int
    """What to ask `streams` for, to get its source."""


class Study(NamedTuple):
    task: Any
    """It has `streams`, and `evaluate(task, source)`."""
    work: Callable[[Job], Work]
    """The job at every point."""
    describe: Callable[[Evaluation], str]
    """Names an evaluation in an error."""
    points: int = 1
    dimensions: int | None = None
    """How many draws an integral takes. It is None for a model, whose single values a user can ask for."""
    is_independent: bool = False
    keeps: bool = False


class Design(NamedTuple):
    """How to run a job and read it."""

    work_for: Callable[[np.ndarray | None], Work]
    """Given a scale for each column, or None."""
    describe_item: Callable[[int, int], str]
    """The words for an item and a point, in an error."""
    items: int
    keeps: bool = False
    sample_type: Callable[..., Sample] = Sample
    """It takes the fields of `Sample`, and reads the moments, also for the test of a tolerance."""
    next_stop: Callable[[int], int] = next_test
    """The count after a given one at which a tolerance is tested."""
    layout: tuple[int, ...] = ()
    """Any numbers that follow from `n` and change what an item is. A checkpoint must share them."""


def failing_member(singles: Work, point: int, block: int, size: int) -> int:
    """The first evaluation that fails in a block that did."""
    try:
        Reducer(singles.only([point]), False, Cpu(1), Stop(0)).run(block * size, (block + 1) * size)
    except ItemFailed as failure:
        return failure.item
    return block * size
