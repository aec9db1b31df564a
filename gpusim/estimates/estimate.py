"""A value with its standard error, and arithmetic on such values."""

from __future__ import annotations

import copy
import functools
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gpusim.errors import warn_of_accuracy
from gpusim.estimates import images, intervals
from gpusim.estimates.doubts import Concerns, carried, joined, name_terms
from gpusim.estimates.influence import Term
from gpusim.estimates.leans import lean_of_bias, leans_of
from gpusim.estimates.numpy_calls import CalledByNumpy
from gpusim.estimates.sums import Summation
from gpusim.estimates.text import array_table, html_table, with_error
from gpusim.kernels import slopes
from gpusim.runtime.elementwise import apply

if TYPE_CHECKING:
    from gpusim.estimates.sample import Sample
    from gpusim.runtime.reduce.passes import Info

Numbers = float | np.ndarray
Interval = Callable[[float], tuple[Any, Any]]

LOOSEST_DIVISOR = 0.2
"""A relative error: that of 25 hits. Beyond it, a quotient is too far from linear in its divisor."""

_FORMAT = re.compile(r"(.?[<>^])?([-+ ]?)([1-9]\d*)?(.*)")


def plain(number: Any) -> Any:
    """A Python float, or an array of floats."""
    return float(number) if isinstance(number, float) or not np.ndim(number) else np.asarray(number, float)


class Estimate(CalledByNumpy):
    """A Monte Carlo estimate, as `integrate`, `expect` and the statistics of `Runs` give it.

    >>> third, half = gs.integrate(lambda x: (x**2, x), (0, 1), n=10**5, seed=1)
    >>> third
    Estimate(0.33316 ± 0.00094, n=100,000)
    >>> print(half - third)
    0.16685 ± 0.00024

    - `value` and `stderr` are the estimate and its standard error. They are arrays for an array output. A
      complex output has a complex `value`, and its `real` and `imag` are ordinary estimates.
    - `n` is the number of evaluations of the function.
    - `warnings` has the text of each `AccuracyWarning` that concerns it: its error cannot be trusted, or `n`
      ran out before a tolerance was met. `converged` is true if there are none.
    - `seed` repeats the call, and `info` says where the call ran and how long it took.

    Estimates combine with `+ - * /`, among themselves and with numbers. The error allows for the covariance
    of those from one call, as above, and takes calls with different seeds as independent. Separate calls
    with one seed are refused, because they are dependent in a way that cannot be measured. `abs`, `**`, and
    NumPy's `sqrt`, `square`, `exp`, `expm1`, `log`, `log1p`, `log2` and `log10` work too. Each error is to
    first order (the delta method).
    """

    value: Numbers
    warnings: tuple[str, ...]
    _image: images.Image | None = None
    _bias: Any = 0.0
    """The size of an error that another seed would repeat, as in `multilevel`."""

    def __init__(
        self, sample: Sample, value: Any, stderr: Any, terms: Sequence[Term], interval: Interval | None = None
    ) -> None:
        self.n: int = sample.n
        self.info: Info = sample.outcome.info
        self.seed = sample.seed
        self._sample: Sample | None = sample
        self._freedom = sample.freedom
        self._own_warnings: Concerns = {}
        self._take(value, stderr, terms, interval)

    def _take(self, value: Any, stderr: Any, terms: Sequence[Term], interval: Interval | None) -> None:
        self.value, self._stderr = plain(value), None if stderr is None else plain(stderr)
        self._terms, self._interval = list(terms), interval
        self._image = None
        self._leans: tuple[Any, Any] | None = None
        self._bias = 0.0
        self.warnings = tuple(self._own_warnings)
        if self._sample and self._sample.doubts:
            self._doubted()

    def _with(self, value: Any, stderr: Any, terms: Sequence[Term]) -> Estimate:
        """Another estimate from the same call, with the same degrees of freedom."""
        estimate = object.__new__(Estimate)
        vars(estimate).update(vars(self))
        estimate._take(value, stderr, terms, None)
        return estimate

    def _doubted(self, *texts: str) -> Estimate:
        """Add warnings about all of its elements."""
        return self._warned_of(self._own_warnings | dict.fromkeys(texts, True))

    def _warned_of(self, own: Concerns) -> Estimate:
        """Set its own warnings, which pass to whatever derives from the elements that they concern."""
        self._own_warnings = own
        self.warnings = tuple(dict.fromkeys([*self._inherited_warnings(), *own]))
        return self

    def _inherited_warnings(self) -> list[str]:
        """Those of the job that concern its terms."""
        doubts = self._sample.doubts if self._sample else ()
        return [doubt.text for doubt in doubts if doubt.touches(self._terms)]

    @property
    def converged(self) -> bool:
        """Whether it has no warnings."""
        return not self.warnings

    @property
    def stderr(self) -> Numbers:
        """The standard error. For some combinations, the first use runs the items again."""
        if self._stderr is None:
            assert self._sample is not None, "an estimate finds its error before it is pickled"
            self._stderr = plain(self._sample.error_of(self._terms, np.shape(self.value)))
        return self._stderr

    def ci(self, level: float = 0.95) -> tuple[Numbers, Numbers]:
        """The ends (low, high) of a two-sided interval with the confidence `level`.

        It is Student's, lengthened on the side of a long tail if the sample is too small to show that tail
        well. A quantile has two order statistics instead, and a proportion has Clopper and Pearson's
        interval, which holds even with no hits:

        >>> chance = gs.replicate(lambda rng: rng.random() < 1e-9, 1000, seed=1).mean()
        >>> [round(end, 4) for end in chance.ci(0.95)]
        [0.0, 0.0037]
        """
        intervals.require_level(level)
        low, high = self._interval(level) if self._interval else (np.nan, np.nan)
        if (is_open := np.isnan(low)).any():
            ends = intervals.student(self.value, self.stderr, self._freedom, self._find_leans(), level)
            low, high = np.where(is_open, ends[0], low), np.where(is_open, ends[1], high)
        if self._image:
            low, high = self._image.correct(low, high, level)
        return plain(low), plain(high)

    def _find_leans(self) -> tuple[Any, Any]:
        if self._leans is None:
            stderr = np.broadcast_to(self.stderr, np.shape(self.value))
            below, above = leans_of(self._sample, self._terms, stderr) if self._sample else (0.0, 0.0)
            # The terms' leans add up in squares, but their biases in full.
            least = lean_of_bias(stderr, self._bias) if np.any(self._bias) else 0.0
            self._leans = np.maximum(below, least), np.maximum(above, least)
        return self._leans

    def _follows(self, earlier: Estimate, step: images.Step, is_linear: bool) -> Estimate:
        """Keep the way from an `earlier` estimate, unless this one's own terms give the same interval."""
        if earlier._image:
            self._image = earlier._image.then(step, is_linear)
        elif earlier._interval or earlier._sample is None or not is_linear:
            self._image = images.Image(earlier.ci, (step,), _stands_alone(earlier._interval), is_linear)
        return self

    def _derive(self, value: Any, slope: Any, step: images.Step, is_linear: bool = True) -> Estimate:
        """The estimate of a function of this one, from its derivative."""
        stderr = None if self._stderr is None else np.broadcast_to(self._stderr * abs(slope), np.shape(value))
        estimate = self._with(value, stderr, self._scaled_terms(slope))
        estimate._bias = self._bias * abs(slope)
        return estimate._follows(self, step, is_linear)

    def _combine(self, function: np.ufunc, value: Any, slope: Any, other: Any, other_slope: Any) -> Estimate:
        """The estimate of a function of this one and a number or another, from its partial derivatives."""
        if not isinstance(other, Estimate):
            return self._derive(value, slope, images.through(function, None, _value_of(other)))
        if np.iscomplexobj(other.value):
            return NotImplemented
        if self._sample is None or other._sample is not self._sample:
            from gpusim.estimates.combined import combine  # It builds a subclass of this one.

            return combine(function, value, self, slope, other, other_slope)
        estimate = self._with(value, None, self._scaled_terms(slope) + other._scaled_terms(other_slope))
        estimate._freedom = min(self._freedom, other._freedom)
        estimate._bias = self._bias * abs(slope) + other._bias * abs(other_slope)
        if other._own_warnings:
            estimate._warned_of(joined(self._own_warnings, other._own_warnings))
        return estimate

    def _scaled_terms(self, slope: Any) -> list[Term]:
        if isinstance(slope, float) and slope == 1:
            return self._terms  # Python's `sum` would otherwise copy every term at every step.
        return [term._replace(weight=term.weight * slope) for term in self._terms]

    def _through(self, name: str, ufunc: np.ufunc, function: Callable[..., Any], *numbers: float) -> Estimate:
        """`function` is the one of `slopes` that matches `ufunc`, and runs with a model's arithmetic."""
        value, slope = apply(function, np.ravel(self.value), fixed=numbers)
        if not np.isfinite([value, slope]).all():
            raise ValueError(f"{name} has no value, or no finite error, at {self}")
        shape, step = np.shape(self.value), images.through(ufunc, None, *numbers)
        return self._derive(value.reshape(shape), slope.reshape(shape), step, is_linear=False)

    def __add__(self, other: Estimate | ArrayLike) -> Estimate:
        return self._combine(np.add, self.value + _value_of(other), 1.0, other, 1.0)

    def __sub__(self, other: Estimate | ArrayLike) -> Estimate:
        return self._combine(np.subtract, self.value - _value_of(other), 1.0, other, -1.0)

    def __mul__(self, other: Estimate | ArrayLike) -> Estimate:
        return self._combine(np.multiply, self.value * _value_of(other), _value_of(other), other, self.value)

    def __truediv__(self, other: Estimate | ArrayLike) -> Estimate:
        divisor = nonzero(_value_of(other))
        value, other_slope = self.value / divisor, -self.value / divisor / divisor
        quotient = self._combine(np.divide, value, 1.0 / divisor, other, other_slope)
        if isinstance(other, Estimate) and np.isrealobj(divisor) and (text := _doubt_of_divisor(other)):
            warn_of_accuracy([text])
            quotient._doubted(text)
        return quotient

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: ArrayLike) -> Estimate:
        number = _value_of(other)
        return self._derive(number - self.value, -1.0, images.through(np.subtract, number, None))

    def __rtruediv__(self, other: ArrayLike) -> Estimate:
        number = _value_of(other)
        quotient, step = number / nonzero(self.value), images.through(np.divide, number, None)
        return self._derive(quotient, -quotient / self.value, step, is_linear=False)

    def __neg__(self) -> Estimate:
        return self._derive(-self.value, -1.0, images.through(np.negative))

    def __abs__(self) -> Estimate:
        slope = np.where(self.value < 0, -1.0, 1.0)
        return self._derive(abs(self.value), slope, images.through(np.absolute), is_linear=False)

    def __pow__(self, exponent: float) -> Estimate:
        """`runs.variance() ** 0.5` is a standard deviation, with its error."""
        if isinstance(exponent, Estimate) or np.ndim(exponent):
            raise TypeError("an estimate's exponent must be a single number")
        return self._through(f"the power {exponent}", np.power, slopes.power, _value_of(exponent))

    def __getitem__(self, index: Any) -> Estimate:
        """Some elements of an array estimate."""
        if not (shape := np.shape(self.value)):
            raise TypeError("only the estimate of an array can be indexed")

        def pick(field: Any) -> Any:
            return None if field is None else np.broadcast_to(field, shape)[index]

        part = self._with(pick(self.value), pick(self._stderr), [term.mapped(pick) for term in self._terms])
        if self._own_warnings:
            part._warned_of(carried(self._own_warnings, pick))
        step = images.picking(shape, index)
        part._bias = pick(self._bias) if np.ndim(self._bias) else self._bias
        if self._interval and not _stands_alone(self._interval):
            part._interval = functools.partial(_after, step, self._interval)
            return part
        return part._follows(self, step, is_linear=True)

    def sum(
        self, axis: Any = None, dtype: None = None, out: None = None, *, keepdims: bool = False
    ) -> Estimate:
        """The sum of an array estimate's elements, whose error allows for their covariances.

        >>> means = gs.replicate(lambda rng: rng.random(4), 10**4, seed=1).mean()
        >>> print(means[:2].sum())
        0.9996 ± 0.0041

        `axis` and `keepdims` are as in `np.sum`, which works too; `dtype` and `out` must be None. If the
        function returns over 16 numbers, the first use of the sum's `stderr` runs the job again.
        """
        if dtype is not None or out is not None:
            raise TypeError("an estimate's sum takes only axis and keepdims, not dtype or out")
        summation = Summation(np.shape(self.value), axis, keepdims)
        if not np.ndim(self.value):
            return self
        warn_of_accuracy(doubts := images.doubts_of_curves(self))
        total = self._summed(summation)
        return total._doubted(*doubts) if doubts else total

    def _summed(self, summation: Summation) -> Estimate:
        if self._sample is None:
            raise ValueError(
                "an estimate that was pickled has lost its covariances; take the sum before pickling"
            )
        value, terms = summation.value(self.value), summation.terms(self._terms)
        total = self._with(value, None if terms else np.zeros_like(value), terms)
        total._bias = summation.value(self._bias)
        return total._warned_of(carried(self._own_warnings, summation.value))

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
        text = self._with_digits(sign, digits) if sign or digits else str(self)
        return f"{text:{alignment or '>'}{width}}"

    def _with_digits(self, sign: str, digits: str) -> str:
        return f"{self.value:{sign}{digits}} ± {self.stderr:{digits}}"

    def __copy__(self) -> Estimate:
        """Unlike a pickle, a copy keeps its job."""
        twin = object.__new__(Estimate)
        vars(twin).update(vars(self), value=copy.copy(self.value), _stderr=copy.copy(self._stderr))
        return twin

    def __deepcopy__(self, memo: Any) -> Estimate:
        return self.__copy__()

    def __getstate__(self) -> dict[str, Any]:
        """The job stays behind. An interval that needs it becomes Student's."""
        interval = self._interval if _stands_alone(self._interval) else None
        warnings = joined(dict.fromkeys(self._inherited_warnings(), True), self._own_warnings)
        found = {"_stderr": self.stderr, "_leans": self._find_leans(), "_own_warnings": warnings}
        return {**vars(self), **found, "_sample": None, "_terms": [], "_interval": interval}

    def __str__(self) -> str:
        return with_error(self.value, self._shown_error())

    def _shown_error(self) -> Any:
        return self.stderr

    def _repr_html_(self) -> str:
        caption = f"± one standard error; n = {self.n:,}" + "; not converged" * (not self.converged)
        return html_table(*array_table(self.value, self._shown_error()), caption, self.warnings)

    def __repr__(self) -> str:
        return f"Estimate({self}, n={self.n:,})"


def _stands_alone(interval: Any) -> bool:
    """Whether it is a formula in a few numbers, which pickles, and not a closure that replays the job."""
    return isinstance(interval, functools.partial) and interval.func.__module__ == intervals.__name__


def _after(step: images.Step, interval: Interval, level: float) -> tuple[Any, Any]:
    return step(*interval(level))


def _doubt_of_divisor(divisor: Estimate) -> str | None:
    looseness = divisor.stderr / np.abs(divisor.value)
    is_loose = (looseness > LOOSEST_DIVISOR) & (looseness < np.inf)
    if not is_loose.any():
        return None
    opening, subject = name_terms(divisor._sample, divisor._terms, is_loose)
    return (
        f"{opening}the divisor, from {subject}, has an error of {np.max(looseness):.0%}, so the true error "
        "of the ratio may be far larger than stated. Raise n, or use the two estimates apart"
    )


def _value_of(operand: Any) -> Any:
    if isinstance(operand, Estimate):
        return operand.value
    if np.asarray(operand).dtype.kind not in "biuf":
        raise TypeError(f"an estimate combines with numbers and estimates, not with {operand!r}")
    return plain(operand)


def nonzero(divisor: Any) -> Any:
    if np.any(divisor == 0):
        raise ZeroDivisionError("the divisor is zero, or is estimated as zero")
    return divisor
