"""The logarithmic derivative of the gamma function."""

import math

from ..primitives import copysign, floor, fma, outlined, rint, select
from .logarithm import log, log1p
from .polynomial import horner, with_secant
from .turns import sincos_turns

ROOT, ROOT_LOW = 1.4616321449683622, 9.549995429965697e-17
SERIES_FROM = 10
SERIES = (0.0, 1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132, -691 / 32760, 1 / 12, -3617 / 8160)
"""log(x) - 1 / (2 x) - digamma(x) in 1 / x^2, from Bernoulli's numbers."""


def from_root(x: float) -> float:
    """digamma(x) - digamma(ROOT), with the factor x - ROOT taken out of each term."""
    distance = (x - ROOT) - ROOT_LOW
    near, far = 1.0 / (ROOT + SERIES_FROM), 1.0 / (x + SERIES_FROM)
    _, slope = with_secant(far * far, near * near, SERIES)
    total = near * far * fma(slope, near + far, 0.5)
    for k in range(SERIES_FROM - 1, -1, -1):
        total += 1.0 / (ROOT + k) / (x + k)
    return fma(distance, total, log1p(distance * near))


@outlined
def digamma(x: float) -> float:
    if (x <= 0.0) & (x == floor(x)):
        return select(x == 0.0, copysign(math.inf, -x), math.nan)
    reflection = 0.0
    if x < 0.0:
        sine, cosine = sincos_turns(0.5 * abs(x - rint(x)))
        reflection, x = math.pi * cosine / copysign(sine, x - rint(x)), 1.0 - x
    if x < SERIES_FROM:
        return from_root(x) - reflection
    return log(x) - (0.5 / x + horner(1.0 / (x * x), SERIES)) - reflection
