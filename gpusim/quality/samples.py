"""Takes the uniforms to be tested from a generator or a sequence."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np

from gpusim.distributions.inputs import read_data
from gpusim.kernels.checks import require

DEFAULT_DRAWS = 2**20


def read_count(name: str, value: Any, least: int) -> int:
    """A whole number, which may be written as `1e6`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not (float(value) >= least and float(value).is_integer()):
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value}")
    return int(float(value))


def read_uniforms(source: Any, n: Any) -> np.ndarray:
    """The source's next `n` numbers. Without `n`, all of a sequence, or 2^20 draws of a generator."""
    count = None if n is None else read_count("n", n, 1)
    if callable(getattr(source, "random", None)):
        source = source.random(count or DEFAULT_DRAWS)
    uniforms = read_data("the sample", source)[:count]
    if count is not None and len(uniforms) < count:
        raise ValueError(f"n is {count}, but the sample has only {len(uniforms)} numbers")
    require((uniforms >= 0) & (uniforms <= 1), "the sample must lie in [0, 1], not at {}", uniforms)
    return uniforms
