"""The functions of `math` and NumPy that are a line or two on top of the portable ones."""

import math
from typing import Any

from gpusim.kernels import math as portable
from gpusim.kernels.intrinsics import fault
from gpusim.kernels.primitives import copysign, rint, select, single, sqrt
from gpusim.kernels.python.numbers import Number, absolute, as_integer, multiply, power


def call_with_names(function: Any, names: tuple[str, ...], *values: Any) -> Any:
    """The compiler supplies this call, whose last values go by those names."""


def log(x: float, base: float | None = None) -> float:
    return portable.log(x) if base is None else portable.log(x) / portable.log(base)


def hypot(*coordinates: float) -> float:
    length = abs(coordinates[0]) if coordinates else 0.0
    for coordinate in coordinates[1:]:
        length = portable.hypot(length, coordinate)
    return length


def ldexp(x: float, exponent: int) -> float:
    return portable.ldexp(float(x), whole(exponent))


def degrees(x: float) -> float:
    return x * (180.0 / math.pi)


def radians(x: float) -> float:
    return x * (math.pi / 180.0)


def is_nan(x: float) -> bool:
    return x != x


def is_infinite(x: float) -> bool:
    return abs(x) == math.inf


def is_finite(x: float) -> bool:
    return abs(x) < math.inf


def is_close(a: float, b: float, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    allowed = max(rel_tol * max(abs(a), abs(b)), abs_tol)
    return (a == b) | (is_finite(a) & is_finite(b) & (abs(a - b) <= allowed))


def has_sign_bit(x: float) -> bool:
    return (x == x) & (copysign(1.0, x) < 0.0)


def with_sign(magnitude: float, sign: float) -> float:
    """A NaN counts as positive, because its sign bit differs between targets."""
    return copysign(magnitude, select(sign == sign, sign, 1.0))


def sign(x: Number) -> Number:
    unit = (x > 0) - (x < 0)
    return select(x == x, unit, x) if isinstance(x, float) else unit


def magnitude(x: float) -> float:
    return abs(x)


def square(x: Number) -> Number:
    return multiply(x, x)


def reciprocal(x: float) -> float:
    return 1.0 / x


def real_power(x: float, y: float) -> float:
    return power(x, y)


def true_divide(a: float, b: float) -> float:
    return a / b


def round_decimals(a: Number, decimals: int = 0) -> Number:
    """NumPy's rounding, which scales by a power of ten."""
    scale = portable.pow(10.0, float(abs(whole(decimals))))
    if not isinstance(a, float):
        return a if decimals >= 0 else int(rint(a / scale) * scale)
    return rint(a * scale) / scale if decimals >= 0 else rint(a / scale) * scale


def to_single(x: float) -> float:
    return float(single(x))


def to_float(x: float) -> float:
    return x


def maximum(a: Number, b: Number) -> Number:
    """Unlike `max`, it gives NaN if either is."""
    return select((b > a) | (b != b), b, a)


def minimum(a: Number, b: Number) -> Number:
    return select((b < a) | (b != b), b, a)


def maximum_number(a: Number, b: Number) -> Number:
    """It passes over a NaN."""
    return select((b > a) | (a != a), b, a)


def minimum_number(a: Number, b: Number) -> Number:
    return select((b < a) | (a != a), b, a)


def clip(x: Number, low: Number | None, high: Number | None) -> Number:
    x = x if low is None else maximum(x, low)
    return x if high is None else minimum(x, high)


def heaviside(x: float, at_zero: float) -> float:
    return select(x == 0.0, at_zero, select(x == x, float(x > 0.0), x))


def sinc(x: float) -> float:
    angle = math.pi * x
    return select(x == 0.0, 1.0, portable.sin(angle) / angle)


def logistic(x: float) -> float:
    small = portable.exp(-abs(x))
    return select(x < 0.0, small, 1.0) / (1.0 + small)


def logit(p: float) -> float:
    near_half = abs(p - 0.5) < 0.2
    return 2.0 * portable.atanh(2.0 * p - 1.0) if near_half else portable.log(p / (1.0 - p))


def logical_and(a: Number, b: Number) -> bool:
    return bool(a) & bool(b)


def logical_or(a: Number, b: Number) -> bool:
    return bool(a) | bool(b)


def logical_xor(a: Number, b: Number) -> bool:
    return bool(a) ^ bool(b)


def logical_not(a: Number) -> bool:
    return not a


def whole(n: Number) -> int:
    return as_integer(n, "an integer is needed here, not {}; int() converts a float")


def count(n: Number) -> int:
    if whole(n) < 0:
        fault("an integer must not be negative here, but is {}", n)
    return int(n)


def factorial(n: int) -> int:
    return permutations(n, n)


def permutations(n: int, k: int | None = None) -> int:
    result = int(count(n if k is None else k) <= count(n))
    for factor in range(n, max(0, n - (n if k is None else k)), -1):
        result = multiply(result, factor)
    return result


def combinations(n: int, k: int) -> int:
    result = int(count(k) <= count(n))
    for i in range(1, min(k, n - k) + 1):
        common = greatest_common_divisor(result, i)
        result = multiply(result // common, (n - i + 1) // (i // common))
    return result


def greatest_common_divisor(a: int, b: int) -> int:
    a, b = absolute(whole(a)), absolute(whole(b))
    while b != 0:
        a, b = b, a % b
    return a


def least_common_multiple(a: int, b: int) -> int:
    return multiply(absolute(a) // max(1, greatest_common_divisor(a, b)), absolute(b))


def integer_root(n: int) -> int:
    root = min(int(sqrt(float(count(n)))), 3037000499)
    return root - (root * root > n)
