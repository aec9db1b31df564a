"""Integrals with known values, for the stratified methods and the warnings."""

import math

import numpy as np

from tests.jobs.references import CUBE, WHOLE_LINE, discontinuous, gaussian, keister, product_peak

CUBE_8 = [(0, 1)] * 8


def quarter_circle(x):
    return 4.0 * (x[0] ** 2 + x[1] ** 2 < 1)


def narrow_gaussian(x, p):
    return math.exp(-np.sum((x - 0.5) ** 2) / (2 * p.s**2)) / (2 * math.pi * p.s**2) ** 4


def two_gaussians(x):
    first, second = math.exp(-np.sum((x - 0.3) ** 2) / 0.0032), math.exp(-np.sum((x - 0.7) ** 2) / 0.0032)
    return 0.5 * (first + second) / (math.pi * 0.0032) ** 4


WELL_BEHAVED = {
    "pi": (quarter_circle, [(0, 1)] * 2, math.pi),
    "product peak": (product_peak, CUBE, 5.67343898591001),
    "gaussian": (gaussian, CUBE, 0.328679266812509),
    "discontinuous": (discontinuous, CUBE, 5.27976805242364),
    "keister 6": (keister, [WHOLE_LINE] * 6, -2.32730372929794),
    "keister 9": (keister, [WHOLE_LINE] * 9, -71.6332342802251),
    "semi-infinite": (lambda x: math.exp(-x) / (1 + x), (0, math.inf), 0.596347362323194),
}
