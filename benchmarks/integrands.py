"""Integrands over unit cubes. gpusim and the Numba loop compile the very same functions."""

import math

import numpy as np

A = np.array([0.5, 1.0, 1.5, 2.0, 2.5])
U = np.array([0.3, 0.4, 0.5, 0.6, 0.7])
SQUARES = A**2


def quarter_circle(x: np.ndarray) -> float:
    return 4.0 * (x[0] * x[0] + x[1] * x[1] < 1.0)


def genz_gaussian(x: np.ndarray) -> float:
    total = 0.0
    for j in range(5):
        gap = x[j] - U[j]
        total += SQUARES[j] * gap * gap
    return math.exp(-total)
