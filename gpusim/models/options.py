"""Discounted payoffs of calls on a geometric Brownian motion."""

import math
from typing import Any, NamedTuple


def _log_return(rng: Any, p: Any, years: float) -> float:
    return rng.normal((p.rate - p.volatility**2 / 2) * years, p.volatility * math.sqrt(years))


def _payoff(p: Any, price: float) -> float:
    return math.exp(-p.rate * p.maturity) * max(price - p.strike, 0.0)


def european_call(rng: Any, p: Any) -> float:
    """The discounted payoff of a call on the final price of a geometric Brownian motion.

    It takes `spot`, `strike`, `rate` (continuously compounded), `volatility` and `maturity`.
    """
    return _payoff(p, p.spot * math.exp(_log_return(rng, p, p.maturity)))


class Asian(NamedTuple):
    arithmetic: float
    geometric: float


def asian_call(rng: Any, p: Any) -> Asian:
    """Calls on the `arithmetic` and `geometric` means of the price at `steps` even dates.

    The geometric one is a fine control variate. The other parameters are those of `european_call`.
    """
    growth = total = total_growth = 0.0
    for _ in range(p.steps):
        growth += _log_return(rng, p, p.maturity / p.steps)
        total, total_growth = total + math.exp(growth), total_growth + growth
    return Asian(_payoff(p, p.spot * total / p.steps), _payoff(p, p.spot * math.exp(total_growth / p.steps)))


def barrier_call(rng: Any, p: Any) -> float:
    """A down-and-out call, void once the price touches `barrier`, simulated at `steps` even dates.

    It is watched between the dates too, through the Brownian bridge, unless `continuous` is false. The other
    parameters are those of `european_call`.
    """
    years, height, survival = p.maturity / p.steps, math.log(p.spot / p.barrier), 1.0
    for _ in range(p.steps):
        before, height = height, height + _log_return(rng, p, years)
        if min(before, height) <= 0:
            return 0.0
        if getattr(p, "continuous", True):
            survival *= -math.expm1(-2 * before * height / (p.volatility**2 * years))
    return survival * _payoff(p, p.barrier * math.exp(height))
