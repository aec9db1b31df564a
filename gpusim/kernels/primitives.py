"""The exact operations that every target has. The compiler turns each call into an instruction.

The bodies here define the results, and the compiler runs them to fold constants.
"""

import math
import struct
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

Word: TypeAlias = int
"""An unsigned 64-bit integer: `>>` shifts in zeros. An int that meets a word becomes a word."""

Half: TypeAlias = int
"""An unsigned 32-bit integer. A constant that meets a half becomes a half; a variable needs `half`.

A half that differs between lanes has its lanes in one of two orders, straight or crossed, for the reason in
`compiler/llvm/halves.py`. It serves only for `^`, `+` and the functions below, with halves in the same order.
"""

Single: TypeAlias = float
"""A float32. A constant that meets one is rounded to float32; a float64 variable widens it."""

T = TypeVar("T")
Function = TypeVar("Function", bound=Callable[..., Any])

LOW_32 = 2**32 - 1
LOW_64 = 2**64 - 1


def outlined(function: Function) -> Function:
    """Compile a function once for all its calls. It must map numbers to numbers, with no faults."""
    function.outlined = True  # type: ignore[attr-defined]
    return function


def routine(function: Function) -> Function:
    """Like `outlined`, for a function that works on the heap. It gives one int, and may run the collector."""
    function.is_routine = True  # type: ignore[attr-defined]
    return function


def fma(a: float, b: float, c: float) -> float:
    """a * b + c with one rounding."""
    if not (math.isfinite(a) and math.isfinite(b)) or a == 0 or b == 0:
        return a * b + c
    if not math.isfinite(c):
        return c
    exact = Fraction(a) * Fraction(b) + Fraction(c)
    try:
        return float(exact)
    except OverflowError:
        return math.inf if exact > 0 else -math.inf


def sqrt(x: float) -> float:
    return math.sqrt(x) if x >= 0 else math.nan


def floor(x: float) -> float:
    return math.copysign(math.floor(x), x) if math.isfinite(x) else x


def ceil(x: float) -> float:
    return math.copysign(math.ceil(x), x) if math.isfinite(x) else x


def trunc(x: float) -> float:
    return math.copysign(math.trunc(x), x) if math.isfinite(x) else x


def rint(x: float) -> float:
    """The nearest whole number, with ties to even."""
    return math.copysign(round(x), x) if math.isfinite(x) else x


def copysign(magnitude: float, sign: float) -> float:
    return math.copysign(magnitude, sign)


def select(condition: bool, yes: T, no: T) -> T:
    """`yes if condition else no` for numbers, without a branch."""
    return yes if condition else no


def word(i: int) -> Word:
    return i & LOW_64


def signed(w: Word) -> int:
    return ((w + 2**63) & LOW_64) - 2**63


def mul_wide(a: Word, b: Word) -> Word:
    """The 64-bit product of the low halves of two words."""
    return (a & LOW_32) * (b & LOW_32)


def half(w: Word) -> Half:
    return w & LOW_32


def crossed_half(w: Word) -> Half:
    return w & LOW_32


def plain_half(w: Word) -> Half:
    """A third order of lanes, which is that of floats. So `single` can convert it."""
    return w & LOW_32


def join(low: Half, high: Half) -> Word:
    return half(low) | half(high) << 32


def crossed_join(low: Half, high: Half) -> Word:
    return join(low, high)


def mul_high(a: Half, constant: int) -> Half:
    """The top of the 64-bit product. It is crossed if `a` is straight, and straight if `a` is crossed."""
    return mul_wide(a, constant) >> 32


def mul_low(a: Half, constant: int) -> Half:
    """The bottom of the 64-bit product, in the same order of lanes as its top."""
    return half(a * constant)


def to_bits(x: float) -> int:
    """The bits of a float64, as a signed integer."""
    return struct.unpack("<q", struct.pack("<d", x))[0]


def from_bits(bits: int) -> float:
    return struct.unpack("<d", struct.pack("<Q", bits & LOW_64))[0]


def single(x: float) -> Single:
    """Round to float32. `float(x)` widens it again."""
    try:
        return struct.unpack("<f", struct.pack("<f", x))[0]
    except OverflowError:
        return math.copysign(math.inf, x)


def single_to_bits(x: Single) -> Half:
    """The bits of a float32, as a plain half."""
    return struct.unpack("<I", struct.pack("<f", x))[0]


def single_from_bits(bits: Half) -> Single:
    return struct.unpack("<f", struct.pack("<I", bits))[0]


def single_fma(a: Single, b: Single, c: Single) -> Single:
    """`fma` on float32. An inexact float64 sum is made odd, so that rounding it again does no harm."""
    total = fma(a, b, c)
    if math.isfinite(total) and (lost := Fraction(a * b) + Fraction(c) - Fraction(total)):
        total = total if to_bits(total) & 1 else math.nextafter(total, math.copysign(math.inf, lost))
    return single(total)
