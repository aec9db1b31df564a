"""A value with its standard error, and arithmetic on such values."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.estimates import intervals
from gpusim.estimates.influence import Term
from gpusim.estimates.text import with_error
from gpusim.kernels.python.functions import real_power
from gpusim.runtime.elementwise import apply

if TYPE_CHECKING:
    from gpusim.estimates.sample import Sample

Interval = Callable[[float], tuple[Any, Any]]


def plain(number: Any) -> Any:
    """A Python float, or an array of floats."""
    return float(number) if isinstance(number, float) or not np.ndim(number) else np.asarray(number, float)


class Estimate:
    """A Monte Carlo estimate. For an array output, `value` and `stderr` are arrays.

    Estimates from one call combine with `+ - * /`, among themselves and with numbers, and the error allows
    for their covariance. `converged` is false if the budget ran out before a tolerance was met.
    """

    # Makes NumPy's scalars and arrays hand arithmetic over to the methods here.
    __array_ufunc__ = None

    def __init__(
        self,
        sample: Sample,
        value: Any,
        stderr: Any,
        terms: Sequence[Term],
        interval: Interval | None = None,
        warnings: tuple[str, ...] = (),
    ) -> None:
        self.value, self.n = plain(value), sample.n
        self.converged, self.warnings = sample.converged, sample.warnings + warnings
        self.seed, self.info = sample.seed, sample.outcome.info
        self._sample: Sample | None = sample
        self._stderr = None if stderr is None else plain(stderr)
        self._terms, self._interval, self._freedom = list(terms), interval, sample.freedom

    @property
    def stderr(self) -> Any:
        """The standard error. For some combinations, the first use runs the items again."""
        if self._stderr is None:
            self._stderr = plain(self._own_sample().error_of(self._terms, np.shape(self.value)))
        return self._stderr

    def ci(self, level: float = 0.95) -> tuple[Any, Any]:
        """A two-sided confidence interval."""
        if not 0 < level < 1:
            raise ValueError(f"level must lie strictly between 0 and 1, not {level!r}")
        if self._interval is not None:
            return self._interval(level)
        return intervals.student(self.value, self.stderr, self._freedom, level)

    def _own_sample(self) -> Sample:
        if self._sample is None:
            raise ValueError("an estimate that was pickled has lost its job, so it cannot be combined")
        return self._sample

    def _derive(self, value: Any, slope: Any, other: Any = None, other_slope: Any = None) -> Estimate:
        """The estimate of a function of one or two estimates, from its partial derivatives."""
        sample, terms = (
            self._own_sample(),
            [term._replace(weight=term.weight * slope) for term in self._terms],
        )
        if not isinstance(other, Estimate):
            stderr = (
                None if self._stderr is None else np.broadcast_to(self._stderr * abs(slope), np.shape(value))
            )
            return Estimate(sample, value, stderr, terms, None, self.warnings[len(sample.warnings) :])
        if other._own_sample() is not sample:
            raise ValueError(
                "only estimates from one call can be combined, since their covariance is unknown otherwise; "
                "with different seeds, a sum's error is math.hypot(a.stderr, b.stderr)"
            )
        terms += [term._replace(weight=term.weight * other_slope) for term in other._terms]
        own = tuple(
            text for text in dict.fromkeys(self.warnings + other.warnings) if text not in sample.warnings
        )
        return Estimate(sample, value, None, terms, None, own)

    def __add__(self, other: Any) -> Estimate:
        return self._derive(self.value + _value_of(other), 1.0, other, 1.0)

    def __sub__(self, other: Any) -> Estimate:
        return self._derive(self.value - _value_of(other), 1.0, other, -1.0)

    def __mul__(self, other: Any) -> Estimate:
        return self._derive(self.value * _value_of(other), _value_of(other), other, self.value)

    def __truediv__(self, other: Any) -> Estimate:
        divisor = _nonzero(_value_of(other))
        return self._derive(self.value / divisor, 1.0 / divisor, other, -self.value / divisor / divisor)

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: Any) -> Estimate:
        return self._derive(_value_of(other) - self.value, -1.0)

    def __rtruediv__(self, other: Any) -> Estimate:
        quotient = _value_of(other) / _nonzero(self.value)
        return self._derive(quotient, -quotient / self.value)

    def __neg__(self) -> Estimate:
        return self._derive(-self.value, -1.0)

    def __abs__(self) -> Estimate:
        return self._derive(abs(self.value), np.where(self.value < 0, -1.0, 1.0))

    def __pow__(self, exponent: float) -> Estimate:
        """`runs.variance() ** 0.5` is a standard deviation, with its error."""
        if isinstance(exponent, Estimate) or np.ndim(exponent):
            raise TypeError("an estimate's exponent must be a single number")
        base = np.ravel(self.value)
        value, lower = (apply(real_power, base, np.full(len(base), _value_of(exponent) - k)) for k in (0, 1))
        if not np.isfinite([value, lower]).all():
            raise ValueError(f"{self} to the power {exponent} has no value, or no finite error")
        return self._derive(
            value.reshape(np.shape(self.value)), exponent * lower.reshape(np.shape(self.value))
        )

    def __getitem__(self, index: Any) -> Estimate:
        """Some elements of an array estimate."""
        if not np.ndim(self.value):
            raise TypeError("only the estimate of an array can be indexed")

        def pick(field: Any) -> Any:
            return field if isinstance(field, str | None) else np.broadcast_to(field, self.value.shape)[index]

        sample, whole = self._own_sample(), self._interval
        terms = [Term(*map(pick, term)) for term in self._terms]
        interval = functools.partial(_pick_bounds, whole, index) if whole else None
        return Estimate(
            sample,
            pick(self.value),
            pick(self._stderr),
            terms,
            interval,
            self.warnings[len(sample.warnings) :],
        )

    def __float__(self) -> float:
        return float(self.value)

    def __round__(self, digits: int | None = None) -> float:
        return round(float(self), digits)

    def __format__(self, spec: str) -> str:
        return f"{self.value:{spec}} ± {self.stderr:{spec}}" if spec else str(self)

    def __getstate__(self) -> dict[str, Any]:
        """The job stays behind. An interval that needs it becomes Student's."""
        interval = self._interval if _stands_alone(self._interval) else None
        return {**vars(self), "_stderr": self.stderr, "_sample": None, "_terms": [], "_interval": interval}

    def __str__(self) -> str:
        return with_error(self.value, self.stderr)

    def __repr__(self) -> str:
        return f"Estimate({self}, n={self.n:,})"


def _stands_alone(interval: Any) -> bool:
    return isinstance(interval, functools.partial) and interval.func.__module__ == intervals.__name__


def _pick_bounds(interval: Interval, index: Any, level: float) -> tuple[Any, Any]:
    low, high = interval(level)
    return plain(low[index]), plain(high[index])


def _value_of(operand: Any) -> Any:
    if isinstance(operand, Estimate):
        return operand.value
    if np.asarray(operand).dtype.kind not in "biuf":
        raise TypeError(f"an estimate combines with numbers and estimates, not with {operand!r}")
    return plain(operand)


def _nonzero(divisor: Any) -> Any:
    if np.any(divisor == 0):
        raise ZeroDivisionError("the divisor is zero, or is estimated as zero")
    return divisor
