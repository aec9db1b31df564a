"""Writes whole items' draws from an engine that steps through a state, on the CPU's lanes.

Every lane starts afresh and makes as many draws. So the compiler sees that all share the loop's count, their
place in MT19937's ring and whether they hold a spare, and it needs no masks or gathers for those.
"""

from typing import Any

from gpusim.kernels.intrinsics import allocate, at_compile_time, load, store, store_row, worker
from gpusim.kernels.jobs.fill import sampler_at, size_of


def fill_items(
    job: Any, key: int, item: int, run: int, count: int, after: int, out: int, *spread: int
) -> None:
    """Each worker makes `run` numbers, which is a multiple of 4. The last saves its source at `after`."""
    size = at_compile_time(size_of, job.dtype)
    # A lane stores at most 16 bytes at once. Longer rows cost more in shuffles than they save.
    length, kept = 2 if size == 8 else 4, job.dtype if job.dtype in ("float32", "float64") else "int64"
    first, row = worker() * run, allocate(length)
    source, own = job.streams.source_under(key, item + worker()), out + first * size
    for start in range(0, run, length):
        for j in range(length):
            store(row, kept, j, sampler_at(job, first + start + j, count, spread).sample(source))
        store_row(own, job.dtype, start, tuple([load(row, kept, j) for j in tuple(range(length))]))
    if first + run == count:
        source.save(after)
