"""What a careful user of Numba would write: a function inlined in a loop that gives a mean and its error."""

from __future__ import annotations

import functools
import types
from collections.abc import Callable
from typing import Any

import numba
import numpy as np


def _with_helpers_compiled(function: Any) -> Any:
    """Numba calls only compiled functions, so a copy of the function gets globals that hold them."""
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(helper := scope.get(name), types.FunctionType):
            scope[name] = numba.njit(types.FunctionType(helper.__code__, scope), error_model="numpy")
    return types.FunctionType(function.__code__, scope)


def _inlined(function: Callable[..., float]) -> Any:
    return numba.njit(_with_helpers_compiled(function), error_model="numpy", inline="always")


def numba_loop(model: Callable[..., float]) -> Callable[[int], Any]:
    compiled = _inlined(model)

    @numba.njit(error_model="numpy")
    def run(rng: np.random.Generator, n: int) -> tuple[float, float]:
        total = squares = 0.0
        for _ in range(n):
            value = compiled(rng)
            total += value
            squares += value * value
        return total / n, squares / n

    return functools.partial(run, np.random.default_rng(1))


def numba_integral(integrand: Callable[..., float], dimensions: int) -> Callable[[int], Any]:
    """Over the unit cube, so that unlike gpusim it has no limits to map to."""
    compiled = _inlined(integrand)

    @numba.njit(error_model="numpy")
    def run(rng: np.random.Generator, n: int) -> tuple[float, float]:
        x, total, squares = np.empty(dimensions), 0.0, 0.0
        for _ in range(n):
            for j in range(dimensions):
                x[j] = rng.random()
            value = compiled(x)
            total += value
            squares += value * value
        return total / n, squares / n

    return functools.partial(run, np.random.default_rng(1))
