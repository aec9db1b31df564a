"""The integer sums of each bin, which `kernels/jobs/binned_sums.py` describes, on the host and on devices."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.jobs import binned_sums
from gpusim.kernels.jobs.binned_sums import ADD, ANCHOR, DIGIT_BITS, RAISE, ROW, WANT
from gpusim.runtime.backends.base import NO_BUFFER, Device, Kernel, Stop, address_of
from gpusim.runtime.backends.cpu import Cpu

ENTRY = np.dtype([("key", np.int64), ("total", np.float64)])
ENTRY_WORDS, SUM_WORDS, MOMENT_WORDS = 6, 2, 4
DIGIT_OFFSET = 17
"""A digit ends at this power of two. Numbers near 1 then have bits to spare, and 2^-1074 is in a digit."""
LARGEST_ANCHOR = 2.0**900
"""Taking a smaller number from a float cannot overflow."""


class Levels(NamedTuple):
    step: int
    level_of: np.ndarray
    """By the bits of a float's exponent."""
    places: np.ndarray
    """By level and power: the number of the higher digit."""
    factors: np.ndarray
    """By level: what turns each power into units of that digit, and last what keeps the powers in range."""


@functools.cache
def _levels(step: int) -> Levels:
    powers, exponents = np.arange(1, 5), np.arange(2048) - 1022
    # A number below 2^exponent must be below half the unit of the first digit that is not kept.
    reached = -((DIGIT_OFFSET - 1 - np.outer(exponents, powers)) // DIGIT_BITS) - 1
    places, first, level_of = np.unique(reached, return_index=True, return_inverse=True, axis=0)
    sizes = exponents[first].clip(-1022, 1022)[:, None]
    shifts = np.hstack([sizes * powers - DIGIT_BITS * places - DIGIT_OFFSET, -sizes])
    return Levels(step, level_of.ravel(), places, np.ldexp(1.0, shifts))


def _load(device: Device, stop: Stop, entry: Callable[..., None], words: int, step: int = ADD) -> Kernel:
    compiled, arguments = program.find(entry, _levels(step), words, step)
    return (device if device.is_gpu else Cpu(1)).load(compiled, arguments, stop)


class Bins(NamedTuple):
    """All that the sums of one job share."""

    is_bin: np.ndarray
    """By column."""
    points: int
    bins: int
    scales: np.ndarray | None = None
    """By bin."""
    anchors: np.ndarray = np.empty(0, ENTRY)
    """The entries of the first item."""

    @property
    def keys(self) -> int:
        return self.points * self.bins

    def no_sums(self) -> np.ndarray:
        # A row that starts at a multiple of 32 bytes lies in two cache lines, and not in three.
        cells = np.zeros(self.keys * ROW + 3, np.int64)
        sums = cells[-address_of(cells) % 32 // 8 :][: self.keys * ROW].reshape(self.keys, ROW)
        keys, totals = self.anchors["key"], self.anchors["total"]
        with np.errstate(all="ignore"):
            totals = totals if self.scales is None else totals * self.scales[keys % self.bins]
        sums[keys, ANCHOR] = np.where(abs(totals) < LARGEST_ANCHOR, totals, 0.0).view(np.int64)
        return sums

    def summed(self, pieces: Sequence[np.ndarray]) -> np.ndarray:
        """Each piece is a log, or sums. None is changed."""
        if len(pieces) == 1 and pieces[0].dtype != ENTRY:
            return pieces[0]
        sums, cpu, stop = self.no_sums(), Cpu(1), Stop(0)
        adder, merge = Adder(self, cpu, stop), _load(cpu, stop, binned_sums.add_sums, SUM_WORDS)
        for piece in pieces:
            if piece.dtype == ENTRY:
                adder.add(address_of(piece), len(piece), address_of(sums))
            else:
                merge.launch(self.keys, (address_of(piece), address_of(sums)))
        return sums

    def moments_of(self, sums: np.ndarray, items: int) -> np.ndarray:
        """A row for each point."""
        rows = np.zeros((self.points, 4 * self.bins))
        kernel = _load(Cpu(1), Stop(0), binned_sums.find_moments, MOMENT_WORDS)
        kernel.launch(self.keys, (address_of(sums), items, self.bins, address_of(rows)))
        return rows


class Adder:
    """Adds logs to sums, on the device that has both."""

    def __init__(self, bins: Bins, device: Device, stop: Stop) -> None:
        self.bins, self.strands = bins.bins, device.capacity if device.is_gpu else 1
        self.scales = NO_BUFFER if bins.scales is None else device.send(bins.scales)
        steps = (WANT, RAISE, ADD) if device.is_gpu else (ADD,)
        self.kernels = [_load(device, stop, binned_sums.add_entries, ENTRY_WORDS, step) for step in steps]

    def add(self, log: int, count: int, sums: int) -> None:
        strands = min(count, self.strands)
        for kernel in self.kernels if count else ():
            kernel.launch(strands, (log, count, strands, sums, self.scales.address, self.bins))
