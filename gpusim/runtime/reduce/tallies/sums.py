"""The integer sums of each bin, which `kernels/jobs/binned_sums.py` describes, on the host and on devices."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.jobs import binned_sums
from gpusim.kernels.jobs.binned_sums import ADD, ANCHOR, COUNT, DIGIT_BITS, DIGITS, NOTES, RAISE, WANT
from gpusim.runtime.backends.base import NO_BUFFER, Device, Kernel, Stop, address_of
from gpusim.runtime.backends.cpu import Cpu
from gpusim.runtime.reduce.tallies.spares import zeroed

ENTRY = np.dtype([("key", np.int64), ("total", np.float64)])
ENTRY_WORDS, SUM_WORDS, MOMENT_WORDS = 7, 3, 5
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
    # Level 0 stands for an empty bin.
    places, shifts = (np.vstack([table[:1], table]) for table in (places, shifts))
    return Levels(step, 1 + level_of.ravel(), places, np.ldexp(1.0, shifts))


def _load(device: Device, stop: Stop, entry: Callable[..., None], words: int, step: int = ADD) -> Kernel:
    compiled, arguments = program.find(entry, _levels(step), words, step)
    compiled.finds_vectors = True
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

    @property
    def cells(self) -> int:
        """The length of their sums."""
        return (DIGITS + NOTES) * self.keys + -(-self.keys // 4)

    def _tables(self, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The digits, the notes and the marks."""
        digits, notes, marks = np.split(sums, [DIGITS * self.keys, (DIGITS + NOTES) * self.keys])
        return digits.reshape(-1, DIGITS), notes.reshape(-1, NOTES), marks.view(np.int16)[: self.keys]

    def no_sums(self) -> np.ndarray:
        sums, keys, totals = zeroed(self.cells), self.anchors["key"], self.anchors["total"]
        with np.errstate(all="ignore"):
            totals = totals if self.scales is None else totals * self.scales[keys % self.bins]
        (_, notes, marks), is_used = self._tables(sums), (totals != 0) & (abs(totals) < LARGEST_ANCHOR)
        notes[keys[is_used], ANCHOR], marks[keys[is_used]] = totals[is_used].view(np.int64), 1
        return sums

    def as_rows(self, sums: np.ndarray) -> np.ndarray:
        """By point and bin: the level, the count and the digits. The anchors follow from the job."""
        digits, notes, marks = self._tables(sums)
        return np.column_stack([marks >> 1, notes[:, COUNT], digits]).reshape(self.points, self.bins, -1)

    def from_rows(self, rows: np.ndarray) -> np.ndarray:
        sums, rows = self.no_sums(), rows.reshape(self.keys, -1)
        digits, notes, marks = self._tables(sums)
        marks[:], notes[:, COUNT], digits[:] = marks + 2 * rows[:, 0], rows[:, 1], rows[:, 2:]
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
                merge.launch(self.keys, (address_of(piece), address_of(sums), self.keys))
        return sums

    def moments_of(self, sums: np.ndarray, items: int) -> np.ndarray:
        """A row for each point."""
        rows = np.zeros((self.points, 4 * self.bins))
        kernel = _load(Cpu(1), Stop(0), binned_sums.find_moments, MOMENT_WORDS)
        kernel.launch(self.keys, (address_of(sums), self.keys, items, self.bins, address_of(rows)))
        return rows


class Adder:
    """Adds logs to sums, on the device that has both."""

    def __init__(self, bins: Bins, device: Device, stop: Stop) -> None:
        self.bins, self.strands = bins, device.capacity if device.is_gpu else 1
        self.scales = NO_BUFFER if bins.scales is None else device.send(bins.scales)
        steps = (WANT, RAISE, ADD) if device.is_gpu else (ADD,)
        self.kernels = [_load(device, stop, binned_sums.add_entries, ENTRY_WORDS, step) for step in steps]

    def add(self, log: int, count: int, sums: int) -> None:
        strands = min(count, self.strands)
        for kernel in self.kernels if count else ():
            kernel.launch(
                strands, (log, count, strands, sums, self.bins.keys, self.scales.address, self.bins.bins)
            )
