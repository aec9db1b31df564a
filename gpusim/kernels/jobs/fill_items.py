"""Writes whole items' draws from an engine that steps through a state, on the CPU's lanes.

Every lane starts afresh and makes as many draws. So the compiler sees that all share the loop's count, their
place in MT19937's ring and whether they hold a spare, and it needs no masks or gathers for those.
"""

from typing import Any

from gpusim.kernels.intrinsics import at_compile_time, constant, store_row, worker
from gpusim.kernels.jobs.fill import sampler_at, size_of


def fill_items(
    job: Any, key: int, item: int, run: int, count: int, after: int, out: int, *spread: int
) -> None:
    """Each worker makes `run` numbers, which is a multiple of 4. The last saves its source at `after`."""
    first, source = worker() * run, job.streams.source_under(key, item + worker())
    own = out + first * at_compile_time(size_of, job.dtype)
    # These share a pair or an output, and fill 16 bytes. Longer rows cost more in shuffles than they save.
    row = tuple(range(constant(job.per_block)))
    for start in range(0, run, len(row)):
        draws = tuple([sampler_at(job, first + start + j, count, spread).sample(source) for j in row])
        store_row(own, job.dtype, start, draws)
    if first + run == count:
        source.save(after)
