"""The laws that a user builds. Building one can compile, so each is made only when its case runs."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import gpusim as gs
from gpusim.cli.cases.laws import DRAWS

_WEIGHTS = [0.1, 0.0, 0.3, 0.2, 0.1499, 0.25, 0.0001]
_VALUES = [7, 0, -2, 3, 40, 5, 41]
_TEN_WEIGHTS = np.array([0.11, 0.12, 0.09, 0.08, 0.12, 0.10, 0.09, 0.09, 0.10, 0.10])


def _histogram() -> gs.Histogram:
    return gs.Histogram([0.25, 0.5, 1, 1.25, 1.5, 2], [31, 10, 0, 25, 34])


def _logistic() -> gs.Inversion:
    return gs.Inversion(lambda u: math.log(u / (1 - u)))


def _two_normals() -> gs.Mixture:
    return gs.Mixture([gs.Normal(-1, 0.5), gs.Normal(2, 1)], [3, 7])


def _from_scipy() -> Any:
    """SciPy's arithmetic varies between machines, so this is a table that rounding cannot move."""
    from scipy import stats

    return gs.from_scipy(stats.binom(20, 0.3))


_LAWS: dict[str, Callable[[], Any]] = {
    **{
        f"Discrete, method={method!r}": functools.partial(gs.Discrete, _WEIGHTS, _VALUES, method)
        for method in ("alias", "inversion", "linear", "most_probable_first", "binary", "huffman")
    },
    "Empirical, kind='resample'": lambda: gs.Empirical([3, 1, 3, 8]),
    "Empirical, kind='linear'": lambda: gs.Empirical([2.76, 1.83, 0.80, 1.45, 1.24], "linear", 0),
    "Histogram": _histogram,
    "Inversion": _logistic,
    "from_density": lambda: gs.from_density(lambda x: math.exp(-x) / x**0.5, (0, math.inf)),
    "from_scipy": _from_scipy,
    "Rejection, discrete": lambda: gs.Rejection(gs.Integers(0, 10), lambda k: _TEN_WEIGHTS[k] / 0.12),
    "Rejection, continuous": lambda: gs.Rejection(gs.Exponential(), lambda y: math.exp(-((y - 1) ** 2) / 2)),
    "Rejection.box": lambda: gs.Rejection.box(lambda x: 20 * x * (1 - x) ** 3, 0, 1, 135 / 64),
    "Convolution with a Constant": lambda: gs.Convolution([*[gs.Exponential()] * 3, gs.Constant(2)]),
    "Convolution of mixtures": lambda: gs.Convolution([_two_normals()] * 2),
    "Truncated, lower side": lambda: gs.Truncated(gs.Normal(), -2, 1),
    "Truncated, upper side, method='inversion'": lambda: gs.Truncated(
        gs.Normal(), 10, 11, method="inversion"
    ),
    "Truncated, past underflow": lambda: gs.Truncated(gs.Normal(), -41, -40),
    "Truncated, no memory": lambda: gs.Truncated(gs.Exponential(2), 2000, 2004),
    "Truncated, searched": lambda: gs.Truncated(_logistic(), 12, 14),
    "Truncated, density": lambda: gs.Truncated(gs.Gamma(3), 60, 63),
    "Truncated, counts": lambda: gs.Truncated(gs.Poisson(9), 40),
    "Truncated, mixture": lambda: gs.Truncated(_two_normals(), -1, 3),
    "Truncated, method='conditioning'": lambda: gs.Truncated(gs.Wald(1, 1), 0.5, 3, method="conditioning"),
    "Mixture of truncated laws": lambda: gs.Mixture(
        [gs.Truncated(gs.Normal(), 0), gs.Truncated(_histogram(), 0.4, 1.6), gs.Uniform(-3, 0)], [2, 1, 1]
    ),
}


def _draws(build: Callable[[], Any], device: str) -> Any:
    return gs.Generator(1, device=device).draw(build(), DRAWS)


CASES: dict[str, Any] = {name: functools.partial(_draws, build) for name, build in _LAWS.items()}
