"""What are a European and an Asian call worth, and how do they move with the spot and the volatility?

The Greeks are finite differences over a sweep. Its points share their random numbers, so most of the noise
cancels, and arithmetic on estimates carries the error that is left.
"""

import math

import numpy as np
from scipy.stats import norm

import gpusim as gs

MARKET = {"spot": 100.0, "strike": 100.0, "rate": 0.05, "volatility": 0.2, "maturity": 1.0, "dates": 64}


def calls(rng, p):
    """Discounted payoffs on the last price, the mean price and the geometric mean price of one path."""
    dt = p.maturity / p.dates
    growth = total = total_growth = 0.0
    for _ in range(p.dates):
        growth += rng.normal((p.rate - p.volatility**2 / 2) * dt, p.volatility * math.sqrt(dt))
        total += math.exp(growth)
        total_growth += growth
    prices = p.spot * np.array([math.exp(growth), total / p.dates, math.exp(total_growth / p.dates)])
    last, mean, geometric = math.exp(-p.rate * p.maturity) * np.maximum(prices - p.strike, 0.0)
    return last, mean, geometric


def geometric_call(spot, strike, rate, volatility, maturity, dates):
    """The exact price of a call on the geometric mean. With one date it is Black and Scholes's formula."""
    mean = math.log(spot) + (rate - volatility**2 / 2) * maturity * (dates + 1) / (2 * dates)
    sd = volatility * math.sqrt(maturity * (dates + 1) * (2 * dates + 1) / 6) / dates
    d = (mean - math.log(strike)) / sd
    return math.exp(-rate * maturity) * (math.exp(mean + sd**2 / 2) * norm.cdf(d + sd) - strike * norm.cdf(d))


bumps = [(100.0, 0.2), (99.0, 0.2), (101.0, 0.2), (100.0, 0.19), (100.0, 0.21)]
grid = [{"spot": spot, "volatility": volatility} for spot, volatility in bumps]
table = gs.sweep(calls, grid, n=200_000, params=MARKET, outputs=("european", "asian", "geometric"), seed=1)


def greeks(prices):
    """From the prices at the five points, whether they are estimates or numbers."""
    base, down, up, calm, wild = prices
    return {
        "price": base,
        "delta": (up - down) / 2,
        "gamma": up - 2 * base + down,
        "vega": (wild - calm) / 0.02,
    }


# The Asian call has no formula. The geometric one has, and moves with it, so it is a fine control variate.
known = [geometric_call(**MARKET | point) for point in grid]
european = greeks(runs.mean("european") for _, runs in table)
formula = greeks(geometric_call(**MARKET | point | {"dates": 1}) for point in grid)
asian = greeks(runs.mean("asian") for _, runs in table)
controlled = greeks(
    table.at(**point).mean("asian", control={"geometric": price})
    for point, price in zip(grid, known, strict=True)
)

print(f"{'':5}", *(f"{title:>20}" for title in ("European", "Black-Scholes", "Asian", "Asian, with control")))
for name in formula:
    row = european[name], f"{formula[name]:.5f}", asian[name], controlled[name]
    print(f"{name:5}", *(f"{cell:>20}" for cell in row))
