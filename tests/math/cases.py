"""Each function's exact reference, the arguments to try and its error bound."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from mpmath import mp, mpf
from scipy import special

from gpusim.kernels import math as portable
from gpusim.kernels import variates
from gpusim.kernels.math import coefficients
from gpusim.kernels.primitives import single
from gpusim.kernels.python import functions

from .ranges import (
    ANY,
    POSITIVE,
    SMALL,
    TINY,
    above_one,
    below_one,
    binades,
    either_sign,
    float32,
    near,
    pairs,
    points,
    powers,
    right_angles,
    similar_pairs,
    uniform,
    whole,
)


@dataclass(frozen=True)
class Case:
    """`bound` is in ULP of the exact result, or of `floor` where the result is smaller than that."""

    function: Callable
    reference: Callable
    bound: float
    ranges: list[Callable]
    floor: float = 0.0
    precision: int = 53
    variant: str = ""
    module: str = "math"
    """Where a user finds it."""

    @property
    def name(self):
        return self.function.__name__ + self.variant

    @property
    def public_name(self):
        return f"{self.module}.{self.name}"

    def arguments(self, count):
        """One row for each parameter, with `count` columns from each range."""
        rng = np.random.default_rng(1)
        return np.hstack([np.atleast_2d(source(rng, count)) for source in self.ranges])

    def errors(self, arguments, results):
        with mp.workprec(120):
            exact = [self.reference(*map(mpf, point)) for point in arguments.T.tolist()]
            return np.array([self.error(*pair) for pair in zip(results.tolist(), exact, strict=True)])

    def error(self, result, exact):
        rounded = float(exact)
        if not (math.isfinite(rounded) and math.isfinite(result)):
            return 0.0 if result == rounded else math.inf
        toward_zero = float(mpf(exact, prec=53, rounding="d"))
        unit = math.ulp(max(abs(toward_zero), self.floor)) * 2.0 ** (53 - self.precision)
        return float(abs(result - exact) / unit)


def pow(x, y):
    """What a model's `math.pow` and `**` call. It multiplies for a few small exponents."""
    return functions.real_power(x, y)


def sin_turns(u):
    return portable.sincos_turns(u)[0]


def cos_turns(u):
    return portable.sincos_turns(u)[1]


def circle_x(turns):
    return variates.on_circle(1.0, turns, coefficients.HALF_SINE, coefficients.HALF_COSINE)[0]


def circle_y(turns):
    return variates.on_circle(1.0, turns, coefficients.HALF_SINE, coefficients.HALF_COSINE)[1]


def circle_x_single(turns):
    return float(variates.on_circle(single(1.0), single(turns), *SINGLE_HALF_ANGLE)[0])


def circle_y_single(turns):
    return float(variates.on_circle(single(1.0), single(turns), *SINGLE_HALF_ANGLE)[1])


def scaled_log(x):
    return portable.scaled_log(x, -2.0)


def log_single(x):
    return float(portable.log_single(x))


def exact_normal_ppf(p):
    """One Newton step doubles the digits of SciPy's answer."""
    x = mpf(special.ndtri(float(p)))
    return x - (mp.ncdf(x) - p) / mp.npdf(x)


def exact_lgamma(x):
    return mp.loggamma(x).real


def exact_logaddexp(x, y):
    return max(x, y) + mp.log1p(mp.exp(-abs(x - y)))


# The last is the float64 closest to a multiple of pi/2.
HARD_ANGLES = points(math.pi, 1e22, 2.0**40, np.finfo(float).max, 6381956970095103 * 2.0**797)
ANGLES = [uniform(-7, 7), either_sign(binades(-30, 60)), ANY, right_angles, HARD_ANGLES]
TURNS = [
    uniform(0, 1),
    near(0.125, 0.25, 0.5, 0.75),
    binades(-60, -2),
    below_one,
    points(0, 0.25, 0.5, 0.75, 1),
]
SINGLE_HALF_ANGLE = coefficients.HALF_SINE_SINGLE, coefficients.HALF_COSINE_SINGLE
CIRCLE = [uniform(0, 1), uniform(0, 0.05), uniform(0.95, 1), binades(-60, -2), below_one, TURNS[-1]]
SINGLE_CIRCLE = [float32(source) for source in CIRCLE]
NORMAL_FLOATS = [uniform(0.25, 3), near(1.0, math.sqrt(0.5), math.sqrt(2)), binades(low=-1022)]
LOGARITHMS = [*NORMAL_FLOATS, binades(high=-1020)]
EXPONENTS = [
    uniform(-3, 3),
    uniform(-40, 40),
    uniform(-755, 755),
    near(-745.13, -708.4, 708.0, 709.78),
    SMALL,
]
UNIT_INTERVAL = [uniform(-1, 1), near(-0.5, 0.5), either_sign(below_one), SMALL, TINY]
PLANE = [pairs(uniform(-3, 3), uniform(-3, 3)), pairs(ANY, ANY), similar_pairs]
POWERS = [
    pairs(uniform(0, 10), uniform(-10, 10)),
    pairs(uniform(-10, 0), whole(-300, 300)),
    powers(uniform(0.6, 1.5)),
    powers(near(1.0)),
    powers(POSITIVE),
]
GAMMA_POSITIVE = [uniform(0, 3), uniform(0, 12), uniform(0, 175), near(1.0, 2.0, 8.0), binades(high=0)]
GAMMA_NEGATIVE = [uniform(-22, 0), uniform(-185, -20), near(*range(-25, 1))]
BASES = [uniform(-4, 4), either_sign(binades(-250, 250))]

# What a model can call. docs/math.md states these bounds.
PUBLIC_CASES = [
    Case(portable.exp, mp.exp, 1, EXPONENTS),
    Case(portable.exp2, lambda x: 2**x, 1, [uniform(-2, 2), uniform(-1085, 1030), near(-1074, 1024), SMALL]),
    Case(portable.expm1, mp.expm1, 2, [*EXPONENTS, uniform(0.3, 0.5), TINY]),
    Case(portable.log, mp.log, 1.5, LOGARITHMS),
    Case(portable.log2, lambda x: mp.log(x, 2), 1.5, LOGARITHMS),
    Case(portable.log10, mp.log10, 1.5, LOGARITHMS),
    Case(portable.log1p, mp.log1p, 2, [uniform(-1, 3), SMALL, TINY, binades(0, 70), POSITIVE]),
    Case(
        portable.logaddexp,
        exact_logaddexp,
        2,
        [*PLANE, pairs(uniform(-2, 0), uniform(-40, 0))],
        floor=0.5,
        module="np",
    ),
    Case(portable.pow, mp.power, 1, POWERS),
    Case(pow, mp.power, 2, [pairs(bases, uniform(3, 3)) for bases in BASES], variant=", y = 3"),
    Case(pow, mp.power, 3, [pairs(bases, uniform(4, 4)) for bases in BASES], variant=", y = 4"),
    Case(portable.cbrt, lambda x: mp.sign(x) * mp.cbrt(abs(x)), 0.6, [uniform(-8, 8), ANY]),
    Case(portable.hypot, mp.hypot, 1.5, PLANE),
    Case(portable.sin, mp.sin, 2, ANGLES),
    Case(portable.cos, mp.cos, 2, ANGLES),
    Case(portable.tan, mp.tan, 4, ANGLES),
    Case(portable.asin, mp.asin, 3, UNIT_INTERVAL),
    Case(portable.acos, mp.acos, 2, UNIT_INTERVAL),
    Case(
        portable.atan, mp.atan, 2.5, [uniform(-3, 3), near(0.5, 1.0, 2.0), either_sign(binades(-30, 60)), ANY]
    ),
    Case(portable.atan2, mp.atan2, 2.5, [*PLANE[:2], pairs(binades(1021, 1024), binades(1021, 1024))]),
    Case(portable.sinh, mp.sinh, 3, [*EXPONENTS, near(710.47), TINY]),
    Case(portable.cosh, mp.cosh, 2, [*EXPONENTS, near(710.47)]),
    Case(portable.tanh, mp.tanh, 3, [uniform(-1, 1), uniform(-22, 22), SMALL, TINY]),
    Case(portable.asinh, mp.asinh, 2, [uniform(-3, 3), either_sign(binades(-30, 35)), ANY]),
    Case(portable.acosh, mp.acosh, 3, [uniform(1, 3), above_one, binades(0, 35), binades(low=0)]),
    Case(portable.atanh, mp.atanh, 3, UNIT_INTERVAL),
    Case(portable.erf, mp.erf, 2, [uniform(-1.5, 1.5), uniform(-7, 7), SMALL, TINY]),
    Case(portable.erfc, mp.erfc, 4, [uniform(-6, 6), uniform(0, 2), uniform(0, 28), SMALL]),
    Case(
        portable.normal_cdf, mp.ncdf, 4, [uniform(-9, 9), uniform(-3, 0), uniform(-40, 0), SMALL], module="gs"
    ),
    Case(
        portable.normal_ppf,
        exact_normal_ppf,
        4,
        [uniform(0, 1), near(0.5), binades(-14, -1), binades(high=-1), below_one],
        module="gs",
    ),
    Case(portable.gamma, mp.gamma, 1, [*GAMMA_POSITIVE, near(171.62)]),
    Case(portable.gamma, mp.gamma, 4, GAMMA_NEGATIVE, variant=", x < 0"),
    Case(portable.lgamma, exact_lgamma, 2, [*GAMMA_POSITIVE, POSITIVE, binades(0, 70)]),
    Case(
        portable.lgamma,
        exact_lgamma,
        1,
        [*GAMMA_NEGATIVE, uniform(-1e9, 0), near(-2.457024738220801, -2.747682646727413, -3.14358088834998)],
        floor=1 / 16,
        variant=", x < 0",
    ),
]
# What only the samplers call. These have no special cases: a logarithm takes a positive normal float64, and a
# turn is in [0, 1]. The `circle` cases are Box-Muller's angle. Their error is absolute, in ULP of 1, and is
# less than the 2 pi units that one step of the uniform can make.
SAMPLER_CASES = [
    Case(portable.log_positive, mp.log, 1.5, NORMAL_FLOATS),
    Case(scaled_log, lambda x: -2 * mp.log(x), 6, NORMAL_FLOATS),
    Case(sin_turns, lambda u: mp.sinpi(2 * u), 2, TURNS),
    Case(cos_turns, lambda u: mp.cospi(2 * u), 2, TURNS),
    Case(log_single, mp.log, 2, NORMAL_FLOATS, precision=24),
    Case(circle_x, lambda u: mp.cospi(2 * u), 6, CIRCLE, floor=1),
    Case(circle_y, lambda u: mp.sinpi(2 * u), 6, CIRCLE, floor=1),
    Case(circle_x_single, lambda u: mp.cospi(2 * u), 6, SINGLE_CIRCLE, floor=1, precision=24),
    Case(circle_y_single, lambda u: mp.sinpi(2 * u), 6, SINGLE_CIRCLE, floor=1, precision=24),
]
CASES = PUBLIC_CASES + SAMPLER_CASES
