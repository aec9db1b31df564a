"""Integrands and a model whose answers are known, on which each method is tried."""

import math

import numpy as np

A = np.array([0.5, 1.0, 1.5, 2.0, 2.5])
U = np.array([0.3, 0.4, 0.5, 0.6, 0.7])
CUBE, WHOLE_LINE = [(0, 1)] * 5, (-math.inf, math.inf)


def product_peak(x):
    return np.prod(1 / (A**-2 + (x - U) ** 2))


def gaussian(x):
    return math.exp(-sum(A[i] ** 2 * (x[i] - U[i]) ** 2 for i in range(5)))


def discontinuous(x):
    return math.exp(A @ x) if x[0] <= U[0] and x[1] <= U[1] else 0


def keister(x):
    return math.cos(np.linalg.norm(x)) * math.exp(-np.sum(x**2))


def asian(rng):
    price, total = 100.0, 0.0
    for _ in range(64):
        price *= math.exp(rng.normal(0.03 / 64, 0.2 / 8))
        total += price
    return math.exp(-0.05) * max(total / 64 - 100, 0)
