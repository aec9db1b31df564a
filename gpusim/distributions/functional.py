"""Laws given by a user's function, which is compiled into the sampler."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusim.distributions.base import Distribution, numeric_sampler, wide_dtype
from gpusim.distributions.inputs import read_number
from gpusim.kernels.samplers import composite, inverses
from gpusim.runtime.elementwise import apply


def result_dtype(name: str, function: Any, argument_dtype: str = "float64") -> str:
    """Compile a function of one number without running it, which raises `ModelError` if it cannot be."""
    if not callable(function):
        raise TypeError(f"{name} must be a function, not {function!r}")
    result = apply(function, np.empty(0, argument_dtype))
    if isinstance(result, tuple):
        raise TypeError(f"{name} must return one number")
    return "float64" if result.dtype.kind == "f" else "int64"


class Inversion(Distribution):
    """Draws `ppf(u)` for a uniform u in (0, 1). A function that returns integers gives int64 draws.

    `ppf` is plain scalar Python, as in a model. A draw that is NaN or infinite is an error.
    """

    def __init__(self, ppf: Callable[[float], Any]) -> None:
        self._freeze(inverses.Inversion(ppf, result_dtype("ppf", ppf)), function=ppf)


class Rejection(Distribution):
    """Draws y from `proposal`, which may be discrete, and keeps it with the probability `accept(y)`.

    For a target density f and a proposal density g with f <= c g, `accept` is f(y) / (c g(y)), and a draw
    takes c trials on average. A value outside [0, 1] is an error, and so are 2^21 rejections in a row.
    """

    def __init__(self, proposal: Distribution, accept: Callable[[Any], float]) -> None:
        sampler = numeric_sampler("proposal", proposal)
        dtype = wide_dtype(sampler)
        result_dtype("accept", accept, dtype)
        self._freeze(composite.Rejection(sampler, accept, dtype), proposal=proposal, accept=accept)

    @classmethod
    def box(cls, pdf: Callable[[float], float], low: float, high: float, height: float) -> Rejection:
        """Rejection from the box [low, high] by [0, height]. `pdf` need not integrate to 1.

        A density above `height` is an error, raised by the draw that meets it.
        """
        low, high, height = read_number("low", low), read_number("high", high), read_number("height", height)
        if not 0 < high - low < math.inf:
            raise ValueError(f"low and high must be finite and increasing, but are {low} and {high}")
        if not 0 < height < math.inf:
            raise ValueError(f"height must be finite and positive, not {height}")
        result_dtype("pdf", pdf)
        law = cls.__new__(cls)
        law._freeze(composite.Box(pdf, low, high, height), pdf=pdf, low=low, high=high, height=height)
        return law
