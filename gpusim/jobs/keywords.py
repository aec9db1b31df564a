"""Answers the keywords of SciPy's integrators with the ones to use here."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_INSTEAD = {
    "args": 'params={"a": 2}, which f(x, p) reads as p.a',
    "tol": "atol= or rtol=",
    "epsabs": "atol=",
    "epsrel": "rtol=",
    "n_points": "n=",
    "n_estimates": 'n= for all the points, with method="sobol"',
    "qrng": 'method="sobol" and seed=',
}


def answering_scipys_keywords(job: Callable[P, R]) -> Callable[P, R]:
    @functools.wraps(job)
    def checked(*arguments: Any, **keywords: Any) -> R:
        for name in keywords:
            if name in _INSTEAD:
                raise TypeError(f"{job.__name__}() has no keyword {name!r}; pass {_INSTEAD[name]}")
        return job(*arguments, **keywords)

    return checked
