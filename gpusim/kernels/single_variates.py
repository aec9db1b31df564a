"""The standard variates of `precision="single"`, which are made with no float64 operation.

Each takes 32 bits, and all of them reach its small values, where a rare event is decided.
"""

import dataclasses

from gpusim.kernels import variates
from gpusim.kernels.math.coefficients import HALF_COSINE_SINGLE, HALF_SINE_SINGLE, LOG_SINGLE
from gpusim.kernels.math.polynomial import horner
from gpusim.kernels.math.singles import FRACTION_MASK, LN_2, ONE_BITS, SQRT_HALF_BITS
from gpusim.kernels.primitives import (
    Half,
    Single,
    Word,
    fma,
    outlined,
    plain_half,
    single,
    single_from_bits,
    single_to_bits,
    sqrt,
)
from gpusim.kernels.uniforms import GREATEST_SINGLE
from gpusim.kernels.variates import past_half_turn

_BITS_OF_128, _BITS_OF_A_512TH = single_to_bits(2.0**7), single_to_bits(2.0**-9)
_BITS_OF_2_TO_23, _EXPONENT = single_to_bits(2.0**23), 0xFF << 23


def _halves(low: Word, high: Word) -> tuple[Half, ...]:
    return plain_half(low), plain_half(low >> 32), plain_half(high), plain_half(high >> 32)


def _unit_in_parts(bits: Half) -> tuple[Single, Single]:
    """Two float32s whose exact sum is (k + 1/2) / 2^32."""
    high = single_from_bits((bits >> 16) | _BITS_OF_128) - 2.0**7
    return high, single_from_bits((bits & 0xFFFF) | _BITS_OF_A_512TH) - (2.0**-9 - 2.0**-33)


def _open_unit(bits: Half) -> Single:
    """About (k + 1/2) / 2^32. The scale falls one step short, so that nothing rounds to 1."""
    return fma(single(bits), GREATEST_SINGLE * 2.0**-32, 2.0**-33)


def _doublings(u: Single) -> Half:
    """In the place of a float32's exponent: how often to double u, to bring it into [sqrt(1/2), sqrt(2))."""
    return (SQRT_HALF_BITS + FRACTION_MASK) - single_to_bits(u)


def _scaled_log(f: Single, doublings: Half, factor: float) -> Single:
    """factor * log((1 + f) / 2^doublings), for a constant power of two."""
    series = horner(f, tuple([factor * coefficient for coefficient in (1.0, *LOG_SINGLE)]))
    shifted = single_from_bits((doublings >> 23) + _BITS_OF_2_TO_23)
    return fma(f, series, fma(shifted, -factor * LN_2, factor * LN_2 * 2.0**23))


def _exponential(bits: Half) -> Single:
    """-ln u. The rounded u gives only its exponent, so a u near 1 keeps its distance from 1."""
    high, low = _unit_in_parts(bits)
    doublings = _doublings(high + low)
    scale = single_from_bits((doublings & _EXPONENT) + ONE_BITS)
    return _scaled_log(fma(low, scale, fma(high, scale, -1.0)), doublings, -1.0)


def _two_normals(first: Half, second: Half) -> tuple[Single, Single]:
    """Box and Muller's, as in `variates`."""
    u = _open_unit(first)
    doublings = _doublings(u)
    mantissa = single_from_bits((doublings & _EXPONENT) + single_to_bits(u))
    radius = sqrt(_scaled_log(mantissa - 1.0, doublings, -2.0))
    # An odd last bit puts the angles in pairs about each axis, and none on it.
    past = single_from_bits((second & FRACTION_MASK) | (ONE_BITS | 1)) - 1.5
    return past_half_turn(radius, past, HALF_SINE_SINGLE, HALF_COSINE_SINGLE)


def uniforms(low: Word, high: Word) -> tuple[Single, ...]:
    return tuple([_open_unit(bits) for bits in _halves(low, high)])


@outlined
def exponentials(low: Word, high: Word) -> tuple[Single, ...]:
    return tuple([_exponential(bits) for bits in _halves(low, high)])


@outlined
def normals(low: Word, high: Word) -> tuple[Single, ...]:
    a, b, c, d = _halves(low, high)
    return _two_normals(a, b) + _two_normals(c, d)


UNIFORM = dataclasses.replace(variates.SINGLE_UNIFORM, from_block=uniforms, is_all_single=True)
NORMAL = dataclasses.replace(variates.SINGLE_NORMAL, from_block=normals, is_all_single=True)
EXPONENTIAL = dataclasses.replace(variates.SINGLE_EXPONENTIAL, from_block=exponentials, is_all_single=True)

KINDS = {name: kind for kind in (UNIFORM, NORMAL, EXPONENTIAL) for name in (kind.name, kind.name[:-2])}
"""By the names of the kinds that they replace. They take the float32 ones' places in a stream."""
