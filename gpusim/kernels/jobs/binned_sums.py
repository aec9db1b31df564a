"""Sums the first four powers of each bin's totals in integers, so that their order cannot matter.

A float is cut into digits of `DIGIT_BITS`, at places that are the same for all numbers, and each digit is
summed by itself (Demmel and Nguyen, 2013). For each power, a bin keeps the highest digit that its largest
number reaches, and the next. Its `LEVEL` says which those are. A larger number raises the level and drops
the low digits, which leaves what the bin would hold had that number come first.

The powers are those of a total less the bin's `ANCHOR`, which is its total in the job's first item. Central
moments would otherwise cancel in a bin that every item fills alike.
"""

from typing import Any

from gpusim.kernels.intrinsics import constant, load, prefetch, rarely, store, update, worker
from gpusim.kernels.moments import Layout, merge
from gpusim.kernels.primitives import fma, rint, select, to_bits
from gpusim.kernels.python.arrays import empty

DIGIT_BITS = 42
MOST_ITEMS = 2 ** (63 - DIGIT_BITS)
"""The sum of this many digits, each of at most half the base, fits in an int64."""
POWERS = (0, 1, 2, 3)
ANCHOR, LEVEL, COUNT, WANTED, DIGITS = range(5)
ROW = DIGITS + 2 * len(POWERS)
ADD, WANT, RAISE = range(3)
"""The steps of `add_entries`. Threads that share the sums first take the last two, a launch for each."""
LOOKAHEAD = 32
"""In entries. Bins come in no order, so without a prefetch each would wait for memory in turn."""
_BASE = 2.0**DIGIT_BITS


def _row(sums: int, key: int) -> int:
    return sums + 8 * ROW * key


def add_entries(job: Any, log: int, count: int, strands: int, sums: int, scales: int, bins: int) -> None:
    """`job` has the `step` and the tables of `Levels`. Unless it is 0, `scales` has a factor for each bin."""
    entry, step = worker(), constant(job.step)
    while entry < count:
        later = _row(sums, load(log, "int64", 2 * min(entry + LOOKAHEAD, count - 1)))
        prefetch(later)
        prefetch(later + 8 * (ROW - 1))
        key, total = load(log, "int64", 2 * entry), load(log, "float64", 2 * entry + 1)
        if rarely(scales != 0):
            total *= load(scales, "float64", key % bins)
        row, entry = _row(sums, key), entry + strands
        gap = total - load(row, "float64", ANCHOR)
        needed = job.level_of.at((to_bits(gap) >> 52) & 2047)
        if step == WANT:
            update(row, WANTED, "max", needed)
        elif step == RAISE:
            _raise(job, row, load(row, "int64", WANTED))
        else:
            if rarely(needed > load(row, "int64", LEVEL)):
                _raise(job, row, needed)
            _add(job, row, gap)


def _add(job: Any, row: int, gap: float) -> None:
    level = load(row, "int64", LEVEL)
    y = gap * job.factors.cell((level, len(POWERS)))
    square = y * y
    update(row, COUNT, "add", 1)
    for k in POWERS:
        number = (y, square, square * y, square * square)[k] * job.factors.cell((level, k))
        high = rint(number)
        update(row, DIGITS + 2 * k, "add", int(high))
        update(row, DIGITS + 2 * k + 1, "add", int(rint((number - high) * _BASE)))


def _digits_at(job: Any, row: int, own: int, level: int, k: int) -> tuple[int, int]:
    """What a row at the level `own` would hold of a power at a level that is no lower."""
    rise = job.places.cell((level, k)) - job.places.cell((own, k))
    high, low = load(row, "int64", DIGITS + 2 * k), load(row, "int64", DIGITS + 2 * k + 1)
    return select(rise == 0, high, 0), select(rise == 0, low, select(rise == 1, high, 0))


def _raise(job: Any, row: int, level: int) -> None:
    """Of the threads that ask for one level, only the first finds a lower one."""
    if (own := update(row, LEVEL, "max", level)) < level:
        for k in POWERS:
            high, low = _digits_at(job, row, own, level, k)
            store(row, "int64", DIGITS + 2 * k, high)
            store(row, "int64", DIGITS + 2 * k + 1, low)


def add_sums(job: Any, more: int, sums: int) -> None:
    """On the CPU, with a worker for each key."""
    other, row = _row(more, worker()), _row(sums, worker())
    if (count := load(other, "int64", COUNT)) > 0:
        own = load(other, "int64", LEVEL)
        _raise(job, row, own)
        update(row, COUNT, "add", count)
        for k in POWERS:
            high, low = _digits_at(job, other, own, load(row, "int64", LEVEL), k)
            update(row, DIGITS + 2 * k, "add", high)
            update(row, DIGITS + 2 * k + 1, "add", low)


def find_moments(job: Any, sums: int, items: int, bins: int, out: int) -> None:
    """On the CPU, with a worker for each key. `out` is zeroed, and gets a row of moments for each point."""
    row = _row(sums, worker())
    anchor, level = load(row, "float64", ANCHOR), load(row, "int64", LEVEL)
    if (count := load(row, "int64", COUNT)) == 0:
        return
    # With no anchor, the items that never touched the bin have added their zeros as well.
    count = select(anchor == 0, items, count)

    def mean_power(k: int) -> float:
        high, low = load(row, "int64", DIGITS + 2 * k), load(row, "int64", DIGITS + 2 * k + 1)
        return fma(float(low), 1 / _BASE, float(high)) / job.factors.cell((level, k)) / count

    a, b, c, d = [mean_power(k) for k in POWERS]
    unit, moments, zeros = 1.0 / job.factors.cell((level, len(POWERS))), empty(4), empty(4)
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
