"""Inverts a distribution function numerically (Derflinger, Hörmann and Leydold, 2010).

The u-error is the largest |F(x) - u| over the x that the table gives for u. Only exact operations are used,
in a fixed order, so equal values of F give equal tables.
"""

from __future__ import annotations

from collections.abc import Callable
from math import comb

import numpy as np

from gpusim.distributions.searches import guided
from gpusim.kernels.samplers.tabulated import INVERSE_DEGREE, PolynomialInverse

Cdf = Callable[[np.ndarray], np.ndarray]

# The promise is 1e-10. The rest is for the error between test points, and that of F itself.
TESTED_U_ERROR = 3e-11
NEGLIGIBLE_TAIL = 1e-14
MOST_PIECES = 2**18
NODES = np.array([0.0, 0.0954915, 0.3454915, 0.6545085, 0.9045085, 1.0])
"""Chebyshev's extreme points."""
TEST_POINTS = (0.2, 0.5, 0.8)


def invert(cdf: Cdf, knots: np.ndarray) -> PolynomialInverse:
    """Split the intervals between increasing knots until a polynomial fits each.

    The mass outside the knots must be negligible.
    """
    lefts, rights = knots[:-1], knots[1:]
    pieces = []
    while len(lefts):
        if len(lefts) > MOST_PIECES:
            raise ValueError(
                f"the law is too rough or noisy to invert, for example near x = {np.median(lefts)}"
            )
        with np.errstate(all="ignore"):
            coefficients, levels, fits = _fit(cdf, lefts, rights)
        pieces.append((lefts[fits], levels[fits], coefficients[fits]))
        lefts, rights = halves(lefts[~fits], rights[~fits])
    lefts, levels, coefficients = map(np.concatenate, zip(*pieces, strict=True))
    order = np.argsort(lefts)
    levels = np.maximum.accumulate(np.r_[0.0, np.clip(levels[order][1:], 0.0, 1.0), 1.0])
    # The search gives u = 0 to the first piece, which must therefore have some mass.
    first = np.count_nonzero(levels == 0) - 1
    return PolynomialInverse(
        np.r_[lefts[order], knots[-1]][first:], coefficients[order][first:].ravel(), guided(levels[first:])
    )


def halves(lefts: np.ndarray, rights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Split intervals in the middle, or at the geometric mean if they span orders of magnitude."""
    near, far = np.minimum(abs(lefts), abs(rights)), np.maximum(abs(lefts), abs(rights))
    is_wide = (np.sign(lefts) == np.sign(rights)) & (near < far / 8)
    middles = np.where(is_wide, np.sign(lefts) * np.sqrt(near) * np.sqrt(far), lefts / 2 + rights / 2)
    return np.r_[lefts, middles], np.r_[middles, rights]


def float_spacing(lefts: np.ndarray, rights: np.ndarray) -> np.ndarray:
    return np.spacing(np.maximum(abs(lefts), abs(rights)))


def _fit(cdf: Cdf, lefts: np.ndarray, rights: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each interval's coefficients, F at its left end, and whether it fits. Columns are intervals."""
    widths = rights - lefts
    x = np.minimum(lefts + NODES[:, None] * widths, rights)
    x[-1] = rights
    u = cdf(x.ravel()).reshape(x.shape)
    masses = u[-1] - u[0]
    fractions = (u - u[0]) / masses
    coefficients = _interpolate(fractions, (x - lefts) / widths)

    steps = np.diff(fractions, axis=0)
    tests = np.stack([fractions[:-1] + point * steps for point in TEST_POINTS], axis=1)
    tests = tests.reshape(-1, len(lefts))
    rise = np.zeros_like(tests)
    for coefficient in coefficients[::-1]:
        rise = (rise + coefficient) * tests
    is_increasing = _is_increasing(coefficients)
    guesses = np.clip(lefts + np.where(is_increasing, rise, 0.0) * widths, lefts, rights)
    errors = abs(cdf(guesses.ravel()).reshape(tests.shape) - (u[0] + tests * masses)).max(axis=0)

    # No float does better than the mass between it and the next.
    spacing = float_spacing(lefts, rights)
    is_linear = (masses <= TESTED_U_ERROR) | (widths <= 4 * spacing)
    coefficients[:, is_linear] = np.eye(INVERSE_DEGREE, 1)
    allowed = np.maximum(TESTED_U_ERROR, 1.5 * masses * (spacing / widths))
    return coefficients.T, u[0], is_linear | (is_increasing & (errors <= allowed))


def _is_increasing(coefficients: np.ndarray) -> np.ndarray:
    """A polynomial increases on [0, 1] if its coefficients in Bernstein's basis do."""
    bernstein = [
        sum(comb(j, k) / comb(INVERSE_DEGREE, k) * coefficients[k - 1] for k in range(1, j + 1))
        for j in range(1, INVERSE_DEGREE + 1)
    ]
    return np.diff(np.array(bernstein), axis=0, prepend=0.0).min(axis=0) >= 0


def _interpolate(t: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The coefficients of t, t^2 and so on, through points that start at (0, 0), by divided differences."""
    c = y.copy()
    for k in range(1, len(t)):
        c[k:] = (c[k:] - c[k - 1 : -1]) / (t[k:] - t[:-k])
    for k in range(len(t) - 2, 0, -1):
        c[k:-1] -= t[k] * c[k + 1 :]
    return c[1:]
