"""The math that a model may call, over every exponent. One kernel computes it all, to compile once."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import gpusim as gs
from gpusim.runtime.elementwise import apply

_OF_ONE = (
    "exp exp2 expm1 log log2 log10 log1p sqrt cbrt sin cos tan asin acos atan sinh cosh tanh asinh acosh "
    "atanh erf erfc gamma lgamma ulp degrees radians"
)
_OF_TWO = "pow atan2 hypot fmod remainder nextafter"


def _of_first(function: Callable[[float], Any]) -> Callable[[float, float], Any]:
    return lambda x, y: function(x)


def _sums(x: float, y: float) -> Any:
    """The order of each sum is part of its bits."""
    terms = np.linspace(1.0, 2.0, 19) * x + y
    return (
        np.sum(terms) + np.dot(terms, terms) + np.std(terms) + np.linalg.norm(terms) + np.quantile(terms, 0.3)
    )


_FUNCTIONS: dict[str, Callable[[float, float], Any]] = {
    **{name: _of_first(getattr(math, name)) for name in _OF_ONE.split()},
    **{name: getattr(math, name) for name in _OF_TWO.split()},
    "normal_cdf": _of_first(gs.normal_cdf),
    "normal_ppf": _of_first(gs.normal_ppf),
    "sinc": _of_first(np.sinc),
    "logaddexp": np.logaddexp,
    "frexp": lambda x, y: math.frexp(x)[0] + math.frexp(y)[1],
    "ldexp": lambda x, y: math.ldexp(x, math.frexp(y)[1]),
    "modf": lambda x, y: math.modf(x)[0] + math.modf(y)[1],
    "round_digits": lambda x, y: round(x, 3),
    "fsum": lambda x, y: math.fsum((x, y, 0.1, -x)),
    "x ** 7": lambda x, y: x**7,
    "x // y": lambda x, y: x // y,
    "x % y": lambda x, y: x % y,
    "x * y + 0.1": lambda x, y: x * y + 0.1,
    "sums of arrays": _sums,
}
_IN_ORDER = tuple(_FUNCTIONS.values())


def _all_functions(x: float, y: float) -> Any:
    return tuple([function(x, y) for function in _IN_ORDER])


def _arguments(seed: int) -> np.ndarray:
    rng = gs.Generator(seed, device="cpu")
    exponents = np.concatenate([rng.integers(-6, 11, 3000), rng.integers(-1074, 1025, 1000)])
    return np.ldexp(2 * rng.random(len(exponents)) - 1, exponents.astype(np.intc))


def _values(position: int, device: str) -> Any:
    return apply(_all_functions, _arguments(1), _arguments(2), device=device)[position]


CASES: dict[str, Any] = {name: functools.partial(_values, k) for k, name in enumerate(_FUNCTIONS)}
