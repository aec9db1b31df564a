"""Maps a function of numbers over arrays, with the arithmetic that it would have inside a model."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.jobs.elementwise import elementwise
from gpusim.runtime import devices
from gpusim.runtime.backend import Faulted, Stop


class _Job(NamedTuple):
    function: Callable[..., Any]
    fixed: tuple[Any, ...]
    arrays: tuple[np.ndarray, ...]


def apply(
    function: Callable[..., Any], *arrays: np.ndarray, fixed: tuple[Any, ...] = (), device: str = "cpu"
) -> Any:
    """`function(*fixed, *elements)` over one-dimensional arrays of one length, in a single launch."""
    count = len(arrays[0])
    assert all(array.shape == (count,) for array in arrays)
    key = getattr(function, "__code__", None)
    compiled, arguments = program.find(
        elementwise, _Job(function, fixed, arrays), 2, (key, *map(type, fixed))
    )
    target = devices.assemble(compiled, devices.device_names(device), 1).devices[0]
    dtypes = compiled.outputs.dtypes if compiled.outputs else ("float64",)
    rows = np.empty((len(dtypes), count), np.int64)
    if count:
        buffer = target.allocate(rows.nbytes)
        try:
            target.load(compiled, arguments, Stop(0)).launch(count, (count, buffer.address))
        except Faulted as fault:
            raise program.error_at(fault.location, fault.text) from None
        target.receive(buffer, rows)
    results = tuple(
        (row.view(np.float64) if dtype.startswith("float") else row).astype(dtype, copy=False)
        for row, dtype in zip(rows, dtypes, strict=True)
    )
    return results if compiled.outputs and compiled.outputs.is_tuple else results[0]
