"""Weighted statistics, and the lower shortfall."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import gpusim as gs


def _larger_of_two(rng: Any) -> tuple[float, float]:
    """The larger of two uniforms has the density 2 x. The weight gives it the density 3 x^2."""
    x = max(rng.random(), rng.random())
    return x, 1.5 * x


def _numbers(ask: Callable[..., gs.Estimate], *arguments: Any, **keywords: Any) -> Any:
    estimates = [ask(*arguments, weights=1, normalize=normalize, **keywords) for normalize in (False, True)]
    return [(estimate.value, estimate.stderr) for estimate in estimates]


def _lowest(runs: gs.Runs) -> Any:
    estimate = runs.expected_shortfall(0.1, 0, lower=True)
    return estimate.value, estimate.stderr


_OF_RUNS: dict[str, Callable[[gs.Runs], Any]] = {
    "mean with weights": lambda runs: _numbers(runs.mean),
    "quantile with weights": lambda runs: _numbers(runs.quantile, [0.1, 0.5, 0.99]),
    "expected_shortfall with weights": lambda runs: _numbers(runs.expected_shortfall, 0.9),
    "expected_shortfall, lower, with weights": lambda runs: _numbers(
        runs.expected_shortfall, 0.1, lower=True
    ),
    "expected_shortfall, lower": _lowest,
    "histogram with weights": lambda runs: runs.histogram(8, range=(0, 1), weights=1),
}


def _statistic(statistic: Callable[[gs.Runs], Any], device: str) -> Any:
    return statistic(gs.replicate(_larger_of_two, 5003, seed=1, device=device))


CASES: dict[str, Any] = {name: functools.partial(_statistic, each) for name, each in _OF_RUNS.items()}
