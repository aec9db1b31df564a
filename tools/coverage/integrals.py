"""Each method of `integrate`, on three of Genz's test functions in five dimensions."""

from __future__ import annotations

import math

import numpy as np

import gpusim as gs
from tools.coverage.counting import Trial

A = np.array([0.5, 1.0, 1.5, 2.0, 2.5])
U = np.array([0.3, 0.4, 0.5, 0.6, 0.7])
GENZ = {
    "product peak": (lambda x: np.prod(1 / (A**-2 + (x - U) ** 2)), 5.67343898591001),
    "Gaussian": (lambda x: math.exp(-np.sum((A * (x - U)) ** 2)), 0.328679266812509),
    "discontinuous": (lambda x: math.exp(A @ x) if x[0] <= U[0] and x[1] <= U[1] else 0.0, 5.27976805242364),
}
"""Each integrand, with its exact integral over the unit cube."""


def trial(seed: int) -> Trial:
    for method in ("plain", "antithetic", "stratified", "sobol", "vegas"):
        for name, (f, exact) in GENZ.items():
            yield f"{method}, {name}", gs.integrate(f, [(0, 1)] * 5, 2**16, method=method, seed=seed), exact
