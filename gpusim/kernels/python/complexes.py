"""Complex numbers and their arithmetic, which rounds as CPython's does.

A value that is real on one path and complex on another stays one or the other, as in Python. Where one type
is needed, as in an array, `may_be_complex` says which.
"""

import math
from typing import Any

from gpusim.kernels import math as portable
from gpusim.kernels.intrinsics import Record, is_constant, refuse
from gpusim.kernels.primitives import floor, outlined, select

LARGEST_MULTIPLIED_POWER = 100
REMEDY = "take its `.real`, `.imag` or abs()"
_IRRATIONAL = 0.7548776662466927


class Complex(Record):
    noun, stands_for, interchangeable = "a complex number", complex, True
    public = ("real", "imag", "conjugate")

    def __init__(self, real: float, imag: float) -> None:
        self.real, self.imag = float(real), float(imag)

    def conjugate(self) -> "Complex":
        return Complex(self.real, -self.imag)

    def __neg__(self) -> "Complex":
        return Complex(-self.real, -self.imag)

    def __pos__(self) -> "Complex":
        return self

    def __abs__(self) -> float:
        return portable.hypot(self.real, self.imag)

    def __bool__(self) -> bool:
        return (self.real != 0.0) | (self.imag != 0.0)

    def __eq__(self, other: Any) -> Any:
        return (self.real == other.real) & (self.imag == other.imag) if is_scalar(other) else NotImplemented

    def __hash__(self) -> Any:
        """With no imaginary part, it is the same key as the real number."""
        return self.real + _IRRATIONAL * self.imag

    def __add__(self, other: Any) -> Any:
        return Complex(self.real + other.real, self.imag + other.imag) if is_scalar(other) else NotImplemented

    def __sub__(self, other: Any) -> Any:
        return Complex(self.real - other.real, self.imag - other.imag) if is_scalar(other) else NotImplemented

    def __rsub__(self, other: Any) -> Any:
        return as_complex(other) - self if is_scalar(other) else NotImplemented

    def __mul__(self, other: Any) -> Any:
        if not is_scalar(other):
            return NotImplemented
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return Complex(a * c - b * d, a * d + b * c)

    def __truediv__(self, other: Any) -> Any:
        return _quotient(self, as_complex(other)) if is_scalar(other) else NotImplemented

    def __rtruediv__(self, other: Any) -> Any:
        return _quotient(as_complex(other), self) if is_scalar(other) else NotImplemented

    def __pow__(self, other: Any) -> Any:
        return _power(self, as_complex(other)) if is_scalar(other) else NotImplemented

    def __rpow__(self, other: Any) -> Any:
        return _power(as_complex(other), self) if is_scalar(other) else NotImplemented

    __radd__, __rmul__ = __add__, __mul__


def is_scalar(value: Any) -> bool:
    """Whether it is a real or a complex number."""
    return isinstance(value, (int, float, Complex))


def may_be_complex(value: Any) -> bool:  # type: ignore[empty-body]
    """A constant, which the compiler supplies: whether it is a number on every path, and complex on some."""


def squared_size(x: Any) -> float:
    return x.real * x.real + x.imag * x.imag if isinstance(x, Complex) else float(x) * float(x)


def as_complex(number: Any) -> Complex:
    return Complex(number.real, number.imag)


def from_parts(real: Any = 0.0, imag: Any = None) -> Complex:
    """`complex(real, imag)`, where either may itself be complex."""
    for part in (real,) if imag is None else (real, imag):
        if isinstance(part, str):
            refuse("complex() takes numbers, not a string")
        if not is_scalar(part):
            refuse("complex() takes numbers, not {}", part)
    if imag is None:
        return as_complex(real)
    return Complex(
        real.real - imag.imag if isinstance(imag, Complex) else real.real,
        imag.real + real.imag if isinstance(real, Complex) else imag.real,
    )


def chosen(condition: bool, yes: Any, no: Any) -> Complex:
    """`select`, for complex numbers."""
    return Complex(select(condition, yes.real, no.real), select(condition, yes.imag, no.imag))


def _quotient(top: Complex, bottom: Complex) -> Complex:
    """Smith's method (1962), which squares nothing. Dividing by zero gives infinities, as in NumPy."""
    a, b, c, d = top.real, top.imag, bottom.real, bottom.imag
    is_wide = abs(c) >= abs(d)
    large, small = select(is_wide, c, d), select(is_wide, d, c)
    ratio = select((c == 0.0) & (d == 0.0), 0.0, small / large)
    scale = large + small * ratio
    real, imag = select(is_wide, a + b * ratio, a * ratio + b), select(is_wide, b - a * ratio, b * ratio - a)
    return Complex(real / scale, imag / scale)


def _power(base: Complex, exponent: Complex) -> Complex:
    n = exponent.real
    if not (exponent.imag == 0.0) & (floor(n) == n) & (abs(n) <= LARGEST_MULTIPLIED_POWER):
        return Complex(*_polar_power(base.real, base.imag, n, exponent.imag))
    result, square, left = Complex(1.0, 0.0), base, int(abs(n))
    for _ in (None,) * 7 if is_constant(left) else range(7):
        if left & 1:
            result *= square
        left >>= 1
        if left == 0:
            break
        square *= square
    return result if n >= 0.0 else 1.0 / result


@outlined
def _polar_power(x: float, y: float, a: float, b: float) -> tuple[float, float]:
    if (x == 0.0) & (y == 0.0):
        at_zero = select(a > 0.0, 0.0, math.nan)
        return at_zero, at_zero
    radius, angle = portable.hypot(x, y), portable.atan2(y, x)
    length, turn = portable.pow(radius, a), angle * a
    if b != 0.0:
        length, turn = length / portable.exp(angle * b), turn + b * portable.log(radius)
    return length * portable.cos(turn), length * portable.sin(turn)
