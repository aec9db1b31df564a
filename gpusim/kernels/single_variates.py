"""The standard variates of `precision="single"`, which are made with no float64 operation.

Each takes 32 bits, and all of them reach its small values, where a rare event is decided.
"""

import dataclasses

from gpusim.kernels import variates
from gpusim.kernels.math.coefficients import HALF_COSINE_SINGLE, HALF_SINE_SINGLE
from gpusim.kernels.math.singles import ONE_BITS, scaled_log, split_near_one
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
from gpusim.kernels.variates import on_circle

_BITS_OF_128, _BITS_OF_A_512TH = single_to_bits(2.0**7), single_to_bits(2.0**-9)


def _halves(low: Word, high: Word) -> tuple[Half, ...]:
    return plain_half(low), plain_half(low >> 32), plain_half(high), plain_half(high >> 32)


def _unit_in_parts(bits: Half) -> tuple[Single, Single]:
    """Two float32s whose exact sum is (k + 1/2) / 2^32."""
    high = single_from_bits((bits >> 16) | _BITS_OF_128) - 2.0**7
    return high, single_from_bits((bits & 0xFFFF) | _BITS_OF_A_512TH) - (2.0**-9 - 2.0**-33)


def _open_unit(bits: Half) -> Single:
    """About (k + 1/2) / 2^32. The scale falls one step short, so that nothing rounds to 1."""
    return fma(single(bits), GREATEST_SINGLE * 2.0**-32, 2.0**-33)


def _exponential(bits: Half) -> Single:
    """-ln u. The rounded u gives only its exponent, so a u near 1 keeps its distance from 1."""
    high, low = _unit_in_parts(bits)
    mantissa, exponent = split_near_one(high + low)
    scale = single_from_bits(single_to_bits(mantissa) - single_to_bits(high + low) + ONE_BITS)
    return scaled_log(fma(low, scale, fma(high, scale, -1.0)), exponent, -1.0)


def _two_normals(first: Half, second: Half) -> tuple[Single, Single]:
    """Box and Muller's, as in `variates`."""
    mantissa, exponent = split_near_one(_open_unit(first))
    radius = sqrt(scaled_log(mantissa - 1.0, exponent, -2.0))
    turns = single_from_bits((second >> 9) | ONE_BITS) - (1.0 - 2.0**-24)
    return on_circle(radius, turns, HALF_SINE_SINGLE, HALF_COSINE_SINGLE)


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
