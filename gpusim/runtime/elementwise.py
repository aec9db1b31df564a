"""Maps a function of numbers over arrays, with the arithmetic that it would have inside a model."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.jobs.elementwise import elementwise
from gpusim.runtime import devices
from gpusim.runtime.backends.base import Device, Faulted, Stop
from gpusim.runtime.stopping import stoppably

MOST_WITH_LOOPS = 1024
"""In one launch. Ctrl-C is handled between launches, even if no element is long enough to give up."""


class _Job(NamedTuple):
    function: Callable[..., Any]
    fixed: tuple[Any, ...]
    arrays: tuple[np.ndarray, ...]


def apply(
    function: Callable[..., Any], *arrays: np.ndarray, fixed: tuple[Any, ...] = (), device: str = "cpu"
) -> Any:
    """`function(*fixed, *elements)` over one-dimensional arrays of one length."""
    count = len(arrays[0])
    assert all(array.shape == (count,) for array in arrays)
    key = getattr(function, "__code__", None)
    compiled, arguments = program.find(
        elementwise, _Job(function, fixed, arrays), 3, (key, *map(type, fixed))
    )
    target = devices.assemble(compiled, devices.device_names(device), 1).devices[0]
    dtypes = compiled.outputs.dtypes if compiled.outputs else ("float64",)
    rows = np.empty((len(dtypes), count), np.int64)
    if count:
        buffer = target.allocate(rows.nbytes)
        try:
            _launch(target, compiled, arguments, count, buffer.address)
            target.receive(buffer, rows)
        except Faulted as fault:
            raise program.error_at(fault.location, fault.text) from None
    results = tuple(
        (row.view(np.float64) if dtype.startswith("float") else row).astype(dtype, copy=False)
        for row, dtype in zip(rows, dtypes, strict=True)
    )
    return results if compiled.outputs and compiled.outputs.is_tuple else results[0]


def _launch(device: Device, compiled: program.Program, arguments: list[Any], count: int, out: int) -> None:
    stop = Stop(0)
    kernel = device.load(compiled, arguments, stop)
    if device.is_gpu or not compiled.may_give_up:
        kernel.launch(count, (count, 0, out))
        return
    for first in range(0, count, MOST_WITH_LOOPS):
        workers = min(MOST_WITH_LOOPS, count - first)
        stoppably(functools.partial(kernel.launch, workers, (count, first, out)), stop)
