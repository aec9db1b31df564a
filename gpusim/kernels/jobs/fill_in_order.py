"""Writes a run of draws from an engine that steps through a state."""

from typing import Any

from gpusim.kernels.intrinsics import store_in_order, worker
from gpusim.kernels.jobs.fill import sampler_at
from gpusim.kernels.python.arrays import Array


def save_start(streams: Any, item: int, after: int) -> None:
    streams.source(item).save(after)


def fill_in_order(
    job: Any,
    key: int,
    item: int,
    run: int,
    made: int,
    begin: int,
    count: int,
    before: int,
    after: int,
    out: int,
    *spread: int,
) -> None:
    """Each worker makes `run` draws. Number them from worker 0's first: `count` from `begin` on are kept.

    The source saved at `before` has made `made` draws. The last worker saves its own at `after`.
    """
    # The sampler's numbers are read first, so that they are the kernel's first arguments.
    sampler_at(job, 0, count, spread)
    first = worker() * run
    source = job.streams.engine(job.streams, key, item + worker())
    if job.division == "items" and (first > 0) | (made == 0):
        source.start()
    else:
        source.restore(before)
    if job.division == "leaps":
        source.skip(first * job.steps_per_draw)
    start, end = max(first, made), min(first + run, begin + count)
    for k in range(start, end):
        value = sampler_at(job, k - begin, count, spread).sample(source)
        _keep(out, job.dtype, k - begin, value, start - begin, end - begin)
    if end == begin + count:
        source.save(after)


def _keep(out: int, dtype: str, index: int, value: Any, low: int, high: int) -> None:
    """The worker makes draws `low` to `high`, and drops those below 0. A vector fills one row."""
    if isinstance(value, Array):
        width = len(value)
        for j in range(width):
            store_in_order(out, dtype, index * width + j, value.at(j), low * width, high * width)
    else:
        store_in_order(out, dtype, index, value, low, high)
