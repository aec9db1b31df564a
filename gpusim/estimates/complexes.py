"""The estimate of a complex value: a pair of real estimates, whose arithmetic carries their covariance."""

from __future__ import annotations

import copy
from typing import Any, NoReturn

import numpy as np

from gpusim.compiler.outputs import as_complex, modulus
from gpusim.errors import warn_of_accuracy
from gpusim.estimates import intervals
from gpusim.estimates.doubts import name_terms
from gpusim.estimates.estimate import LOOSEST_DIVISOR, Estimate, nonzero, plain
from gpusim.estimates.influence import power_of_two_near
from gpusim.estimates.numpy_calls import OPERATORS
from gpusim.estimates.sums import Summation

_TAKE_A_PART = "take its .real, its .imag or its abs()"


class ComplexEstimate(Estimate):
    """The `Estimate` of a complex output. `real` and `imag` are ordinary estimates.

    `value` is complex. `stderr` is real: the root mean square distance from the truth, which is the hypot of
    the two parts' errors. `+ - * /`, `abs` and `conjugate` allow for the covariance of the parts.
    """

    def __init__(self, real: Estimate, imag: Estimate) -> None:
        self.real, self.imag = real, imag
        self.n, self.info, self.seed = real.n, real.info, real.seed
        self.value: Any = as_complex(real.value, imag.value)
        self.warnings = tuple(dict.fromkeys(real.warnings + imag.warnings))

    @property
    def stderr(self) -> Any:
        """The standard error of the whole, as a distance in the complex plane."""
        return plain(modulus(self.real.stderr, self.imag.stderr))

    def ci(self, level: float = 0.95) -> tuple[Any, Any]:
        """The lower left and upper right corners of a rectangle that holds the truth with that confidence.

        Each side is its part's interval, with Bonferroni's correction for there being two.
        """
        intervals.require_level(level)
        real, imag = (intervals.for_one_of(2, part.ci, level) for part in (self.real, self.imag))
        return as_complex(real[0], imag[0]), as_complex(real[1], imag[1])

    def conjugate(self) -> ComplexEstimate:
        """The estimate of the complex conjugate."""
        return ComplexEstimate(self.real, -self.imag)

    def __neg__(self) -> ComplexEstimate:
        return ComplexEstimate(-self.real, -self.imag)

    def __add__(self, other: Any) -> ComplexEstimate:
        real, imag = _parts(other)
        return ComplexEstimate(self.real + real, self.imag + (_zeros_like(real) if imag is None else imag))

    def __sub__(self, other: Any) -> ComplexEstimate:
        real, imag = _parts(other)
        return ComplexEstimate(self.real - real, self.imag - (_zeros_like(real) if imag is None else imag))

    def __rsub__(self, other: Any) -> ComplexEstimate:
        return -self + other

    def __mul__(self, other: Any) -> ComplexEstimate:
        a, b, (c, d) = self.real, self.imag, _parts(other)
        return ComplexEstimate(a * c, b * c) if d is None else ComplexEstimate(a * c - b * d, a * d + b * c)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> ComplexEstimate:
        if isinstance(other, ComplexEstimate):
            return self * other._reciprocal()
        real, imag = _parts(other)
        if imag is None:
            return ComplexEstimate(self.real / real, self.imag / real)
        return self * _reciprocal_of(real, imag)

    def __rtruediv__(self, other: Any) -> ComplexEstimate:
        return self._reciprocal() * other

    def _reciprocal(self) -> ComplexEstimate:
        value = _reciprocal_of(self.real.value, self.imag.value)
        along, across = value.imag * value.imag - value.real * value.real, -2 * value.real * value.imag
        doubts = self._doubts_near_zero("the true error of a ratio with this divisor may be far larger")
        return ComplexEstimate(
            self._function(value.real, along, -across)._doubted(*doubts),
            self._function(value.imag, across, along)._doubted(*doubts),
        )

    def __abs__(self) -> Estimate:
        length = modulus(self.real.value, self.imag.value)
        divisor = np.where(length == 0, 1.0, length)
        estimate = self._function(
            length, self.real.value / divisor + (length == 0), self.imag.value / divisor
        )
        return estimate._doubted(*self._doubts_near_zero("its abs() is biased upwards"))

    def _function(self, value: Any, by_real: Any, by_imag: Any) -> Estimate:
        """The estimate of a real function of the two parts, from its partial derivatives."""
        return self.real._combine(np.add, value, by_real, self.imag, by_imag)

    def _doubts_near_zero(self, consequence: str) -> list[str]:
        """Near zero, no function of the modulus is close to linear."""
        is_near = (self.stderr > LOOSEST_DIVISOR * np.abs(self.value)) & (self.stderr < np.inf)
        if not is_near.any():
            return []
        opening, subject = name_terms(self.real._sample, self.real._terms + self.imag._terms, is_near)
        texts = [
            f"{opening}a complex estimate from {subject} is within {1 / LOOSEST_DIVISOR:.0f} errors of zero, "
            f"so {consequence}. Raise n, or use its .real and .imag"
        ]
        warn_of_accuracy(texts)
        return texts

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **keywords: Any) -> Any:
        name = ufunc.__name__
        if method != "__call__" or keywords or name in ("equal", "not_equal"):
            return super().__array_ufunc__(ufunc, method, *operands, **keywords)
        if name == "conjugate":
            return self.conjugate()
        if name not in OPERATORS:
            raise TypeError(f"np.{name} does not carry a complex estimate's error; {_TAKE_A_PART}")
        if operands[0] is self:
            return getattr(self, f"__{OPERATORS[name]}__")(*operands[1:])
        return getattr(self, f"__r{OPERATORS[name]}__")(operands[0])

    def __pow__(self, exponent: Any) -> NoReturn:
        raise TypeError(f"`**` does not carry a complex estimate's error; multiply, or {_TAKE_A_PART}")

    __rpow__ = __pow__

    def __getitem__(self, index: Any) -> ComplexEstimate:
        return ComplexEstimate(self.real[index], self.imag[index])

    def _summed(self, summation: Summation) -> ComplexEstimate:
        return ComplexEstimate(self.real._summed(summation), self.imag._summed(summation))

    def __complex__(self) -> complex:
        return complex(self.value)

    def __float__(self) -> float:
        raise TypeError(f"a complex estimate is not a real number; {_TAKE_A_PART}")

    def __copy__(self) -> ComplexEstimate:
        return ComplexEstimate(copy.copy(self.real), copy.copy(self.imag))

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def _shown_error(self) -> Any:
        return as_complex(self.real.stderr, self.imag.stderr)

    def _with_digits(self, sign: str, digits: str) -> str:
        return f"({self.real._with_digits(sign, digits)}) + ({self.imag._with_digits('', digits)})j"


def _parts(operand: Any) -> tuple[Any, Any]:
    """A real operand has None for its imaginary part."""
    if isinstance(operand, ComplexEstimate):
        return operand.real, operand.imag
    if isinstance(operand, Estimate) or not np.iscomplexobj(operand):
        return operand, None
    return np.real(operand), np.imag(operand)


def _zeros_like(operand: Any) -> np.ndarray:
    return np.zeros(np.shape(operand.value if isinstance(operand, Estimate) else operand))


def _reciprocal_of(real: Any, imag: Any) -> Any:
    """In real operations, whose bits do not depend on the machine."""
    scale = power_of_two_near(nonzero(modulus(real, imag)))
    real, imag = real / scale, imag / scale
    square = real * real + imag * imag
    return as_complex(real / square / scale, -imag / square / scale)
