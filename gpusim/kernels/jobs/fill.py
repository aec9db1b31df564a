"""Writes a run of one Philox stream's draws into an array."""

from typing import Any

import numpy as np

from gpusim.kernels.intrinsics import (
    at_compile_time,
    constant,
    run_alignment,
    store,
    store_run,
    worker,
    workers_within,
)
from gpusim.kernels.primitives import select
from gpusim.kernels.python.arrays import Array
from gpusim.kernels.sources import PhiloxSource


def sampler_at(job: Any, index: int, count: int, spread: tuple[int, ...]) -> Any:
    """The parameters that are None in the job differ from draw to draw, and `spread` has their arrays."""
    values: tuple[Any, ...] = ()
    for parameter, dtype in zip(job.parameters, job.spread_dtypes, strict=True):
        if dtype is not None:
            array, spread = Array(spread[0], dtype, (count,), (1,), 0, False), spread[1:]
            parameter = array.at(min(max(index, 0), count - 1))
        values += (parameter,)
    return job.sampler(*values)


def store_draw(out: int, dtype: str, index: int, value: Any) -> None:
    """A vector fills one row."""
    if isinstance(value, Array):
        for j in range(len(value)):
            store(out, dtype, index * len(value) + j, value.at(j))
    else:
        store(out, dtype, index, value)


def size_of(dtype: str) -> int:
    return np.dtype(dtype).itemsize


def fill(job: Any, key: int, item: int, first: int, count: int, out: int, *spread: int) -> None:
    """Write draws `first` to `first + count`. Each worker makes one block's worth."""
    per_block = constant(job.per_block)
    source, skipped = PhiloxSource(key, item, first // per_block + worker()), first % per_block
    start = worker() * per_block - skipped
    draws = tuple([sampler_at(job, start + j, count, spread).sample(source) for j in range(per_block)])
    size = at_compile_time(size_of, job.dtype)
    is_aligned = (out - skipped * size) % min(run_alignment(), per_block * size) == 0
    whole_blocks = select(is_aligned, (count + skipped) // per_block, 0)
    if not isinstance(draws[0], Array) and workers_within(int(skipped > 0), whole_blocks):
        store_run(out, job.dtype, start, draws)
        return
    for j, value in enumerate(draws):
        if (start + j >= 0) & (start + j < count):
            store_draw(out, job.dtype, start + j, value)
