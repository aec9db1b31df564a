"""Answers that are known without Monte Carlo. Each must be met within four standard errors."""

import math

import numpy as np
import pytest

import gpusim as gs
from tests.experiments.known import assert_right
from tests.jobs.references import CUBE, WHOLE_LINE, asian, discontinuous, gaussian, keister, product_peak

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("f", "limits", "exact"),
    [
        (lambda x: 4.0 * (x[0] ** 2 + x[1] ** 2 < 1), [(0, 1), (0, 1)], math.pi),
        (product_peak, CUBE, 5.67343898591001),
        (gaussian, CUBE, 0.328679266812509),
        (discontinuous, CUBE, 5.27976805242364),
        (keister, [WHOLE_LINE] * 6, -2.32730372929794),
        (keister, [WHOLE_LINE] * 9, -71.6332342802251),
        (lambda x: math.exp(-x) / (1 + x), (0, math.inf), 0.596347362323194),
        (lambda x: math.exp(x[0] - x[1]) * x[2], [(-math.inf, 1), (math.inf, 2), (3, 5)], -8 / math.e),
    ],
)
def test_integrals(f, limits, exact):
    assert_right(gs.integrate(f, limits, 2 * 10**7, seed=1), exact, precision=5e-3)


def test_a_thousand_dimensions():
    assert_right(gs.integrate(lambda x: np.sum(x**2), [(0, 1)] * 1000, 20_000, seed=1), 1000 / 3, 1e-3)


def test_european_call():
    def call(rng):
        price = 100 * math.exp(0.03 + 0.2 * rng.standard_normal())
        return math.exp(-0.05) * max(price - 100, 0), math.exp(-0.05) * price / 100 * (price > 100)

    runs = gs.replicate(call, 2 * 10**7, outputs=("price", "delta"), seed=1)
    assert_right(runs.mean("price"), 10.4505835721856, 1e-3)
    assert_right(runs.mean("delta"), 0.636830651175619, 1e-3)


def test_arithmetic_asian_call():
    assert_right(gs.replicate(asian, 3 * 10**6, seed=1).mean(), 5.8368476208, 1e-3)


def test_mm1_in_steady_state():
    def queue(rng):
        wait = total = waited = late = 0.0
        for customer in range(3000):
            wait = max(0.0, wait + rng.exponential(4) - rng.exponential(5))
            if customer >= 1000:
                total, waited, late = total + wait, waited + (wait > 0), late + (wait > 20)
        return total / 2000, waited / 2000, late / 2000, (total / 2000 + 4) / 5

    runs = gs.replicate(queue, 40_000, seed=1)
    for output, exact in enumerate([16.0, 0.8, 0.294303552937154, 4.0]):
        assert_right(runs.mean(output), exact, 2e-3)


@pytest.mark.parametrize(
    ("steps", "distance", "exact"),
    [
        (10, 3, 0.68359375),
        (100, 10, 0.634147813913974),
        (100, 20, 0.0920881324725004),
        (1000, 50, 0.227959731319107),
    ],
)
def test_random_walk_reach(steps, distance, exact):
    def walk(rng, p):
        position = 0
        for _ in range(p.steps):
            position += 1 if rng.random() < 0.5 else -1
            if abs(position) == p.distance:
                return True
        return False

    runs = gs.replicate(walk, 500_000, params={"steps": steps, "distance": distance}, seed=1)
    assert_right(runs.mean(), exact, 5e-3)
