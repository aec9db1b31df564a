"""Runs a model in CPython on NumPy's generator, which is much faster there than `gs.stream`."""

from __future__ import annotations

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

import gpusim as gs
from benchmarks.everyday.table import Model

_DRAWS = {
    gs.Exponential: lambda rng, law: rng.exponential(law.scale),
    gs.Uniform: lambda rng, law: rng.uniform(law.low, law.high),
    gs.Gamma: lambda rng, law: rng.gamma(law.shape, law.scale),
}


class _DrawingLaws(np.random.Generator):
    """What `np.random.default_rng` gives, with the one method of gpusim's that NumPy lacks."""

    def draw(self, law: Any) -> float:
        return _DRAWS[type(law)](self, law)


def python_loop(model: Model, n: int) -> Callable[[], list[Any]]:
    """Each run has the same draws, or the best time would be that of the luckiest items."""
    extra = [SimpleNamespace(**model.params)] if model.params else []

    def run() -> list[Any]:
        rng = _DrawingLaws(np.random.default_rng(1).bit_generator)
        return [model.function(rng, *extra) for _ in range(n)]

    return run
