"""How close `multilevel` comes to the truth, beside its coverage."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import gpusim as gs
from tools.coverage.counting import RATES, Outcome, Table, rates

SPOT, RATE, VOLATILITY = 100.0, 0.05, 0.2
DISCOUNT = math.exp(-RATE)


def _prices(rng: Any, p: Any) -> tuple[float, float]:
    """After a year, by the fine steps and by the coarse ones. `p.milstein` is 0 for Euler's scheme."""

    def step(time: float, move: float) -> float:
        return 1 + RATE * time + VOLATILITY * move + p.milstein * VOLATILITY**2 / 2 * (move * move - time)

    if p.level == 0:
        return SPOT * step(1.0, rng.normal()), 0.0
    time, fine, coarse = 1 / p.split**p.level, SPOT, SPOT
    for _ in range(p.split ** (p.level - 1)):
        moves = 0.0
        for _ in range(p.split):
            move = math.sqrt(time) * rng.normal()
            fine, moves = fine * step(time, move), moves + move
        coarse *= step(p.split * time, moves)
    return fine, coarse


def call(rng: Any, p: Any) -> float:
    fine, coarse = _prices(rng, p)
    return DISCOUNT * (max(fine - p.strike, 0.0) - max(coarse - p.strike, 0.0))


def digital(rng: Any, p: Any) -> float:
    fine, coarse = _prices(rng, p)
    return DISCOUNT * (float(fine > p.strike) - float(coarse > p.strike))


def down_and_out(rng: Any, p: Any) -> float:
    """A call that is void below `p.barrier`. Its corrections change sign, and then fall slowly."""
    steps, fine, coarse, least_fine, least_coarse, moves = 2**p.level, SPOT, SPOT, SPOT, SPOT, 0.0
    for step in range(steps):
        move = RATE / steps + VOLATILITY * rng.normal() / math.sqrt(steps)
        fine, moves = fine * (1 + move), moves + move
        if step % 2:
            coarse, moves = coarse * (1 + moves), 0.0
        least_fine, least_coarse = min(least_fine, fine), min(least_coarse, coarse)
    paid = max(fine - SPOT, 0.0) * (least_fine > p.barrier)
    return DISCOUNT * (paid - max(coarse - SPOT, 0.0) * (least_coarse > p.barrier))


def highest(rng: Any, p: Any) -> float:
    """Of a Brownian motion. Its bias falls only as the root of the step."""
    steps, position, fine, coarse = 2**p.level, 0.0, 0.0, 0.0
    for step in range(steps):
        position += rng.normal() / math.sqrt(steps)
        fine, coarse = max(fine, position), max(coarse, position) if step % 2 else coarse
    return fine - coarse


def series(rng: Any, p: Any) -> float:
    """Its means are two geometric series, which may cancel at some level."""
    return p.rate**p.level - p.second * 0.25**p.level + p.noise * 0.5 ** (p.level / 2) * rng.normal()


def _chance_above(strike: float, drift: float) -> float:
    return stats.norm.cdf((math.log(SPOT / strike) + RATE + drift * VOLATILITY**2) / VOLATILITY)


def _call_price(strike: float) -> float:
    return SPOT * _chance_above(strike, 0.5) - strike * DISCOUNT * _chance_above(strike, -0.5)


def _down_and_out_price(barrier: float) -> float:
    """By reflection, for a barrier below the strike."""
    ratio = barrier / SPOT
    return _call_price(SPOT) - ratio ** (2 * RATE / VOLATILITY**2 + 1) * _call_price(SPOT / ratio**2)


class Case(NamedTuple):
    model: Callable[..., float]
    params: dict[str, Any]
    rmse: float
    exact: float
    growth: int = 2


EULER = {"strike": 100.0, "split": 2, "milstein": 0.0}
CASES = {
    "a call, by Euler's scheme": Case(call, EULER, 0.03, _call_price(100)),
    "the same, to a loose `rmse`": Case(call, EULER, 0.2, _call_price(100)),
    "the same, with `growth=4`": Case(call, EULER | {"split": 4}, 0.03, _call_price(100), 4),
    "a call, by Milstein's scheme": Case(call, EULER | {"milstein": 1.0}, 0.03, _call_price(100)),
    "a call that pays in 1% of paths": Case(call, EULER | {"strike": 165.0}, 0.005, _call_price(165)),
    "a digital option": Case(digital, EULER, 0.003, DISCOUNT * _chance_above(100, -0.5)),
    "a call with a barrier": Case(down_and_out, {"barrier": 85.0}, 0.1, _down_and_out_price(85)),
    "the maximum of a Brownian motion": Case(highest, {}, 0.02, math.sqrt(2 / math.pi)),
    "means that fall by only 20% a level": Case(series, {"rate": 0.8, "second": 0.0, "noise": 1.0}, 0.2, 5),
    "means that change sign at level 3": Case(
        series, {"rate": 0.5, "second": 8.0, "noise": 1.0}, 0.03, 2 - 8 / 0.75
    ),
    "far more bias than noise": Case(series, {"rate": 0.5, "second": 0.0, "noise": 0.01}, 0.01, 2),
}


def table(seeds: range) -> Table:
    yield "model", "`rmse`", "median levels", "real error / `rmse`", *RATES
    for name, case in CASES.items():
        keywords = {"rmse": case.rmse, "params": case.params, "growth": case.growth, "threads": 1}
        estimates = [gs.multilevel(case.model, seed=seed, **keywords) for seed in seeds]
        levels = np.median([len(estimate.levels) for estimate in estimates])
        error = math.sqrt(np.mean([(estimate.value - case.exact) ** 2 for estimate in estimates]))
        shares = rates(Outcome.of(estimate, case.exact) for estimate in estimates)
        yield name, str(case.rmse), f"{levels:.0f}", f"{error / case.rmse:.2f}", *shares
