"""The sine and cosine of a fraction of a turn, for samplers: exact reduction and no special cases."""

from ..primitives import Single, fma, rint
from .coefficients import COS_TURNS, COS_TURNS_SINGLE, SIN_TURNS, SIN_TURNS_SINGLE
from .polynomial import Coefficients, horner


def sincos_by_quarters(u: float, sine_terms: Coefficients, cosine_terms: Coefficients) -> tuple[float, float]:
    """Evaluate at the distance to the nearest quarter turn, then rotate by that many quarters."""
    quarters = rint(4.0 * u)
    r = fma(quarters, -0.25, u)
    z = r * r
    sine = r * horner(z, sine_terms)
    cosine = fma(z, horner(z, cosine_terms), 1.0)
    # The cosine and sine of 0 to 4 quarter turns are 0 or +-1, so the rotation is exact.
    centred = quarters - 2.0
    across = abs(centred) - 1.0
    up = fma(centred, across, -centred)
    return fma(sine, across, cosine * up), fma(-sine, up, cosine * across)


def sincos_turns(u: float) -> tuple[float, float]:
    """(sin(2 pi u), cos(2 pi u)) for u in [0, 1]."""
    return sincos_by_quarters(u, SIN_TURNS, COS_TURNS)


def sincos_turns_single(u: Single) -> tuple[Single, Single]:
    """`sincos_turns` in float32 arithmetic."""
    return sincos_by_quarters(u, SIN_TURNS_SINGLE, COS_TURNS_SINGLE)
