"""Brownian paths and copulas. The long path has more times than "pca" rotates."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

import gpusim as gs

_TIMES = np.arange(70) ** 2 / 1024
_CORR = [[1, 0.5, -0.25], [0.5, 1, 0.125], [-0.25, 0.125, 1]]
_COV = [[1, 1, 2], [1, 5, 0], [2, 0, 5]]
"""Of rank 2."""


def _copula(df: float | None) -> gs.Copula:
    return gs.Copula([gs.Exponential(), gs.Bernoulli(0.25), gs.Discrete([1, 2, 1])], _CORR, df)


_LAWS: dict[str, Callable[[], Any]] = {
    **{
        f"Brownian, method={method!r}{suffix}": functools.partial(gs.Brownian, _TIMES, cov, method)
        for method in ("steps", "bridge", "pca")
        for suffix, cov in (("", None), (", with cov", _COV))
    },
    "Copula, Gaussian": functools.partial(_copula, None),
    "Copula, Student's": functools.partial(_copula, 4),
}


def _draws(build: Callable[[], Any], device: str) -> Any:
    return gs.Generator(1, device=device).draw(build(), 100)


CASES: dict[str, Any] = {name: functools.partial(_draws, build) for name, build in _LAWS.items()}
