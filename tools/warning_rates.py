"""How often an interval misses with no warning, and how often an ordinary job warns.

`python -m tools.warning_rates hard`, `ordinary` or `neighbours`. Each prints the rows of a Markdown table.
"""

from __future__ import annotations

import argparse
import functools
import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import gpusim as gs
from gpusim.cli.cases.jobs import PARAMETERS

SIZES = (10**2, 10**3, 10**4, 10**5, 10**6)


class Row(NamedTuple):
    name: str
    n: int
    estimate: Callable[..., Any]
    """It takes `n`, and the keywords of a job."""
    truth: Any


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


def best_of_equals(points: int, n: int, **job: Any) -> Any:
    return gs.sweep(noise, {"k": range(points)}, n, independent=True, **job).best(maximize=True)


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


def misses(result: Any, truth: Any) -> bool:
    """A dict is the point that is truly best."""
    if isinstance(truth, dict):
        return result.clear and result.point != truth
    low, high = getattr(result, "estimate", result).ci()
    return not low <= truth <= high


def outcome(row: Row, seed: int) -> tuple[bool, bool, bool]:
    """Whether it missed, whether it warned, and whether it missed with no warning."""
    try:
        result = row.estimate(row.n, seed=seed, threads=1)
    except ZeroDivisionError:
        return False, True, False
    missed, warned = misses(result, row.truth), bool(result.warnings)
    return missed, warned, missed and not warned


def exponential(rng: gs.Generator) -> float:
    return rng.exponential()


def exponentials(rng: gs.Generator) -> np.ndarray:
    return rng.exponential(size=50)


def scaled(rng: gs.Generator, p: Any) -> float:
    return rng.exponential(p.scale)


def waiting(rng: gs.Generator, p: Any) -> float:
    wait = total = 0.0
    for _ in range(1000):
        wait = max(0.0, wait + rng.exponential(p.service) - rng.exponential(1.0))
        total += wait
    return total / 1000


def ordinary_jobs() -> Iterator[tuple[str, Callable[..., Any], int]]:
    """Each has a rough count of its draws, which limits its `n`."""
    job = functools.partial
    yield "an exponential", job(gs.replicate, exponential), 1
    yield "a proportion of 2%", job(gs.replicate, event, params={"chance": 0.02}), 1
    for name, params in PARAMETERS.items():
        draws = 1 if name == "european_call" else 100 if name in ("queue", "call_centre") else 10
        yield f"`{name}`", job(gs.replicate, getattr(gs.models, name), params=params), draws
    for method in ("antithetic", "sobol"):
        call = job(gs.replicate, gs.models.european_call, params=PARAMETERS["european_call"], method=method)
        yield f'`european_call`, `"{method}"`', call, 10
    yield "an array of 50 exponentials", job(gs.replicate, exponentials), 100
    scales = {"scale": range(1, 201)}
    yield "200 independent exponentials", job(gs.sweep, scaled, scales, independent=True), 1000
    losses = job(gs.sweep, gs.models.compound_loss, {"claims": np.linspace(3, 6, 20)}, independent=True)
    yield "20 independent `compound_loss`", job(losses, params=PARAMETERS["compound_loss"]), 1000
    yield "the README's sweep", job(gs.sweep, waiting, {"service": [0.7, 0.8, 0.9]}), 1000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=("hard", "ordinary", "neighbours"))
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--draws", type=float, default=1e6, help="about the most in one ordinary job")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    warnings.simplefilter("ignore", gs.AccuracyWarning)
    if options.study == "ordinary":
        for name, job, draws in ordinary_jobs():
            shares = [
                f"{np.mean([bool(job(n, seed=seed, threads=1).warnings) for seed in seeds]):.1%}"
                if n * draws <= options.draws
                else ""
                for n in SIZES
            ]
            print(f"| {name} | {' | '.join(shares)} |", flush=True)
        return
    for row in hard_rows() if options.study == "hard" else neighbouring_rows():
        shares = [f"{share:.1%}" for share in np.mean([outcome(row, seed) for seed in seeds], axis=0)]
        print(f"| {row.name} | {row.n:,} | {' | '.join(shares)} |", flush=True)


if __name__ == "__main__":
    main()
