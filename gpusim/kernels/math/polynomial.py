"""Polynomials and rational functions, with coefficients from the constant term up."""

from typing import TypeAlias

from ..primitives import fma

Coefficients: TypeAlias = tuple[float, ...]


def horner(x: float, coefficients: Coefficients) -> float:
    """The fewest operations and the least rounding error, in one serial chain."""
    total = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = fma(total, x, coefficient)
    return total


def even_odd(x: float, coefficients: Coefficients) -> float:
    """Two independent chains in x^2: one more product than `horner`, and half its latency."""
    square = x * x
    return fma(horner(square, coefficients[1::2]), x, horner(square, coefficients[::2]))


def rational(x: float, numerator: Coefficients, denominator: Coefficients) -> float:
    return horner(x, numerator) / horner(x, denominator)


def with_secant(x: float, other: float, coefficients: Coefficients) -> tuple[float, float]:
    """P(x), and (P(x) - P(other)) / (x - other) without its cancellation."""
    value, slope = coefficients[-1], 0.0
    for coefficient in reversed(coefficients[:-1]):
        value, slope = fma(value, x, coefficient), fma(slope, other, value)
    return value, slope
