"""Loops whose every step needs the one before. One worker runs them, on the host's own arrays."""

from typing import Any

from gpusim.kernels.intrinsics import store
from gpusim.kernels.python.arrays import Array
from gpusim.kernels.samplers.selection import swap


def _writable(value: Any) -> Any:
    if not isinstance(value, Array):
        return value
    return Array(value.address, value.dtype, value.shape, value.strides, value.offset, True)


def sequential(job: Any, out: int) -> None:
    """Call `job.function`, and write the integer that it returns, if any."""
    result = job.function(*[_writable(value) for value in job.values])
    store(out, "int64", 0, 0 if result is None else result)


def swap_down(rows: Array, last: int, partners: Array) -> None:
    """Steps of a Fisher-Yates shuffle in each row, from position `last` down."""
    for row in range(len(partners)):
        for step in range(partners.shape[1]):
            swap(rows.at(row), last - step, partners.at(row).at(step))


def make_distinct(picks: Array, population: int, table: Array) -> None:
    """Floyd's sample (Bentley and Floyd, 1987): a pick that was seen becomes the largest that it could be.

    `table` is an empty hash set, all -1, whose length is a power of two.
    """
    mask = len(table) - 1

    def slot_of(value: int) -> int:
        slot = value & mask
        while (table.at(slot) >= 0) & (table.at(slot) != value):
            slot = (slot + 1) & mask
        return slot

    for i in range(len(picks)):
        if table.at(slot_of(picks.at(i))) >= 0:
            picks.put(i, population - len(picks) + i)
        table.put(slot_of(picks.at(i)), picks.at(i))
