"""Each method of each job, each statistic of a result, and the ready-made models."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import gpusim as gs

_MODEL_METHODS = ("plain", "antithetic", "sobol")
_INTEGRAL_METHODS = (*_MODEL_METHODS, "stratified", "vegas")


def _numbers(*estimates: gs.Estimate) -> Any:
    return [(estimate.value, estimate.stderr, estimate.n) for estimate in estimates]


def _bell(x: Any) -> Any:
    height = math.exp(-(x[0] ** 2 + x[1] ** 2 + x[2] ** 2))
    return height, height * (x[0] > x[1])


def _integral(device: str, **keywords: Any) -> Any:
    limits = [(0, 1), (0, math.inf), (-math.inf, math.inf)]
    whole, part = gs.integrate(_bell, limits, seed=1, device=device, **keywords)
    return _numbers(whole, part, part / whole)


def _integrals_over_a_grid(device: str) -> Any:
    table = gs.integrate(
        lambda x, p: math.exp(-p.rate * x), (0, 2), 5003, over={"rate": [1.0, 3.0]}, seed=1, device=device
    )
    return _numbers(table.mean(), table.at(rate=1.0) - table.at(rate=3.0))


def _expectation(device: str, method: str) -> Any:
    """Laws with an inverse in closed form, a numerical one and a table."""
    laws = [gs.Normal(), gs.Gamma(2), gs.Poisson(2), gs.Uniform()]
    proposals = [gs.Normal(0.5), gs.Gamma(2, 1.5), gs.Poisson(3), None]
    return _numbers(
        gs.expect(lambda x: sum(x), laws, proposals, n=2**14, seed=1, method=method, device=device)
    )


def _claim(rng: Any, p: Any) -> Any:
    size = rng.gamma(p.shape) + rng.child("side").exponential()
    return size * math.exp(0.5 * rng.normal()), size, rng.random() < 0.25


_CLAIMS: dict[str, Any] = {"outputs": ("loss", "size", "hit"), "seed": 1}


def _runs(device: str, **keywords: Any) -> gs.Runs:
    keywords = {"n": 20_011, "params": {"shape": 2.5}, **_CLAIMS, **keywords}
    return gs.replicate(_claim, device=device, **keywords)


def _replications(device: str, **keywords: Any) -> Any:
    runs = _runs(device, **keywords)
    controlled = runs.mean("loss", control={"size": 3.5})
    return _numbers(runs.mean("loss"), runs.variance("loss"), runs.quantile(0.9, "loss"), controlled)


def _sweep(device: str, **keywords: Any) -> gs.Sweep:
    return gs.sweep(_claim, {"shape": [1.5, 2.0, 2.5]}, 5003, device=device, **_CLAIMS, **keywords)


def _differences(device: str, **keywords: Any) -> Any:
    table = _sweep(device, **keywords)
    low, middle, high = (runs.mean("loss") for _, runs in table)
    return _numbers(table.mean("loss"), high - low, high - 2 * middle + low)


def _by_method(name: str, case: Callable[..., Any], methods: tuple[str, ...], **keywords: Any) -> Any:
    details = "".join(f", {keyword}={value!r}" for keyword, value in keywords.items())
    return {
        f"{name}, method={method!r}{details}": functools.partial(case, method=method, **keywords)
        for method in methods
    }


METHODS: dict[str, Any] = {
    **_by_method("integrate", _integral, _INTEGRAL_METHODS, n=100_003),
    **_by_method("integrate", _integral, _INTEGRAL_METHODS, rtol=0.003),
    "integrate over a grid": _integrals_over_a_grid,
    **_by_method("expect", _expectation, _INTEGRAL_METHODS),
    **_by_method("replicate", _replications, _MODEL_METHODS),
    **_by_method("replicate", _replications, _MODEL_METHODS, n=10**7, rtol=0.01),
    **_by_method("sweep", _differences, _MODEL_METHODS),
    **_by_method("sweep", _differences, ("plain",), independent=True),
}

_OF_RUNS: dict[str, Callable[[gs.Runs], Any]] = {
    "mean": lambda runs: runs.mean("loss").value,
    "stderr": lambda runs: runs.mean("loss").stderr,
    "mean of a proportion": lambda runs: _numbers(runs.mean("hit")),
    "mean with controls": lambda runs: _numbers(runs.mean("loss", control={"size": 3.5, "hit": 0.25})),
    "variance": lambda runs: _numbers(runs.variance("loss")),
    "ratio": lambda runs: _numbers(runs.ratio("loss", "size")),
    "quantile": lambda runs: _numbers(runs.quantile([0.01, 0.5, 0.99], "loss")),
    "expected_shortfall": lambda runs: _numbers(runs.expected_shortfall(0.95, "loss")),
    "histogram": lambda runs: runs.histogram(16, "loss"),
    "argmin, argmax": lambda runs: (runs.argmin("loss"), runs.argmax("loss")),
    "replay": lambda runs: runs.replay(17),
    "arithmetic": lambda runs: _numbers(runs.variance("loss") ** 0.5 / runs.mean("size") - runs.mean("hit")),
}


def _statistic(statistic: Callable[[gs.Runs], Any], device: str) -> Any:
    return statistic(_runs(device))


def _rescaled(device: str) -> Any:
    runs = gs.replicate(lambda rng: 1e150 * rng.random(), 5003, seed=1, device=device)
    return _numbers(runs.mean(), runs.variance())


def _wide(device: str) -> Any:
    """Too many numbers for the kernel to keep their covariances."""
    means = gs.replicate(lambda rng: rng.random(40).cumsum(), 5003, seed=1, device=device).mean()
    return _numbers(means, means[39] - means[20])


STATISTICS: dict[str, Any] = {
    **{name: functools.partial(_statistic, statistic) for name, statistic in _OF_RUNS.items()},
    "values": lambda device: _runs(device, keep=True).values,
    "best": lambda device: _numbers(_sweep(device).best("loss", maximize=True).estimate),
    "moments that would overflow": _rescaled,
    "a wide output": _wide,
}

_OPTION = {"spot": 100.0, "strike": 105.0, "rate": 0.05, "volatility": 0.2, "maturity": 1.5}
_QUEUE = {"gap": gs.Exponential(1.0), "service": gs.Uniform(1, 2), "customers": 50}
_CENTRE = {"arrivals": gs.PoissonProcess(2.0), "horizon": 20.0, "service": gs.Exponential(1.2)}
PARAMETERS: dict[str, dict[str, Any]] = {
    "random_walk": {"steps": 50, "distance": 6, "up": 0.55},
    "queue": {**_QUEUE, "servers": 2, "room": 3, "warmup": 5},
    "call_centre": {**_CENTRE, "agents": 3, "target": 0.3},
    "european_call": _OPTION,
    "asian_call": {**_OPTION, "steps": 12},
    "barrier_call": {**_OPTION, "steps": 12, "barrier": 90.0, "continuous": True},
    "compound_loss": {"claims": 4.0, "severity": gs.Lognormal(0, 1)},
}


def _ready_made(name: str, device: str) -> Any:
    model = getattr(gs.models, name)
    return gs.replicate(model, 500, params=PARAMETERS[name], seed=1, device=device, keep=True).values


MODELS: dict[str, Any] = {name: functools.partial(_ready_made, name) for name in PARAMETERS}
