"""Student's t distribution function and its inverse. df / (df + t^2) follows a beta law."""

import math

from ..primitives import copysign, outlined, select, sqrt
from .gaussian import normal_cdf, normal_ppf
from .incomplete_beta import beta_odds, beta_tails
from .power import pow

NORMAL_FROM = 1e25
"""With more degrees of freedom, no float can tell the law from the normal."""

FAR = 2.0**400
"""Beyond this many times sqrt(df), the tail is a power law, and t^2 may overflow."""


def two_sided(df: float, t: float) -> float:
    total = df + t * t
    return beta_tails(0.5 * df, 0.5, df / total, t * t / total)[0]


@outlined
def stdtr(df: float, t: float) -> float:
    if df > NORMAL_FROM:
        return normal_cdf(t)
    far = FAR * sqrt(df)
    tail = 0.5 * two_sided(df, select(abs(t) > far, far, t))
    if abs(t) > far:
        tail *= pow(far / abs(t), df)
    return select(df > 0.0, select(t > 0.0, 1.0 - tail, tail), math.nan)


@outlined
def stdtrit(df: float, p: float) -> float:
    if df > NORMAL_FROM:
        return normal_ppf(p)
    tails = 2.0 * select(p < 0.5, p, 1.0 - p)
    t = sqrt(df / beta_odds(0.5 * df, 0.5, tails, 1.0 - tails))
    far = FAR * sqrt(df)
    if (t > far) & (tails > 0.0):
        t = far * pow(two_sided(df, far) / tails, 1.0 / df)
    return copysign(t, p - 0.5)
