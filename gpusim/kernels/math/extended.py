"""Double-length arithmetic: a number is the unevaluated sum of two floats (Dekker, 1971)."""

from typing import TypeAlias

from ..primitives import fma

Extended: TypeAlias = tuple[float, float]


def ordered_sum(larger: float, smaller: float) -> Extended:
    """The exact sum, if `larger` is zero or has the larger magnitude."""
    total = larger + smaller
    return total, (larger - total) + smaller


def exact_sum(a: float, b: float) -> Extended:
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


def exact_product(a: float, b: float) -> Extended:
    product = a * b
    return product, fma(a, b, -product)


def add(a: Extended, b: Extended) -> Extended:
    high, low = exact_sum(a[0], b[0])
    return exact_sum(high, low + (a[1] + b[1]))


def multiply(a: Extended, b: Extended) -> Extended:
    high, low = exact_product(a[0], b[0])
    return ordered_sum(high, fma(a[0], b[1], fma(a[1], b[0], low)))


def divide(a: Extended, b: Extended) -> Extended:
    high = a[0] / b[0]
    residual = fma(-high, b[1], fma(-high, b[0], a[0]) + a[1])
    return ordered_sum(high, residual / b[0])


def negate(a: Extended) -> Extended:
    return -a[0], -a[1]
