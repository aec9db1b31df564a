"""Frozen, validated descriptions of arrival processes, and the paths that they give on the host."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusim.compiler.frontend.stand_ins import Entry
from gpusim.distributions.base import Distribution, numeric_sampler
from gpusim.distributions.frozen import Frozen
from gpusim.distributions.inputs import read_count, read_data, read_number, read_only, read_weights
from gpusim.kernels import processes
from gpusim.kernels.checks import require, require_option
from gpusim.runtime.hints import FloatArray, IntArray, Number, Numbers, Whole
from gpusim.runtime.times import refuse_times


class Process(Frozen):
    """A process for `rng.arrivals`, on the host or inside a model. It starts at time 0."""

    _process: processes.Process

    def _hold(self, process: processes.Process, **arguments: Any) -> None:
        vars(self).update(arguments, _process=process, _arguments=arguments)


class PoissonProcess(Process):
    """Arrivals at a constant rate.

    The method is "gaps", which adds exponential gaps, or "count": a Poisson count of sorted uniforms.
    """

    rate: float
    method: str

    _device_form = Entry(processes.poisson_process)

    def __init__(self, rate: Number, method: str = "gaps") -> None:
        rate = read_number("rate", rate)
        self._hold(processes.poisson_process(rate, method), rate=rate, method=method)


class Renewal(Process):
    """Independent gaps from the law `dist`. The first arrival comes after one gap."""

    dist: Distribution

    _device_form = Entry(processes.Renewal)

    def __init__(self, dist: Distribution) -> None:
        numeric_sampler("dist", dist)
        self._hold(processes.Renewal(dist), dist=dist)


class MMPP(Process):
    """A Poisson process whose rate is `rates[s]` while a Markov chain is in state s.

    `switching[s][t]` is the rate from s to t. Its diagonal is zero, or makes each row sum to zero.
    `start` is a state, a list of probabilities, or None for the chain's stationary law.
    """

    rates: FloatArray
    switching: FloatArray
    start: Numbers | None

    def __init__(self, rates: Any, switching: Any, start: Any = None) -> None:
        rates = read_data("rates", rates)
        require(rates >= 0, "rates must not be negative, but one is {}", rates)
        switching = _switching_rates(switching, len(rates))
        thresholds = read_only(np.cumsum(np.column_stack([rates, switching]), axis=1))
        require(np.isfinite(thresholds), "the sum of a state's rates must be finite, not {}", thresholds)
        process = processes.Modulated(thresholds, read_only(np.cumsum(_start_law(start, switching))))
        self._hold(process, rates=rates, switching=switching, start=start)


def _switching_rates(switching: Any, states: int) -> np.ndarray:
    refuse_times("switching", switching)
    try:
        matrix = np.array(switching, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"switching must be a square table of numbers, not {switching!r:.60}") from None
    if matrix.shape != (states, states):
        raise ValueError(f"switching must have the shape {(states, states)}, not {matrix.shape}")
    diagonal = matrix.diagonal().copy()
    np.fill_diagonal(matrix, 0.0)
    require((matrix >= 0) & (matrix < np.inf), "switching must be finite and non-negative, not {}", matrix)
    is_sound = (diagonal == 0) | np.isclose(-diagonal, matrix.sum(axis=1), rtol=1e-6, atol=0)
    require(is_sound, "switching holds rates, so its diagonal must be 0 or cancel its row, not {}", diagonal)
    return read_only(matrix)


def _start_law(start: Any, switching: np.ndarray) -> np.ndarray:
    states = len(switching)
    if start is None:
        return _stationary_law(switching)
    if np.ndim(start):
        if len(start) != states:
            raise ValueError(f"start must have {states} probabilities, not {len(start)}")
        return read_weights("start", start)
    if not 0 <= read_count("start", start) < states:
        raise ValueError(f"start must be a state from 0 to {states - 1}, not {start}")
    return (np.arange(states) == start).astype(float)


def _stationary_law(switching: np.ndarray) -> np.ndarray:
    """Up to a factor, by an elimination with no subtraction (Grassmann, Taksar and Heyman, 1985)."""
    rates, law = switching.copy(), np.ones(len(switching))
    for last in range(len(rates) - 1, 0, -1):
        leaving = math.fsum(rates[last, :last])
        if leaving == 0:
            raise ValueError("some state cannot reach state 0, so give `start`")
        rates[:last, last] /= leaving
        rates[:last, :last] += rates[:last, last, None] * rates[last, :last]
    for state in range(1, len(rates)):
        law[state] = math.fsum(law[:state] * rates[:state, state])
    return law


class NHPP(Process):
    """A Poisson process whose rate is the function `rate(t)`, by thinning.

    A rate above `bound`, or below 0, is an error that names the time and the value.
    """

    rate: Callable[[float], float]
    bound: float

    _device_form = Entry(processes.Thinning)

    def __init__(self, rate: Callable[[float], Number], bound: Number) -> None:
        bound = read_number("bound", bound)
        self._hold(processes.Thinning(_function("rate", rate), bound), rate=rate, bound=bound)

    @classmethod
    def table(cls, edges: Any, rates: Any, method: str = "thinning") -> NHPP:
        """The rate is `rates[k]` from `edges[k]` to `edges[k + 1]`, and 0 elsewhere.

        The method is "thinning" under the largest rate, or "inversion", which is faster for a spiky table.
        """
        require_option("method", method, "thinning", "inversion")
        edges, rates = read_data("edges", edges), read_data("rates", rates)
        if len(edges) != len(rates) + 1:
            raise ValueError(f"{len(rates)} rates need {len(rates) + 1} edges, not {len(edges)}")
        require(np.r_[edges[0] >= 0, np.diff(edges) > 0], "edges must rise from 0 or later, not to {}", edges)
        require(rates >= 0, "rates must not be negative, but one is {}", rates)
        rates = read_only(np.abs(rates))
        process: processes.Process = processes.TableThinning(edges, rates, float(rates.max()))
        if method == "inversion":
            process = processes.TableInverse(
                edges, rates, read_only(np.r_[0, np.cumsum(rates * np.diff(edges))])
            )
        made = cls.__new__(cls)
        made._hold(process, edges=edges, rates=rates, method=method)
        return made

    @classmethod
    def inverse(cls, inverse_cumulative: Callable[[float], Number]) -> NHPP:
        """From `inverse_cumulative(m)`, the time by which m arrivals are expected.

        Where that gives inf or NaN, the path ends.
        """
        made = cls.__new__(cls)
        process = processes.Inverse(_function("inverse_cumulative", inverse_cumulative))
        made._hold(process, inverse_cumulative=inverse_cumulative)
        return made


def _function(name: str, function: Any) -> Any:
    if not callable(function):
        raise TypeError(f"{name} must be a function of one number, not {function!r}")
    return function


@dataclass(frozen=True, eq=False)
class Paths:
    """Arrival times, path after path. Path i is `times[offsets[i]:offsets[i + 1]]`, or `paths[i]`."""

    times: FloatArray
    offsets: IntArray

    @property
    def counts(self) -> IntArray:
        """The number of arrivals in each path."""
        return np.diff(self.offsets)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, i: Whole) -> FloatArray:
        i = operator.index(i)
        if not -len(self) <= i < len(self):
            raise IndexError(f"there is no path {i} among {len(self)}")
        return self.times[self.offsets[i % len(self)] : self.offsets[i % len(self) + 1]]

    def __iter__(self) -> Iterator[FloatArray]:
        return (self[i] for i in range(len(self)))

    def __repr__(self) -> str:
        return f"Paths({len(self):,} paths, {len(self.times):,} arrivals)"
