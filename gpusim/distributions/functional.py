"""Laws given by a user's function, which is compiled into the sampler."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, overload

import numpy as np

from gpusim.distributions.base import Distribution, numeric_sampler, wide_dtype
from gpusim.distributions.inputs import read_number
from gpusim.kernels.samplers import composite, inverses
from gpusim.runtime.elementwise import apply
from gpusim.runtime.hints import Drawn_co, Integer, Number


def result_dtype(name: str, function: Any, argument_dtype: str = "float64") -> str:
    """Compile a function of one number without running it, which raises `ModelError` if it cannot be."""
    if not callable(function):
        raise TypeError(f"{name} must be a function, not {function!r}")
    result = apply(function, np.empty(0, argument_dtype))
    if isinstance(result, tuple):
        raise TypeError(f"{name} must return one number")
    return "float64" if result.dtype.kind == "f" else "int64"


class Inversion(Distribution[Drawn_co]):
    """Draws `ppf(u)` for a uniform u in (0, 1). A function that returns integers gives int64 draws.

    `ppf` is plain scalar Python, as in a model. A draw that is NaN or infinite is an error.
    """

    function: Callable[[float], Any]

    @overload
    def __init__(self: Inversion[np.int64], ppf: Callable[[float], Integer]) -> None: ...
    @overload
    def __init__(self: Inversion[float], ppf: Callable[[float], Number]) -> None: ...
    def __init__(self, ppf: Callable[[float], Any]) -> None:
        self._freeze(inverses.Inversion(ppf, result_dtype("ppf", ppf)), function=ppf)


class Rejection(Distribution[Drawn_co]):
    """Draws y from `proposal`, which may be discrete, and keeps it with the probability `accept(y)`.

    For a target density f and a proposal density g with f <= c g, `accept` is f(y) / (c g(y)), and a draw
    takes c trials on average. A value outside [0, 1] is an error, and so are 2^21 rejections in a row.
    """

    proposal: Distribution[Drawn_co]
    accept: Callable[[Any], float]

    def __init__(self, proposal: Distribution[Drawn_co], accept: Callable[[Any], Any]) -> None:
        sampler = numeric_sampler("proposal", proposal)
        dtype = wide_dtype(sampler)
        result_dtype("accept", accept, dtype)
        self._freeze(composite.Rejection(sampler, accept, dtype), proposal=proposal, accept=accept)

    @classmethod
    def box(cls, pdf: Callable[[float], Any], low: Number, high: Number, height: Number) -> Rejection[float]:
        """Rejection from the box [low, high] by [0, height]. `pdf` need not integrate to 1.

        A density above `height` is an error, raised by the draw that meets it.
        """
        low, high, height = read_number("low", low), read_number("high", high), read_number("height", height)
        if not 0 < high - low < math.inf:
            raise ValueError(f"low and high must be finite and increasing, but are {low} and {high}")
        if not 0 < height < math.inf:
            raise ValueError(f"height must be finite and positive, not {height}")
        result_dtype("pdf", pdf)
        law: Rejection = cls.__new__(cls)
        law._freeze(composite.Box(pdf, low, high, height), pdf=pdf, low=low, high=high, height=height)
        return law
