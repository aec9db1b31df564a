"""The sine and cosine of a fraction of a turn, for samplers: exact reduction and no special cases."""

from ..primitives import fma, rint
from .coefficients import COS_TURNS, SIN_TURNS
from .polynomial import horner


def sincos_turns(u: float) -> tuple[float, float]:
    """(sin(2 pi u), cos(2 pi u)) for u in [0, 1], from the distance to the nearest quarter turn."""
    quarters = rint(4.0 * u)
    r = fma(quarters, -0.25, u)
    z = r * r
    sine = r * horner(z, SIN_TURNS)
    cosine = fma(z, horner(z, COS_TURNS), 1.0)
    # The cosine and sine of 0 to 4 quarter turns are 0 or +-1, so the rotation is exact.
    centred = quarters - 2.0
    across = abs(centred) - 1.0
    up = fma(centred, across, -centred)
    return fma(sine, across, cosine * up), fma(-sine, up, cosine * across)
