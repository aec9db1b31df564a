"""Writes a run of one stream's draws into an array."""

from typing import Any

from gpusim.kernels.intrinsics import constant, store, store_run, worker
from gpusim.kernels.python.arrays import Array
from gpusim.kernels.sources import PhiloxSource


def fill(job: Any, key: int, item: int, first: int, count: int, out: int, *spread: int) -> None:
    """Write draws `first` to `first + count`. Each worker makes one block's worth.

    The parameters that are None in the job differ from draw to draw, and `spread` has their arrays.
    """
    per_block = constant(job.per_block)
    source = PhiloxSource(key, item, first // per_block + worker())
    start = worker() * per_block - first % per_block

    def draw(index: int) -> Any:
        arrays = spread
        values: tuple[Any, ...] = ()
        for parameter, dtype in zip(job.parameters, job.spread_dtypes, strict=True):
            if dtype is not None:
                array, arrays = Array(arrays[0], dtype, (count,), (1,), 0, False), arrays[1:]
                parameter = array.at(min(max(index, 0), count - 1))
            values += (parameter,)
        return job.sampler(*values).sample(source)

    draws = tuple([draw(start + j) for j in range(per_block)])
    if (start >= 0) & (start + per_block <= count):
        store_run(out, job.dtype, start, draws)
        return
    for j, value in enumerate(draws):
        if (start + j >= 0) & (start + j < count):
            store(out, job.dtype, start + j, value)
