"""The standard variates that cost a fixed number of random bits, made from one 128-bit block."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gpusim.kernels.math import log_single, scaled_log
from gpusim.kernels.math.coefficients import HALF_COSINE, HALF_COSINE_SINGLE, HALF_SINE, HALF_SINE_SINGLE
from gpusim.kernels.math.polynomial import Coefficients, horner
from gpusim.kernels.primitives import LOW_32, Single, Word, fma, from_bits, outlined, single, sqrt

ONE = 0x3FF0000000000000


def open_unit(bits: Word) -> float:
    """(k + 1/2) / 2^52 for the top 52 bits k, so it lies in [2^-53, 1 - 2^-53]."""
    return from_bits((bits >> 12) | ONE) - (1.0 - 2.0**-53)


def open_unit_of_32(bits: Word) -> float:
    """(k + 1/2) / 2^32 for a 32-bit k."""
    return from_bits((bits << 20) | ONE) - (1.0 - 2.0**-33)


def open_unit_single(bits: Word) -> Single:
    """(k + 1/2) / 2^23 for the top 23 of 32 bits, which is exact in float32."""
    return single(from_bits(((bits >> 9) << 29) | ONE) - (1.0 - 2.0**-24))


def exponential_of(u: float) -> float:
    """Inversion: -ln(1 - u)."""
    return scaled_log(1.0 - u, -1.0)


def on_circle(radius: float, turns: float, sines: Coefficients, cosines: Coefficients) -> tuple[float, float]:
    """The point at an angle in [0, 1] turns, from the sine and cosine of half of it, which need no reduction.

    The error is absolute, and below what one step of a uniform angle makes.
    """
    return past_half_turn(radius, turns - 0.5, sines, cosines)


def past_half_turn(
    radius: float, r: float, sines: Coefficients, cosines: Coefficients
) -> tuple[float, float]:
    z = r * r
    sine, cosine = r * horner(z, sines), horner(z, cosines)
    chord = radius * sine
    return fma(chord, sine, -radius), chord * cosine


def box_muller(u: float, v: float) -> tuple[float, float]:
    """Two independent standard normals, with the radius from -ln u (Box and Muller, 1958)."""
    return on_circle(sqrt(scaled_log(u, -2.0)), v, HALF_SINE, HALF_COSINE)


def box_muller_single(first: Word, second: Word) -> tuple[Single, Single]:
    """All 32 bits of the first word reach the radius, so the tails extend to 6.76."""
    radius = sqrt(-2.0 * log_single(open_unit_of_32(first)))
    return on_circle(radius, open_unit_single(second), HALF_SINE_SINGLE, HALF_COSINE_SINGLE)


def long_words(low: Word, high: Word) -> tuple[Word, ...]:
    return low, high


def words(low: Word, high: Word) -> tuple[Word, ...]:
    return low & LOW_32, low >> 32, high & LOW_32, high >> 32


def uniforms(low: Word, high: Word) -> tuple[float, ...]:
    return open_unit(low), open_unit(high)


@outlined
def exponentials(low: Word, high: Word) -> tuple[float, ...]:
    """`exponential_of` each uniform, since 1 - u is exactly the uniform of the opposite bits."""
    return scaled_log(open_unit(~low), -1.0), scaled_log(open_unit(~high), -1.0)


@outlined
def normals(low: Word, high: Word) -> tuple[float, ...]:
    return box_muller(open_unit(low), open_unit(high))


def single_uniforms(low: Word, high: Word) -> tuple[Single, ...]:
    return tuple([open_unit_single(bits) for bits in words(low, high)])


@outlined
def single_exponentials(low: Word, high: Word) -> tuple[Single, ...]:
    return tuple([-log_single(1.0 - open_unit_of_32(bits)) for bits in words(low, high)])


@outlined
def single_normals(low: Word, high: Word) -> tuple[Single, ...]:
    a, b, c, d = words(low, high)
    return box_muller_single(a, b) + box_muller_single(c, d)


@dataclass(frozen=True)
class Kind:
    """A kind of draw. Each has its own position in a stream, so none disturbs another."""

    name: str
    number: int
    per_block: int
    dtype: str
    from_block: Callable[[Word, Word], tuple[Any, ...]]
    is_all_single: bool = False
    """Whether it is the kind of this name in `single_variates`."""

    is_compile_time_constant = True


RAW = Kind("raw", 0, 4, "word", words)
UNIFORM = Kind("uniform", 1, 2, "float64", uniforms)
NORMAL = Kind("normal", 2, 2, "float64", normals)
EXPONENTIAL = Kind("exponential", 3, 2, "float64", exponentials)
SINGLE_UNIFORM = Kind("uniform32", 4, 4, "float32", single_uniforms)
SINGLE_NORMAL = Kind("normal32", 5, 4, "float32", single_normals)
SINGLE_EXPONENTIAL = Kind("exponential32", 6, 4, "float32", single_exponentials)
INTEGER = Kind("integer", 7, 2, "word", long_words)
VARIABLE = Kind("variable", 9, 1, "word", long_words)
"""A draw whose cost varies. It reads blocks of its own, through `attempts()` of its source."""

KINDS = {kind.name: kind for kind in (RAW, UNIFORM, NORMAL, EXPONENTIAL, INTEGER, VARIABLE)} | {
    kind.name: kind for kind in (SINGLE_UNIFORM, SINGLE_NORMAL, SINGLE_EXPONENTIAL)
}
