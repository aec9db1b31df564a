"""A value with its standard error, and arithmetic on such values."""

from __future__ import annotations

import copy
import functools
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.estimates import intervals
from gpusim.estimates.influence import Term
from gpusim.estimates.text import with_error
from gpusim.kernels import slopes
from gpusim.runtime.elementwise import apply
from gpusim.runtime.seeds import resolve_seed

if TYPE_CHECKING:
    from gpusim.estimates.sample import Sample

Interval = Callable[[float], tuple[Any, Any]]

_OPERATORS = {
    "add": "add",
    "subtract": "sub",
    "multiply": "mul",
    "divide": "truediv",
    "power": "pow",
    "negative": "neg",
    "absolute": "abs",
}
_FORMAT = re.compile(r"(.?[<>^])?([-+ ]?)([1-9]\d*)?(.*)")


def plain(number: Any) -> Any:
    """A Python float, or an array of floats."""
    return float(number) if isinstance(number, float) or not np.ndim(number) else np.asarray(number, float)


class Estimate:
    """A Monte Carlo estimate, as `integrate`, `expect` and the statistics of `Runs` give it.

    It has `value` and `stderr`, which are arrays for an array output, and `n`, the number of evaluations.
    `converged` is false if the budget ran out before a tolerance was met, and `warnings` has the text of each
    `AccuracyWarning`. `seed` repeats the call, and `info` says how it ran.

    Estimates from one call combine with `+ - * /`, among themselves and with numbers, and the error allows
    for their covariance. `abs`, `**`, and NumPy's `sqrt`, `square`, `exp`, `expm1`, `log`, `log1p`, `log2`
    and `log10` work too. Each error is to first order (the delta method).
    """

    def __init__(
        self,
        sample: Sample,
        value: Any,
        stderr: Any,
        terms: Sequence[Term],
        interval: Interval | None = None,
        warnings: tuple[str, ...] = (),
    ) -> None:
        self.n, self.converged, self.warnings = sample.n, sample.converged, sample.warnings + warnings
        self.seed, self.info = sample.seed, sample.outcome.info
        self._sample: Sample | None = sample
        self._freedom = sample.freedom
        self._take(value, stderr, terms, interval)

    def _take(self, value: Any, stderr: Any, terms: Sequence[Term], interval: Interval | None) -> None:
        self.value, self._stderr = plain(value), None if stderr is None else plain(stderr)
        self._terms, self._interval = list(terms), interval

    def _with(
        self, value: Any, stderr: Any, terms: Sequence[Term], interval: Interval | None = None
    ) -> Estimate:
        """Another estimate from the same call, with the same warnings and degrees of freedom."""
        estimate = object.__new__(Estimate)
        vars(estimate).update(vars(self))
        estimate._take(value, stderr, terms, interval)
        return estimate

    @property
    def stderr(self) -> Any:
        """The standard error. For some combinations, the first use runs the items again."""
        if self._stderr is None:
            assert self._sample is not None, "an estimate finds its error before it is pickled"
            self._stderr = plain(self._sample.error_of(self._terms, np.shape(self.value)))
        return self._stderr

    def ci(self, level: float = 0.95) -> tuple[Any, Any]:
        """The ends (low, high) of a two-sided interval with the confidence `level`.

        It is Student's, but Clopper and Pearson's for a proportion, and two order statistics for a quantile.
        """
        intervals.require_level(level)
        if self._interval is not None:
            return self._interval(level)
        return intervals.student(self.value, self.stderr, self._freedom, level)

    def _derive(self, value: Any, slope: Any, other: Any = None, other_slope: Any = None) -> Estimate:
        """The estimate of a function of one or two estimates, from its partial derivatives."""
        terms = [term._replace(weight=term.weight * slope) for term in self._terms]
        if not isinstance(other, Estimate):
            stderr = (
                None if self._stderr is None else np.broadcast_to(self._stderr * abs(slope), np.shape(value))
            )
            return self._with(value, stderr, terms)
        if self._sample is None or other._sample is not self._sample:
            raise ValueError(_why_apart(self, other))
        terms += [term._replace(weight=term.weight * other_slope) for term in other._terms]
        estimate = self._with(value, None, terms)
        estimate.warnings = tuple(dict.fromkeys(self.warnings + other.warnings))
        estimate._freedom = min(self._freedom, other._freedom)
        return estimate

    def _through(self, name: str, function: Callable[..., Any], *numbers: float) -> Estimate:
        """`function` is one of `slopes`, and runs with a model's arithmetic."""
        value, slope = apply(function, np.ravel(self.value), fixed=numbers)
        if not np.isfinite([value, slope]).all():
            raise ValueError(f"{name} has no value, or no finite error, at {self}")
        return self._derive(value.reshape(np.shape(self.value)), slope.reshape(np.shape(self.value)))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **keywords: Any) -> Any:
        """NumPy's functions come here, and so do the operators of its arrays and scalars."""
        name, first = ufunc.__name__, operands[0]
        if method != "__call__" or keywords:
            return NotImplemented
        if name in ("equal", "not_equal"):
            return (first is operands[1]) == (name == "equal")
        if name in _OPERATORS and isinstance(first, Estimate):
            return getattr(first, f"__{_OPERATORS[name]}__")(*operands[1:])
        if name in _OPERATORS and name != "power":
            return getattr(self, f"__r{_OPERATORS[name]}__")(first)
        if name not in slopes.BY_NAME:
            raise TypeError(f"np.{name} does not carry an estimate's error; apply it to the `value`")
        return self._through(f"np.{name}", slopes.BY_NAME[name])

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
        return self._through(f"the power {exponent}", slopes.power, _value_of(exponent))

    def __getitem__(self, index: Any) -> Estimate:
        """Some elements of an array estimate."""
        if not np.ndim(self.value):
            raise TypeError("only the estimate of an array can be indexed")

        def pick(field: Any) -> Any:
            return field if isinstance(field, str | None) else np.broadcast_to(field, self.value.shape)[index]

        terms = [Term(*map(pick, term)) for term in self._terms]
        interval = functools.partial(_pick_bounds, self._interval, index) if self._interval else None
        return self._with(pick(self.value), pick(self._stderr), terms, interval)

    def __lt__(self, other: Any) -> bool:
        raise TypeError(
            "an estimate is uncertain, so it has no order; compare its .value, or an end of its .ci()"
        )

    __le__ = __gt__ = __ge__ = __lt__

    def __float__(self) -> float:
        return float(self.value)

    def __round__(self, digits: int | None = None) -> float:
        return round(float(self), digits)

    def __format__(self, spec: str) -> str:
        """A width pads the whole, and a precision or a type applies to each half."""
        alignment, sign, width, digits = _FORMAT.findall(spec)[0]
        text = f"{self.value:{sign}{digits}} ± {self.stderr:{digits}}" if sign or digits else str(self)
        return f"{text:{alignment or '>'}{width}}"

    def __copy__(self) -> Estimate:
        """Unlike a pickle, a copy keeps its job."""
        return self._with(copy.copy(self.value), copy.copy(self._stderr), self._terms, self._interval)

    def __deepcopy__(self, memo: Any) -> Estimate:
        return self.__copy__()

    def __getstate__(self) -> dict[str, Any]:
        """The job stays behind. An interval that needs it becomes Student's."""
        interval = self._interval if _stands_alone(self._interval) else None
        return {**vars(self), "_stderr": self.stderr, "_sample": None, "_terms": [], "_interval": interval}

    def __str__(self) -> str:
        return with_error(self.value, self.stderr)

    def __repr__(self) -> str:
        return f"Estimate({self}, n={self.n:,})"


def _why_apart(a: Estimate, b: Estimate) -> str:
    if a._sample is None or b._sample is None:
        return "an estimate that was pickled has lost its job, so it combines only with numbers"
    why = "only estimates from one call can be combined, since gpusim knows only their covariance. "
    if resolve_seed(a.seed)[1] == resolve_seed(b.seed)[1]:
        return why + "These share a seed, so they are dependent: return both from one function, or use a grid"
    return why + (
        "These have different seeds, so they are independent: a.value + b.value and a.value - b.value have "
        "the error np.hypot(a.stderr, b.stderr). For any other formula, use one call over a grid"
    )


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
