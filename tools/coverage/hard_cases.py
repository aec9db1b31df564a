"""Heavy tails, rare events and other cases in which an interval must either cover or warn."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from scipy import stats

import gpusim as gs
from tools.coverage.counting import RATES, Outcome, Table, rates


class Row(NamedTuple):
    name: str
    n: int
    estimate: Callable[..., Any]
    """It takes `n`, and the keywords of a job."""
    truth: Any
    """A number, or a dict for the point of a sweep that is truly best."""


def pareto(rng: gs.Generator, p: Any) -> float:
    return rng.random() ** (-1 / p.shape)


def lognormal(rng: gs.Generator, p: Any) -> float:
    return math.exp(p.sigma * rng.normal())


def rare_loss(rng: gs.Generator, p: Any) -> float:
    return p.base + (1e6 * rng.uniform(0.5, 1.5) if rng.random() < p.chance else 0.0)


def loss_and_hit(rng: gs.Generator, p: Any) -> tuple[float, bool]:
    hit = rng.random() < p.chance
    return rng.exponential() * hit, hit


def event(rng: gs.Generator, p: Any) -> bool:
    return rng.random() < p.chance


def noise(rng: gs.Generator, p: Any) -> float:
    return rng.normal()


def policy(rng: gs.Generator, p: Any) -> float:
    """Insurance costs 50 on average, and the bare risk 100."""
    loss = 1e6 if rng.random() < 1e-4 else 0.0
    return rng.uniform(40, 60) if p.insured else loss


def root(x: float) -> float:
    return x**-0.5


def of_runs(model: Any, read: Callable[[gs.Runs], gs.Estimate] = gs.Runs.mean, **params: float) -> Any:
    return lambda n, **job: read(gs.replicate(model, n, params=params, **job))


def best_of_equals(points: int, n: int, **job: Any) -> gs.Estimate:
    return gs.sweep(noise, {"k": range(points)}, n, independent=True, **job).best(maximize=True).estimate


def best_policy(n: int, **job: Any) -> Any:
    return gs.sweep(policy, {"insured": [True, False]}, n, **job).best(maximize=False)


def shortfall(shape: float) -> Any:
    return of_runs(pareto, lambda runs: runs.expected_shortfall(0.99), shape=shape)


def hard_rows() -> Iterator[Row]:
    with_keywords, n = functools.partial, 10**4
    yield Row("mean of `u ** (-1 / 1.1)`", n, of_runs(pareto, shape=1.1), 11)
    yield Row("mean of `u ** (-1 / 1.5)`", n, of_runs(pareto, shape=1.5), 3)
    yield Row("the same with `rtol=0.02`", 10**6, with_keywords(of_runs(pareto, shape=1.5), rtol=0.02), 3)
    yield Row("its shortfall at 0.99", n, shortfall(1.5), 3 * 100 ** (1 / 1.5))
    yield Row("mean of a lognormal, sigma 3", n, of_runs(lognormal, sigma=3.0), math.exp(4.5))
    variance = of_runs(lognormal, gs.Runs.variance, sigma=1.0)
    yield Row("variance of a lognormal, sigma 1", 1000, variance, math.e * math.expm1(1))
    yield Row("a loss of about 10^6 with chance 10^-4", n, of_runs(rare_loss, chance=1e-4, base=0.0), 100)
    ratio = of_runs(loss_and_hit, lambda runs: runs.ratio(0, 1), chance=5e-4)
    yield Row("a ratio with about 5 hits in its divisor", n, ratio, 1)
    yield Row(
        "`1 - p`, for a chance of 10^-4", n, of_runs(event, lambda r: 1 - r.mean(), chance=1e-4), 0.9999
    )
    yield Row("`100 * p`, for the same", n, of_runs(event, lambda r: 100 * r.mean(), chance=1e-4), 0.01)
    yield Row("`best` of 200 equal, independent points", 1000, functools.partial(best_of_equals, 200), 0)
    infinite = with_keywords(of_runs(pareto, shape=0.9), rtol=0.1)
    yield Row("an infinite mean, `u ** (-1 / 0.9)`, with `rtol=0.1`", 10**5, infinite, math.inf)
    yield Row("two policies, one with a rare large loss", n, best_policy, {"insured": True})
    for method in ("sobol", "vegas"):
        integral = with_keywords(gs.integrate, root, (0, 1), method=method)
        yield Row(f'the integral of x^-0.5, `"{method}"`', 2**14, integral, 2)


def neighbouring_rows() -> Iterator[Row]:
    """The hard cases with other tails, sizes and methods, to show whether the checks suit only those."""
    for n in (10**3, 3000, 10**5):
        for shape in (1.1, 1.3, 1.5, 2.0):
            mean = shape / (shape - 1)
            yield Row(f"mean, tail index {shape}", n, of_runs(pareto, shape=shape), mean)
        yield Row("shortfall, tail index 1.5", n, shortfall(1.5), 3 * 100 ** (1 / 1.5))
        yield Row("mean of a lognormal, sigma 2", n, of_runs(lognormal, sigma=2.0), math.exp(2))
        for sigma in (0.5, 1.0, 1.5):
            truth = math.exp(sigma**2) * math.expm1(sigma**2)
            yield Row(f"variance, sigma {sigma}", n, of_runs(lognormal, gs.Runs.variance, sigma=sigma), truth)
        for hits in (1, 10, 50):
            loss = of_runs(rare_loss, chance=hits / n, base=7.0)
            yield Row(f"7 plus a loss with {hits} hits", n, loss, 7 + 1e6 * hits / n)
        for hits in (5, 30, 60):
            ratio = of_runs(loss_and_hit, lambda runs: runs.ratio(0, 1), chance=hits / n)
            yield Row(f"ratio with {hits} hits", n, ratio, 1)
        yield Row("`1 / p` with 5 hits", n, of_runs(event, lambda r: 1 / r.mean(), chance=5 / n), n / 5)
        for method in ("antithetic", "sobol"):
            heavy = functools.partial(of_runs(pareto, shape=1.5), method=method)
            yield Row(f"tail index 1.5, {method}", n, heavy, 3)
            rare = functools.partial(of_runs(event, chance=3 / n), method=method)
            yield Row(f"a proportion with 3 hits, {method}", n, rare, 3 / n)
    yield Row("`best` of 5", 1000, functools.partial(best_of_equals, 5), 0)
    tail = math.exp(0.5) * stats.norm.sf(stats.norm.ppf(0.99) - 1) / 0.01
    yield Row(
        "shortfall, sigma 1", 10**4, of_runs(lognormal, lambda r: r.expected_shortfall(0.99), sigma=1.0), tail
    )
    for method in ("plain", "antithetic", "stratified", "sobol", "vegas"):
        for n in (2**10, 2**12, 2**16):
            yield Row(f"x^-0.5, {method}", n, functools.partial(gs.integrate, root, (0, 1), method=method), 2)


def outcome(row: Row, seed: int) -> Outcome:
    try:
        result = row.estimate(row.n, seed=seed, threads=1)
    except ZeroDivisionError:  # A divisor with no hits is refused, which misleads nobody.
        return Outcome(covered=True, warned=True)
    if isinstance(row.truth, dict):
        return Outcome(covered=result.point == row.truth or not result.clear, warned=bool(result.warnings))
    return Outcome.of(result, row.truth)


def table(rows: Callable[[], Iterator[Row]], seeds: range) -> Table:
    yield "case", "n", *RATES
    for row in rows():
        yield row.name, f"{row.n:,}", *rates(outcome(row, seed) for seed in seeds)
