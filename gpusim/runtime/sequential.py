"""Runs device code once, on one CPU worker, and lets it write to the arrays that it is given."""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from typing import Any, NamedTuple

from gpusim.compiler import program
from gpusim.kernels.jobs.sequential import sequential
from gpusim.runtime.backends.base import Stop
from gpusim.runtime.backends.cpu import Cpu


class _Job(NamedTuple):
    function: Callable[..., Any]
    values: tuple[Any, ...]


def run_once(function: Callable[..., Any], *values: Any) -> int:
    """`function(*values)`, which cannot fault. Arrays that it writes must be aligned and C-contiguous."""
    compiled, arguments = program.find(sequential, _Job(function, values), 1, function)
    result = ctypes.c_int64()
    Cpu(1).load(compiled, arguments, Stop(0)).launch(1, (ctypes.addressof(result),))
    return result.value
