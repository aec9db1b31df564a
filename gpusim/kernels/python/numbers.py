"""Arithmetic on two numbers, where Python's result differs from the machine's.

Floats follow IEEE 754, as in NumPy. An integer result that Python would give as a big integer is a fault.
"""

import math
from typing import Any

from gpusim.kernels import math as portable
from gpusim.kernels.declarations import has_been_int, prefer_constant
from gpusim.kernels.intrinsics import at_compile_time, fault, is_constant, may_be_huge, refuse
from gpusim.kernels.primitives import ceil, copysign, floor, rint, select, signed, sqrt, trunc, word

Number = Any
SMALLEST_INT = -(2**63)
INT_LIMIT = 2.0**63
OVERFLOW = "the integer {} {} {} does not fit in 64 bits; use floats"


def is_real(a: Number, b: Number) -> bool:
    return isinstance(a, float) or isinstance(b, float)


def are_whole(a: Number, b: Number) -> bool:
    """Only these can overflow. `add`, `subtract` and `multiply` also take complex numbers."""
    return isinstance(a, int) and isinstance(b, int)


def add(a: Number, b: Number) -> Number:
    total = a + b
    if are_whole(a, b) and may_be_huge(a, b) & ((a ^ total) & (b ^ total) < 0):
        fault(OVERFLOW, a, "+", b)
    return total


def subtract(a: Number, b: Number) -> Number:
    difference = a - b
    if are_whole(a, b) and may_be_huge(a, b) & ((a ^ b) & (a ^ difference) < 0):
        fault(OVERFLOW, a, "-", b)
    return difference


def multiply(a: Number, b: Number) -> Number:
    product = a * b
    if are_whole(a, b) and _has_wrapped(product, a, b):
        fault(OVERFLOW, a, "*", b)
    return product


def _has_wrapped(product: int, a: int, b: int) -> bool:
    if word((a + 2**31) | (b + 2**31)) >> 32 == 0:
        return False
    return abs(float(a) * float(b) - float(product)) > 2.0**62


def negative(x: Number) -> Number:
    return subtract(0, x) if isinstance(x, int) else -x


def positive(x: Number) -> Number:
    return x + 0 if isinstance(x, bool) else x


def absolute(x: Number) -> Number:
    if isinstance(x, int) and may_be_huge(x) & (x == SMALLEST_INT):
        fault("abs({}) does not fit in 64 bits", x)
    return abs(x)


def invert(x: Number) -> Number:
    """`~` on an array, where it negates a bool."""
    if isinstance(x, float):
        refuse("`~` needs an integer, not a float")
    return not x if isinstance(x, bool) else ~x


def divide_with_remainder(a: Number, b: Number) -> tuple[Number, Number]:
    """Rounds the quotient down, so that the remainder has the sign of the divisor."""
    if is_real(a, b):
        if has_been_int(a) and (not is_real(b, b) or has_been_int(b)) and abs(a) > 2.0**53:
            fault("{} may have been an int that was stored among floats, and has lost its last digits", a)
        return _divide_floats(float(a), float(b))
    if is_constant(b) and b > 0:
        # ~a // b is ~(a // b), and one of a and ~a is not negative.
        sign = (a + 0) >> 63
        quotient = signed(word(a ^ sign) // word(b)) ^ sign
        return quotient, a - quotient * b
    if b == 0:
        fault("the integer {} is divided by zero", a)
    if (b == -1) & (a == SMALLEST_INT):
        fault(OVERFLOW, a, "//", b)
    # With opposite signs, the floor is minus the quotient of the magnitudes rounded up.
    size, divisor = word(abs(a)), word(abs(b))
    quotient = signed(select((a ^ b) < 0, size + divisor - 1, size) // divisor)
    quotient = select((a ^ b) < 0, -quotient, quotient)
    return quotient, a - quotient * b


def _divide_floats(a: float, b: float) -> tuple[float, float]:
    remainder = portable.fmod(a, b)
    wraps = (remainder != 0.0) & ((remainder < 0.0) != (b < 0.0))
    near = (a - remainder) / b - float(wraps)
    whole = floor(near)
    quotient = select(near == 0.0, copysign(0.0, a / b), whole + float(near - whole > 0.5))
    remainder = select(remainder == 0.0, copysign(0.0, b), select(wraps, remainder + b, remainder))
    return select(b == 0.0, a / b, quotient), remainder


def floor_divide(a: Number, b: Number) -> Number:
    if not is_real(a, b) and _is_constant_power_of_two(b):
        return a >> at_compile_time(int.bit_length, b - 1)
    return divide_with_remainder(a, b)[0]


def modulo(a: Number, b: Number) -> Number:
    if not is_real(a, b) and _is_constant_power_of_two(b):
        return a & (b - 1)
    return divide_with_remainder(a, b)[1]


def _is_constant_power_of_two(n: int) -> bool:
    return is_constant(n) and n > 0 and n & (n - 1) == 0


def power(base: Number, exponent: Number) -> Number:
    """The shortcuts go by the exponent's value, so a literal and a parameter give the same bits."""
    if not is_real(base, exponent) and not (is_constant(exponent) and exponent < 0):
        return _integer_power(base, exponent)
    x, y = float(base), float(exponent)
    if y == 2.0:
        return x * x
    if y == 3.0:
        return x * x * x
    if y == 4.0:
        return (x * x) * (x * x)
    if y == -1.0:
        return 1.0 / x
    if y == 0.5:
        return select(x == -math.inf, math.inf, sqrt(x + 0.0))
    return portable.pow(x, y)


def _integer_power(base: int, exponent: int) -> int:
    if is_constant(exponent) and exponent <= 64:
        result = 1
        for _ in (None,) * exponent:
            result = multiply(result, base)
        return result
    prefer_constant(exponent)
    if exponent < 0:
        fault("{} ** {} is not an integer; make the base a float", base, exponent)
    result, square, left = 1, base + 0, exponent + 0
    while left > 0:
        result = multiply(result, select(left & 1 == 1, square, 1))
        left >>= 1
        square = multiply(square, select(left > 0, square, 1))
    return result


def shift_left(a: int, count: int) -> int:
    shifted = a << _shift_count(count)
    if (shifted >> _shift_count(count) != a) | ((count > 63) & (a != 0)):
        fault(OVERFLOW, a, "<<", count)
    return shifted


def shift_right(a: int, count: int) -> int:
    return a >> _shift_count(count)


def _shift_count(count: int) -> int:
    if count < 0:
        fault("a shift count is negative: {}", count)
    return select(count > 63, 63, count)


def to_integer(x: Number = 0) -> int:
    if isinstance(x, float) and not (x >= -INT_LIMIT) & (x < INT_LIMIT):
        fault("{} cannot be converted to a 64-bit integer", x)
    return int(x)


def exact_float(n: int) -> float:
    if (n > 2**53) | (n < -(2**53)):
        fault("the integer {} is stored among floats, which cannot hold it exactly", n)
    return float(n)


def as_integer(number: Any, complaint: str) -> int:
    """A whole float passes if it was stored among ints, since Python may have an int there."""
    if isinstance(number, int):
        return int(number)
    if not has_been_int(number):
        refuse(complaint, number)
    if not ((floor(number) == number) & (abs(number) <= 2.0**53)):
        fault(complaint, number)
    return int(number)


def could_be_int(x: float) -> bool:
    return (floor(x) == x) & (abs(x) <= 2.0**63)


def could_be_bool(x: Number) -> bool:
    return (x == 0) | (x == 1)


def floor_to_integer(x: Number) -> int:
    return to_integer(round_down(x))


def ceil_to_integer(x: Number) -> int:
    return to_integer(round_up(x))


def round_down(x: Number) -> Number:
    return floor(x) if isinstance(x, float) else x


def round_up(x: Number) -> Number:
    return ceil(x) if isinstance(x, float) else x


def round_toward_zero(x: Number) -> Number:
    return trunc(x) if isinstance(x, float) else x


def round_number(number: Number, ndigits: int | None = None) -> Number:
    if ndigits is None:
        return to_integer(rint(number) if isinstance(number, float) else number)
    if isinstance(ndigits, float):
        refuse("round() needs an integer number of digits")
    if isinstance(number, float):
        return portable.round_digits(number, ndigits)
    if ndigits >= 0:
        return number + 0
    unit = _integer_power(10, -ndigits)
    quotient, remainder = divide_with_remainder(number, unit)
    return multiply(quotient + (2 * remainder + (quotient & 1) > unit), unit)


def bitwise_and(a: int, b: int) -> int:
    return a & b


def bitwise_or(a: int, b: int) -> int:
    return a | b


def bitwise_xor(a: int, b: int) -> int:
    return a ^ b


def less(a: Number, b: Number) -> bool:
    return a < b


def less_or_equal(a: Number, b: Number) -> bool:
    return a <= b


def greater(a: Number, b: Number) -> bool:
    return a > b


def greater_or_equal(a: Number, b: Number) -> bool:
    return a >= b


def equal(a: Number, b: Number) -> bool:
    return a == b


def not_equal(a: Number, b: Number) -> bool:
    return a != b
