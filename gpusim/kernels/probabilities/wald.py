"""The tails of the Wald law, through Mills's ratio, so that its factor exp(2 scale / mean) never appears."""

from gpusim.kernels.math import exp, normal_cdf
from gpusim.kernels.math.coefficients import SQRT_TWO_PI
from gpusim.kernels.math.exponential import exp_extended
from gpusim.kernels.math.extended import exact_product
from gpusim.kernels.primitives import outlined, sqrt
from gpusim.kernels.probabilities.quadrature import integral

FRACTION_FROM = 6.0
FRACTION_TERMS = 24


@outlined
def mills(z: float) -> tuple[float, float]:
    """The normal law's sf(z) / pdf(z), and minus its derivative. Far out it is a continued fraction."""
    if z < FRACTION_FROM:
        ratio = normal_cdf(-z) * SQRT_TWO_PI * exp_extended(exact_product(0.5 * z, z))
        return ratio, 1.0 - z * ratio
    rest = 0.0
    for n in range(FRACTION_TERMS, 0, -1):
        rest = n / (z + rest)
    return 1.0 / (z + rest), rest / (z + rest)


@outlined
def tails(mean: float, scale: float, x: float) -> tuple[float, float]:
    if not x > 0.0:
        return 0.0, 1.0
    root = sqrt(scale) / sqrt(x)
    z = root * ((x - mean) / mean) if x != mean else 0.0
    height, reflected = exp(-0.5 * z * z) / SQRT_TWO_PI, mills(z + 2.0 * root)[0]
    if height == 0.0:
        return float(z > 0.0), float(z < 0.0)
    lower = normal_cdf(z) + height * reflected
    if lower < 0.5:
        return lower, 1.0 - lower
    # The two ratios may be close, and then their difference is better had from the derivative.
    if 2.0 * root < max(z, 1.0):
        upper = height * integral(lambda t: mills(t)[1], z, 2.0 * root)
    else:
        upper = height * (mills(z)[0] - reflected)
    return 1.0 - upper, upper
