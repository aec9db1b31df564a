"""What to fit, and the constants to round."""

import dataclasses
from collections.abc import Callable

from mpmath import mp, mpf  # type: ignore[import-untyped]

from .minimax import Fit

ANGLE_LIMBS = 38
"""Enough 32-bit limbs for a window at the largest exponent."""


def split(name: str, value: mpf, parts: int = 2, rounding: str = "n") -> dict[str, float]:
    """Floats that add up to `value`, each rounded from what the earlier ones leave."""
    floats = {}
    for suffix in ("", "_LOW", "_LOWEST")[:parts]:
        floats[name + suffix] = float(mpf(value, prec=53, rounding=rounding))
        value -= floats[name + suffix]
    return floats


def turns_per_radian_limbs() -> tuple[int, ...]:
    """1 / (2 pi) in base 2^32, from the whole part down."""
    with mp.workprec(32 * ANGLE_LIMBS + 64):
        return tuple(int(mp.ldexp(1 / (2 * mp.pi), 32 * place)) % 2**32 for place in range(ANGLE_LIMBS))


def constants() -> dict[str, float | tuple[int, ...]]:
    return {
        **split("LN_2", mp.log(2)),
        **split("LOG2_E", 1 / mp.log(2)),
        # Both parts are positive, so an infinite exponent times them sums to infinity, not NaN.
        **split("LOG10_2", mp.log10(2), rounding="f"),
        **split("LOG10_E", 1 / mp.log(10)),
        **split("TWELFTH", mpf(1) / 12),
        **split("HALF_PI", mp.pi / 2, parts=3),
        **split("INVERSE_PI", 1 / mp.pi),
        **split("STIRLING_CONSTANT", (mp.log(2 * mp.pi) - 1) / 2),
        "CBRT_2": float(mp.cbrt(2)),
        "CBRT_HALF": float(mp.cbrt(0.5)),
        "SQRT_PI": float(mp.sqrt(mp.pi)),
        "SQRT_TWO_PI": float(mp.sqrt(2 * mp.pi)),
        "TURNS_PER_RADIAN_LIMBS": turns_per_radian_limbs(),
    }


def odd_fit(name: str, label: str, function: Callable[[mpf], mpf], limit: float, terms: int) -> Fit:
    """P with function(x) = x + x^3 P(x^2) for |x| <= limit."""

    def ratio(z: mpf) -> mpf:
        return function(mp.sqrt(z)) / mp.sqrt(z)

    description = f"({label}(x) - x) / x^3 in x^2"
    return Fit(
        name, description, lambda z: (ratio(z) - 1) / z, (0, limit**2), terms, scale=lambda z: ratio(z) / z
    )


def even_fit(name: str, label: str, function: Callable[[mpf], mpf], limit: float, terms: int) -> Fit:
    """P with function(x) = 1 + x^2 P(x^2) for |x| <= limit."""
    return Fit(
        name,
        f"({label} - 1) / x^2 in x^2",
        lambda z: (function(mp.sqrt(z)) - 1) / z,
        (0, limit**2),
        terms,
        scale=lambda z: function(mp.sqrt(z)) / z,
    )


def in_single(fit: Fit) -> Fit:
    return dataclasses.replace(fit, name=fit.name + "_SINGLE", precision=24)


def half_angle_fits(suffix: str, sine_terms: int, cosine_terms: int, precision: int) -> tuple[Fit, Fit]:
    """For `variates.on_circle`. The errors are absolute."""
    common = {"interval": (0, 0.25), "precision": precision}
    return (
        Fit(
            "HALF_SINE" + suffix,
            "sqrt(2) sin(pi r) / r in r^2",
            lambda z: mp.sqrt(2 / z) * mp.sinpi(mp.sqrt(z)),
            terms=sine_terms,
            scale=lambda z: 1 / mp.sqrt(z),
            **common,
        ),
        Fit(
            "HALF_COSINE" + suffix,
            "-sqrt(2) cos(pi r) in r^2",
            lambda z: -mp.sqrt(2) * mp.cospi(mp.sqrt(z)),
            terms=cosine_terms,
            scale=lambda z: mpf(1),
            **common,
        ),
    )


def tail_fit(name: str, label: str, divisor: Callable[[mpf], mpf], slope: mpf, limit: float) -> Fit:
    """R with divisor(x) = divisor(0) + x (slope - R(x)), where the slope is rounded as the kernel has it."""
    return Fit(
        name,
        f"R with {label}",
        lambda x: float(slope) - (divisor(x) - divisor(mpf(0))) / x,
        (0, limit),
        terms=10,
        denominator_terms=11,
        scale=lambda x: divisor(x) / x,
    )


def atanh_ratio(z: mpf) -> mpf:
    return mp.atanh(mp.sqrt(z)) / mp.sqrt(z)


def sine_of_turns(z: mpf) -> mpf:
    return mp.sinpi(2 * mp.sqrt(z)) / mp.sqrt(z)


def stirling_series(z: mpf) -> mpf:
    x = 1 / mp.sqrt(z)
    return x * (mp.loggamma(x) - (x - 0.5) * mp.log(x) + x - mp.log(2 * mp.pi) / 2)


def central_quantile_ratio(v: mpf) -> mpf:
    offset = mp.sqrt(0.25 - mp.exp(v) / 64)
    return mp.sqrt(2) * mp.erfinv(2 * offset) / offset


def tail_quantile_gap(t: mpf) -> mpf:
    return t - mp.findroot(lambda x: mp.log(mp.ncdf(-x)) + t**2 / 2, (t - 0.5, t))


FITS = (
    Fit(
        "EXP",
        "(exp(r) - 1 - r) / r^2",
        lambda r: (mp.expm1(r) - r) / r**2,
        (-0.3466, 0.3466),
        terms=10,
        scale=lambda r: mp.exp(r) / r**2,
    ),
    Fit(
        "EXPM1",
        "(exp(r) - 1 - r) / r^2",
        lambda r: (mp.expm1(r) - r) / r**2,
        (-0.3466, 0.3466),
        terms=11,
        scale=lambda r: mp.expm1(r) / r**2,
    ),
    Fit(
        "LOG",
        "(2 atanh(s) - 2 s) / s^3 in s^2",
        lambda z: 2 * (atanh_ratio(z) - 1) / z,
        (0, 0.02944),
        terms=7,
        scale=lambda z: 2 / z,
    ),
    Fit("LOG_SHORT", "2 atanh(s) / s in s^2", lambda z: 2 * atanh_ratio(z), (0, 0.02944), terms=7),
    Fit(
        "LOG_EXTENDED",
        "(2 atanh(t / 2) - t - t^3 / 12) / t^5 in t^2",
        lambda z: (atanh_ratio(z / 4) - 1 - z / 12) / z**2,
        (0, 0.11776),
        terms=7,
        scale=lambda z: 1 / z**2,
    ),
    Fit(
        "LOG_SINGLE",
        "(log(1 + f) - f) / f^2",
        lambda f: (mp.log1p(f) - f) / f**2,
        (-0.2929, 0.4143),
        terms=8,
        scale=lambda f: mp.log1p(f) / f**2,
        precision=24,
    ),
    Fit("SIN_TURNS", "sin(2 pi r) / r in r^2", sine_of_turns, (0, 1 / 64), terms=7),
    even_fit("COS_TURNS", "cos(2 pi x)", lambda x: mp.cospi(2 * x), 1 / 8, terms=6),
    *half_angle_fits("", 8, 9, precision=53),
    *half_angle_fits("_SINGLE", 5, 5, precision=24),
    Fit(
        "EXP_SINGLE",
        "(exp(r) - 1 - r) / r^2",
        lambda r: (mp.expm1(r) - r) / r**2,
        (-0.3466, 0.3466),
        terms=5,
        scale=lambda r: mp.expm1(r) / r**2,
        precision=24,
    ),
    in_single(odd_fit("ATANH", "atanh", mp.atanh, 0.1716, terms=3)),
    in_single(odd_fit("SIN", "sin", mp.sin, 0.79, terms=3)),
    in_single(even_fit("COS", "cos(x)", mp.cos, 0.79, terms=4)),
    in_single(odd_fit("ATAN", "atan", mp.atan, 1.0, terms=8)),
    odd_fit("SIN", "sin", mp.sin, 0.7856, terms=6),
    even_fit("COS", "cos(x)", mp.cos, 0.7856, terms=7),
    odd_fit("ASIN", "asin", mp.asin, 0.5, terms=12),
    odd_fit("ATAN", "atan", mp.atan, 0.5, terms=12),
    Fit("CBRT", "cbrt(1 + f)", lambda f: mp.cbrt(1 + f), (-0.2929, 0.4143), terms=10),
    Fit(
        "ERF",
        "erf(x) / x - 1 in x^2",
        lambda z: mp.erf(mp.sqrt(z)) / mp.sqrt(z) - 1,
        (0, 1),
        terms=12,
        scale=lambda z: mp.erf(mp.sqrt(z)) / mp.sqrt(z),
    ),
    tail_fit(
        "ERFC",
        "exp(-x^2) / erfc(x) = 1 + x (SQRT_PI - R(x))",
        lambda x: mp.exp(-(x**2)) / mp.erfc(x),
        mp.sqrt(mp.pi),
        27.5,
    ),
    tail_fit(
        "NORMAL_CDF",
        "exp(-x^2 / 2) / cdf(-x) = 2 + x (SQRT_TWO_PI - R(x))",
        lambda x: mp.exp(-(x**2) / 2) / mp.ncdf(-x),
        mp.sqrt(2 * mp.pi),
        39,
    ),
    Fit(
        "NORMAL_PPF",
        "ppf(p) / (p - 1/2) in log(64 p (1 - p))",
        central_quantile_ratio,
        (-3.4658, 2.7726),
        terms=24,
    ),
    Fit(
        "NORMAL_PPF_TAIL",
        "t + ppf(exp(-t^2 / 2))",
        tail_quantile_gap,
        (3.9, 38.6),
        terms=10,
        denominator_terms=10,
        scale=lambda t: t - 0.6,
    ),
    Fit(
        "STIRLING",
        "x (lgamma(x) - (x - 1/2) log(x) + x - log(2 pi) / 2) in 1 / x^2",
        stirling_series,
        (0, 1 / 64),
        terms=7,
        scale=lambda z: 1 / mp.sqrt(z),
    ),
    Fit("LGAMMA_NEAR_1", "lgamma(1 + t) / t", lambda t: mp.loggamma(1 + t) / t, (-0.125, 0.125), terms=14),
    Fit("LGAMMA_NEAR_2", "lgamma(2 + t) / t", lambda t: mp.loggamma(2 + t) / t, (-0.125, 0.125), terms=11),
)
