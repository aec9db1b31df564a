"""Writes a run of one Philox stream's draws into an array."""

from typing import Any

from gpusim.kernels.intrinsics import constant, store, store_run, worker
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


def fill(job: Any, key: int, item: int, first: int, count: int, out: int, *spread: int) -> None:
    """Write draws `first` to `first + count`. Each worker makes one block's worth."""
    per_block = constant(job.per_block)
    source = PhiloxSource(key, item, first // per_block + worker())
    start = worker() * per_block - first % per_block
    draws = tuple([sampler_at(job, start + j, count, spread).sample(source) for j in range(per_block)])
    if not isinstance(draws[0], Array) and (start >= 0) & (start + per_block <= count):
        store_run(out, job.dtype, start, draws)
        return
    for j, value in enumerate(draws):
        if (start + j >= 0) & (start + j < count):
            store_draw(out, job.dtype, start + j, value)
