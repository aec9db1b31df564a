"""Arrival processes. A whole path is one variable-cost draw, so nothing else that a model draws moves it.

A gap is -ln(u), and thinning then takes a second uniform.
"""

import math
from typing import Any

from gpusim.kernels.checks import require, require_option
from gpusim.kernels.intrinsics import Record, fault, refuse, store
from gpusim.kernels.math import expm1, log_positive
from gpusim.kernels.primitives import select
from gpusim.kernels.python.iteration import Iterator
from gpusim.kernels.python.ordering import insertion_point
from gpusim.kernels.samplers.base import VariableCost, sampler_of
from gpusim.kernels.samplers.parameters import require_non_negative
from gpusim.kernels.samplers.poisson import poisson
from gpusim.kernels.variates import UNIFORM

LONGEST_PATH = 2**24


def unit_gap(source: Any) -> float:
    return -log_positive(source.next(UNIFORM))


class Path(Iterator):
    """The arrival times in [0, horizon), up to `most` of them, made as they are asked for."""

    noun = "a path of arrivals"
    time = 0.0
    taken = 0
    has_ended = False
    # What some processes carry from one arrival to the next.
    level = 0.0
    state = 0

    def __init__(self, process: "Process", source: Any, horizon: float, most: int) -> None:
        self.process, self.source, self.horizon, self.most = process, source, horizon, most
        self.known_length, self.unrolls = None, False
        process.begin(self)

    def more(self) -> bool:
        if self.has_ended | (self.taken == self.most):
            return False
        self.time = self.process.following(self)
        self.has_ended = not self.time < self.horizon
        return not self.has_ended

    def take(self) -> float:
        if self.taken == LONGEST_PATH:
            fault("a path has more than 2**24 arrivals")
        self.taken += 1
        return self.time


class Process(Record):
    """Like a sampler's, its constructor serves both the host and device code."""

    noun = "an arrival process"
    interchangeable = True

    def begin(self, path: Path) -> None:
        """Set up a path's state."""

    def following(self, path: Path) -> float:
        """The next arrival. Anything that is not below the horizon ends the path."""
        raise NotImplementedError


def process_of(process: Any) -> Process:
    """A process made inside a model is already device code. One from the host holds it."""
    if isinstance(process, Process):
        return process
    if not hasattr(process, "_process"):
        refuse("an arrival process is needed here, not {}", process)
    return process._process


class PoissonGaps(Process):
    def __init__(self, rate: float) -> None:
        require_non_negative("rate", rate)
        self.rate = abs(float(rate))

    def following(self, path: Path) -> float:
        return path.time + unit_gap(path.source) / self.rate


class PoissonCount(PoissonGaps):
    """A Poisson count, then that many sorted uniforms, each the least of those that are left."""

    def begin(self, path: Path) -> None:
        mean = self.rate * path.horizon
        require(mean < LONGEST_PATH, "method 'count' needs a horizon with under 2**24 arrivals, not {}", mean)
        path.state = poisson(path.source, mean)

    def following(self, path: Path) -> float:
        left = path.state - path.taken
        if left == 0:
            return math.inf
        return path.time - (path.horizon - path.time) * expm1(-unit_gap(path.source) / left)


def poisson_process(rate: float, method: str = "gaps") -> Process:
    require_option("method", method, "gaps", "count")
    return PoissonCount(rate) if method == "count" else PoissonGaps(rate)


class Renewal(Process):
    def __init__(self, dist: Any) -> None:
        self.gaps = sampler_of(dist)

    def following(self, path: Path) -> float:
        gap = self.gaps.sample(path.source)
        require(gap >= 0, "a renewal process drew the gap {}", gap)
        return path.time + gap


class Modulated(Process):
    """Row s of `thresholds` has running sums of the rates in state s: of an arrival, then of each switch."""

    def __init__(self, thresholds: Any, start: Any) -> None:
        self.thresholds, self.start = thresholds, start

    def begin(self, path: Path) -> None:
        path.state = _choose(self.start, path.source.next(UNIFORM))

    def following(self, path: Path) -> float:
        time = path.time
        while True:
            row = self.thresholds.at(path.state)
            time += unit_gap(path.source) / row.at(len(row) - 1)
            if not time < path.horizon:
                return time
            event = _choose(row, path.source.next(UNIFORM))
            if event == 0:
                return time
            path.state = event - 1


def _choose(running_sums: Any, u: float) -> int:
    last = len(running_sums) - 1
    return min(insertion_point(running_sums, u * running_sums.at(last), "right"), last)


class Thinning(Process):
    """Candidates at the bound's rate, each kept if u * bound < rate(t) (Lewis and Shedler, 1979)."""

    def __init__(self, rate: Any, bound: float) -> None:
        require_non_negative("bound", bound)
        self.rate, self.bound = rate, abs(float(bound))

    def rate_at(self, time: float) -> float:
        rate = float(self.rate(time))
        if not (rate >= 0.0) & (rate <= self.bound):
            fault("the rate at t = {} is {}, which is not between 0 and the bound {}", time, rate, self.bound)
        return rate

    def end(self, path: Path) -> float:
        return path.horizon

    def following(self, path: Path) -> float:
        time = path.time
        while True:
            time += unit_gap(path.source) / self.bound
            if not time < self.end(path):
                return math.inf
            if path.source.next(UNIFORM) * self.bound < self.rate_at(time):
                return time


class TableThinning(Thinning):
    """`rates[k]` holds from `edges[k]` to `edges[k + 1]`, and there are no arrivals outside."""

    def __init__(self, edges: Any, rates: Any, bound: float) -> None:
        self.edges, self.rates, self.bound = edges, rates, bound

    def begin(self, path: Path) -> None:
        path.time = self.edges.at(0)

    def rate_at(self, time: float) -> float:
        return self.rates.at(insertion_point(self.edges, time, "right") - 1)

    def end(self, path: Path) -> float:
        return min(path.horizon, self.edges.at(len(self.rates)))


class Inverse(Process):
    """A unit-rate process, mapped through the inverse of the cumulative rate (Çinlar, 1975)."""

    def __init__(self, inverse_cumulative: Any) -> None:
        self.inverse_cumulative = inverse_cumulative

    def time_at(self, level: float) -> float:
        return float(self.inverse_cumulative(level))

    def following(self, path: Path) -> float:
        path.level += unit_gap(path.source)
        time = self.time_at(path.level)
        # Rounding in the user's function may step back a little.
        if time < path.time * (1.0 - 1e-9):
            fault("the inverse cumulative rate falls from {} to {} at {}", path.time, time, path.level)
        return select(time < path.time, path.time, time)


class TableInverse(Inverse):
    def __init__(self, edges: Any, rates: Any, cumulative: Any) -> None:
        self.edges, self.rates, self.cumulative = edges, rates, cumulative

    def time_at(self, level: float) -> float:
        k = insertion_point(self.cumulative, level, "right") - 1
        if k == len(self.rates):
            return math.inf
        return min(
            self.edges.at(k) + (level - self.cumulative.at(k)) / self.rates.at(k), self.edges.at(k + 1)
        )


class PathWriter(VariableCost):
    """Draws a path and gives its length. Those of its times that fit go to `times`, from `offset` on."""

    dtype = "int64"

    def __init__(
        self, offset: int, times: int, room: int, horizon: float, most: int, process: Process
    ) -> None:
        self.offset, self.times, self.room = offset, times, room
        self.horizon, self.most, self.process = horizon, most, process

    def generate(self, source: Any) -> int:
        position = self.offset
        for time in Path(self.process, source, self.horizon, self.most):  # type: ignore[attr-defined]
            if position < self.room:
                store(self.times, "float64", position, time)
            position += 1
        return position - self.offset
