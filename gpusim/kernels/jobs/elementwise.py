"""Applies a function of numbers across arrays."""

from typing import Any

from gpusim.kernels.intrinsics import announce_outputs, store_run, worker


def elementwise(job: Any, count: int, first: int, out: int) -> None:
    """Each output fills one row of `out`, as 8-byte floats or integers."""
    index = first + worker()
    result = job.function(*job.fixed, *[array.at(index) for array in job.arrays])
    for row, value in enumerate(announce_outputs(result)):
        store_run(out, "float64" if isinstance(value, float) else "int64", row * count + index, (value,))
