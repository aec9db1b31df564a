"""Elementary and special functions made of IEEE-exact operations, so every target gives the same bits."""

from .exponential import exp, exp2, expm1
from .gamma_function import gamma, lgamma
from .gaussian import erf, erfc, normal_cdf, normal_ppf
from .hyperbolic import acosh, asinh, atanh, cosh, sinh, tanh
from .inverse_trigonometric import acos, asin, atan, atan2
from .logarithm import log, log1p, log2, log10, log_positive, log_single, logaddexp, scaled_log
from .polynomial import horner
from .power import cbrt, hypot, pow
from .representation import frexp, ldexp, modf, nextafter, ulp
from .rounding import fmod, remainder, round_digits
from .trigonometric import cos, sin, tan
from .turns import sincos_turns

__all__ = [
    "acos",
    "acosh",
    "asin",
    "asinh",
    "atan",
    "atan2",
    "atanh",
    "cbrt",
    "cos",
    "cosh",
    "erf",
    "erfc",
    "exp",
    "exp2",
    "expm1",
    "fmod",
    "frexp",
    "gamma",
    "horner",
    "hypot",
    "ldexp",
    "lgamma",
    "log",
    "log1p",
    "log2",
    "log10",
    "log_positive",
    "log_single",
    "logaddexp",
    "modf",
    "nextafter",
    "normal_cdf",
    "normal_ppf",
    "pow",
    "remainder",
    "round_digits",
    "scaled_log",
    "sin",
    "sincos_turns",
    "sinh",
    "tan",
    "tanh",
    "ulp",
]
