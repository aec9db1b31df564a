"""What a design needs to know of an integral or of a model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Study:
    task: Any
    """It has `streams`, and `evaluate(task, source)`."""
    work: Callable[[Job], Work]
    """The job at every point."""
    describe: Callable[[Evaluation], str]
    """Names an evaluation in an error."""
    points: int = 1
    order: int = 2
    factor: Any = 1.0
    dimensions: int | None = None
    """How many draws an integral takes. It is None for a model, whose single values a user can ask for."""
    is_independent: bool = False
    keeps: bool = False


class Design(NamedTuple):
    """How to run a study and read it. Most fields are arguments of `jobs.run`."""

    work_for: Callable[[np.ndarray | None], Work]
    describe_item: Callable[[int, int], str]
    items: int
    keeps: bool
    sample_type: Callable[..., Sample] = Sample
    next_stop: Callable[[int], int] = next_test


def failing_member(singles: Work, point: int, block: int, size: int) -> int:
    """The first evaluation that fails in a block that did."""
    try:
        Reducer(singles.only([point]), False, Cpu(1), Stop(0)).run(block * size, (block + 1) * size)
    except ItemFailed as failure:
        return failure.item
    return block * size
