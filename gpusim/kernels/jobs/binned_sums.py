"""Sums the first four powers of each bin's totals in integers, so that their order cannot matter.

A float is cut into digits of `DIGIT_BITS`, at places that are the same for all numbers, and each digit is
summed by itself (Demmel and Nguyen, 2013). For each power, a bin keeps the highest digit that its largest
number reaches, and the next. Its level says which those are, and is 0 while it is empty. A larger number
raises the level and drops the low digits, which leaves what the bin would hold had that number come first.

The powers are those of a total less the bin's `ANCHOR`, which is its total in the job's first item. Central
moments would otherwise cancel in a bin that every item fills alike.

The sums are three tables in a row, each by key. The digits fill one cache line. The notes are seldom needed.
A mark has 16 bits: twice the level, plus 1 if there is an anchor.
"""

from typing import Any

from gpusim.kernels.intrinsics import Record, constant, load, prefetch, rarely, store, update, worker
from gpusim.kernels.moments import Layout, merge
from gpusim.kernels.primitives import fma, select, to_bits
from gpusim.kernels.python.arrays import empty

DIGIT_BITS = 42
MOST_ITEMS = 2 ** (63 - DIGIT_BITS)
"""The sum of this many digits, each of at most half the base, fits in an int64."""
POWERS = (0, 1, 2, 3)
HIGHS, LOWS, DIGITS = 0, 4, 8
ANCHOR, COUNT, WANTED, CLAIMED, NOTES = range(5)
"""Only a bin with an anchor counts its items. The last two are levels, which only a GPU uses."""
ADD, WANT, RAISE = range(3)
"""The steps of `add_entries`. Threads that share the sums first take the last two, a launch for each."""
LOOKAHEAD = 64
"""In entries. Bins come in no order, so without a prefetch each would wait for memory in turn."""
_BASE = 2.0**DIGIT_BITS
_HIGH_ROUNDER, _LOW_ROUNDER = 1.5 * 2.0**52, 1.5 * 2.0**52 / _BASE
"""Adding one rounds a number to that digit, and leaves the digit in the lowest bits of the sum."""


class _Bin(Record):
    """`job` has the tables of `Levels`."""

    def __init__(self, job: Any, sums: int, keys: int, key: int) -> None:
        self.job, self.digits = job, sums + 8 * DIGITS * key
        self.notes = sums + 8 * (DIGITS * keys + NOTES * key)
        self.mark = sums + 8 * (DIGITS + NOTES) * keys + 2 * key

    def level(self) -> int:
        return load(self.mark, "int16", 0) >> 1

    def has_anchor(self) -> int:
        return load(self.mark, "int16", 0) & 1

    def factor(self, level: int, k: int) -> float:
        return load(self.job.factors.address, "float64", (len(POWERS) + 1) * level + k)

    def digits_at(self, level: int, k: int) -> tuple[int, int]:
        """What it would hold of a power at a level that is no lower than its own."""
        rise = self.job.places.cell((level, k)) - self.job.places.cell((self.level(), k))
        high, low = load(self.digits, "int64", HIGHS + k), load(self.digits, "int64", LOWS + k)
        return select(rise == 0, high, 0), select(rise == 0, low, select(rise == 1, high, 0))

    def raise_to(self, needed: int) -> int:
        """Gives the level that it then has."""
        own = self.level()
        # An empty bin has no digits to move, and a branch on that would be hard to predict.
        if rarely(select(own > 0, needed, 0) > own):
            for k in POWERS:
                high, low = self.digits_at(needed, k)
                store(self.digits, "int64", HIGHS + k, high)
                store(self.digits, "int64", LOWS + k, low)
        store(self.mark, "int16", 0, 2 * max(own, needed) + self.has_anchor())
        return max(own, needed)

    def add(self, gap: float, level: int) -> None:
        """In steps that are alike for all powers, so that the CPU can take each in one vector."""
        y = gap * self.factor(level, len(POWERS))
        square = y * y
        powers, factors = (y, square, square * y, square * square), [self.factor(level, k) for k in POWERS]
        highs = [fma(powers[k], factors[k], _HIGH_ROUNDER) for k in POWERS]
        lows = [fma(powers[k], factors[k], _HIGH_ROUNDER - highs[k]) + _LOW_ROUNDER for k in POWERS]
        for k in POWERS:
            update(self.digits, HIGHS + k, "add", to_bits(highs[k]) - to_bits(_HIGH_ROUNDER))
        for k in POWERS:
            update(self.digits, LOWS + k, "add", to_bits(lows[k]) - to_bits(_LOW_ROUNDER))

    def sum_of(self, k: int) -> float:
        high, low = self.digits_at(self.level(), k)
        return fma(float(low), 1 / _BASE, float(high)) / self.factor(self.level(), k)


def add_entries(
    job: Any, log: int, count: int, strands: int, sums: int, keys: int, scales: int, bins: int
) -> None:
    """Unless it is 0, `scales` has a factor for each bin."""
    entry, step = worker(), constant(job.step)
    while entry < count:
        later = _Bin(job, sums, keys, load(log, "int64", 2 * min(entry + LOOKAHEAD, count - 1)))
        prefetch(later.digits)
        prefetch(later.mark)
        key, gap = load(log, "int64", 2 * entry), load(log, "float64", 2 * entry + 1)
        if rarely(scales != 0):
            gap *= load(scales, "float64", key % bins)
        own, entry = _Bin(job, sums, keys, key), entry + strands
        if own.has_anchor():
            gap -= load(own.notes, "float64", ANCHOR)
            if step == ADD:
                update(own.notes, COUNT, "add", 1)
        needed = job.level_of.at((to_bits(gap) >> 52) & 2047)
        if step == ADD:
            own.add(gap, own.raise_to(needed))
        elif step == WANT:
            update(own.notes, WANTED, "max", needed)
        elif update(own.notes, CLAIMED, "max", wanted := load(own.notes, "int64", WANTED)) < wanted:
            own.raise_to(wanted)  # Only the first thread to claim the level comes here.


def add_sums(job: Any, more: int, sums: int, keys: int) -> None:
    """On the CPU, with a worker for each key."""
    other, own = _Bin(job, more, keys, worker()), _Bin(job, sums, keys, worker())
    if other.level() == 0:
        return
    level = own.raise_to(other.level())
    if own.has_anchor():
        update(own.notes, COUNT, "add", load(other.notes, "int64", COUNT))
    for k in POWERS:
        high, low = other.digits_at(level, k)
        update(own.digits, HIGHS + k, "add", high)
        update(own.digits, LOWS + k, "add", low)


def find_moments(job: Any, sums: int, keys: int, items: int, bins: int, out: int) -> None:
    """On the CPU, with a worker for each key. `out` is zeroed, and gets a row of moments for each point."""
    own = _Bin(job, sums, keys, worker())
    if own.level() == 0:
        return
    # With no anchor, the items that never touched the bin have added their zeros as well.
    anchor, count = 0.0, items
    if own.has_anchor():
        anchor, count = load(own.notes, "float64", ANCHOR), load(own.notes, "int64", COUNT)
    a, b, c, d = [own.sum_of(k) / count for k in POWERS]
    unit, moments, zeros = 1.0 / own.factor(own.level(), len(POWERS)), empty(4), empty(4)
    second = max(fma(-a, a, b), 0.0)
    fourth = max(d - a * (4.0 * c - a * (6.0 * b - 3.0 * a * a)), second * second)
    moments.put(0, fma(a, unit, anchor))
    moments.put(1, second * unit * unit)
    moments.put(2, (c - a * (3.0 * b - 2.0 * a * a)) * unit * unit * unit)
    moments.put(3, fourth * unit * unit * unit * unit)
    if count < items:
        zeros.fill(0.0)
        merge(Layout(1, 4), zeros, moments, (items - count) / items, count / items, moments)
    for k in POWERS:
        store(out, "float64", (4 * (worker() // bins) + k) * bins + worker() % bins, moments.at(k))
