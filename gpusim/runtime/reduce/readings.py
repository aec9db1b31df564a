"""A reading sums up the values of a job's items on the device that made them, in place of their moments."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np

from gpusim.runtime.backends.base import Device, Stop


class Log(NamedTuple):
    """The addresses that `kernels/jobs/deposits.py` calls `EXTENTS` and `ENTRIES`."""

    extents: int = 0
    entries: int = 0


class Values(NamedTuple):
    """A node of the tree at every point, as float64 in a device's memory, by point, item and column."""

    address: int
    points: np.ndarray
    """The number of each point, in the order that they lie in."""
    first: int
    items: int
    columns: int
    gap: int
    """In items, from one point's values to the next one's."""
    log: Log = Log()
    """What the items left in their tallies. The columns are then the others, until they are `Combined`."""


class Summary(Protocol):
    """What is known of some items in a row. Summaries merge along the tree, as moments do."""

    @property
    def count(self) -> int: ...

    def followed_by(self, right: Self) -> Self: ...


Found = TypeVar("Found", bound=Summary, covariant=True)


class Reading(Protocol[Found]):
    """It and its summaries can be pickled, for an executor.

    It may have a method `narrowed`, which gives the columns that it reads, and a reading of those alone. A
    tally's other bins then cost nothing.
    """

    @property
    def together(self) -> int:
        """Every node has a multiple of this many items: a power of two."""

    def load(self, device: Device, stop: Stop) -> Callable[[Values], Found]:
        """The reader for one thread. A node may be read again after a failure, so it keeps no totals."""
