"""The draws, the functions and the jobs of `precision="single"`."""

from __future__ import annotations

import functools
import math
import warnings
from typing import Any

import numpy as np

import gpusim as gs

_OF_ANY = (np.exp, np.exp2, np.expm1, np.sin, np.cos, np.tan, np.arctan, np.tanh)
_OF_POSITIVE = (np.log, np.log2, np.log10, np.log1p, np.sqrt)


def _draws(rng: Any) -> Any:
    common = rng.random(), rng.uniform(-1, 2), rng.normal(1, 2), rng.exponential(3), rng.lognormal()
    return (*common, rng.gamma(2))


def _functions(rng: Any) -> Any:
    x, y = rng.normal(0, 4), rng.exponential(5)
    first, second = tuple([f(x) for f in _OF_ANY]), tuple([f(y) for f in _OF_POSITIVE])
    return np.array((*first, *second, y**x, x * y + 0.1))


def _values(model: Any, device: str, **keywords: Any) -> Any:
    with warnings.catch_warnings(action="ignore", category=gs.AccuracyWarning):
        return gs.replicate(
            model, 512, seed=1, device=device, keep=True, precision="single", **keywords
        ).values


def _bell(x: Any) -> float:
    return math.exp(-(x[0] ** 2) - x[1])


def _estimate(job: Any, domain: Any, device: str) -> Any:
    found = job(_bell, domain, n=10_007, seed=1, device=device, precision="single")
    return found.value, found.stderr


CASES: dict[str, Any] = {
    "draws": functools.partial(_values, _draws),
    "draws, engine='xoshiro'": functools.partial(_values, _draws, engine="xoshiro"),
    "draws, method='antithetic'": functools.partial(_values, _draws, method="antithetic"),
    "functions": functools.partial(_values, _functions),
    "integrate": functools.partial(_estimate, gs.integrate, [(0, 1), (0, math.inf)]),
    "expect": functools.partial(_estimate, gs.expect, [gs.Normal(), gs.Uniform()]),
}
