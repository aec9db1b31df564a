"""Laws made from observed data, raw or grouped."""

from __future__ import annotations

import math
from typing import Any, Literal, overload

import numpy as np

from gpusim.distributions import searches
from gpusim.distributions.base import Distribution, NoMass, Part
from gpusim.distributions.finite import atoms, restrict_atoms
from gpusim.distributions.inputs import read_data, read_number, read_numbers, read_weights, scaled
from gpusim.kernels.checks import require, require_option
from gpusim.kernels.samplers.tabulated import Bins
from gpusim.runtime.hints import ArrayOf, Drawn_co, FloatArray, FloatData, IntegerData, Number


class Empirical(Distribution[Drawn_co]):
    """The law of some observations, sampled by inversion.

    With kind="resample", a draw is one of the data, and integer data give int64 draws. With "linear", the
    gaps between the sorted data are equally likely, and a draw is uniform within its gap. `lower` adds a
    gap from there up to the least observation.
    """

    data: np.ndarray
    kind: str
    lower: float | None

    @overload
    def __init__(
        self: Empirical[np.int64], data: IntegerData, kind: Literal["resample"] = ..., lower: None = ...
    ) -> None: ...
    @overload
    def __init__(
        self: Empirical[float], data: IntegerData, kind: Literal["linear"], lower: Number | None = ...
    ) -> None: ...
    @overload
    def __init__(
        self: Empirical[float | np.int64], data: IntegerData, kind: str, lower: Number | None = ...
    ) -> None: ...
    @overload
    def __init__(
        self: Empirical[float], data: FloatData, kind: str = ..., lower: Number | None = ...
    ) -> None: ...
    @overload
    def __init__(
        self: Empirical[float | np.int64],
        data: ArrayOf[np.object_],
        kind: str = ...,
        lower: Number | None = ...,
    ) -> None: ...
    def __init__(self, data: Any, kind: str = "resample", lower: Number | None = None) -> None:
        require_option("kind", kind, "resample", "linear")
        if kind == "resample":
            if lower is not None:
                raise ValueError("lower applies only to kind='linear'")
            data = read_numbers("data", data)
            self._freeze(atoms(*_tally(data)), data=data, kind=kind, lower=None)
            return
        data = read_data("data", data)
        if lower is not None:
            lower = read_number("lower", lower)
            require(data >= lower, f"the data must not be below lower = {lower}, but one is {{}}", data)
        self._freeze(_bins(*_gaps(data, lower)), data=data, kind=kind, lower=lower)

    def _restrict(self, low: float, high: float) -> Part:
        if self.kind == "linear":
            return _restrict_bins(*_gaps(self.data, self.lower), low, high)
        values, counts = _tally(self.data)
        return restrict_atoms(values, counts / len(self.data), low, high)


class Histogram(Distribution[float]):
    """Grouped data: uniform between `edges[i]` and `edges[i + 1]`, in proportion to `counts[i]`.

    It is sampled by inversion. `np.histogram` returns these two in the other order.
    """

    edges: FloatArray
    counts: FloatArray

    def __init__(self, edges: Any, counts: Any) -> None:
        read_weights("counts", counts)
        edges, counts = read_data("edges", edges), read_data("counts", counts)
        if len(edges) != len(counts) + 1:
            raise ValueError(f"{len(counts)} counts need {len(counts) + 1} edges, not {len(edges)}")
        require(np.r_[True, edges[1:] > edges[:-1]], "edges must increase, but {} does not", edges)
        self._freeze(_bins(edges[:-1], edges[1:], scaled(counts)), edges=edges, counts=counts)

    def _restrict(self, low: float, high: float) -> Part:
        return _restrict_bins(self.edges[:-1], self.edges[1:], scaled(self.counts), low, high)


def _tally(data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    # Adding 0 turns -0.0 into 0.0, whose order would depend on the CPU's sort.
    values, counts = np.unique(data + 0, return_counts=True)
    return values, counts.astype(np.float64)


def _gaps(data: np.ndarray, lower: float | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    knots = np.sort(data + 0)
    if lower is not None or len(knots) == 1:
        knots = np.r_[knots[0] if lower is None else lower, knots]
    return knots[:-1], knots[1:], np.ones(len(knots) - 1)


def _bins(lefts: np.ndarray, rights: np.ndarray, weights: np.ndarray) -> Bins:
    if not float(rights[-1]) - float(lefts[0]) < math.inf:
        raise ValueError(f"the range from {lefts[0]} to {rights[-1]} must have a finite length")
    kept = weights / math.fsum(weights.tolist()) > 0
    search = searches.guided(searches.cumulative(weights[kept]))
    return Bins(lefts[kept], rights[kept], searches.shares(weights[kept]), search)


def _restrict_bins(
    lefts: np.ndarray, rights: np.ndarray, weights: np.ndarray, low: float, high: float
) -> Part:
    starts, stops = np.clip(lefts, low, high), np.clip(rights, low, high)
    # Tied data make a bin of no width, which is wholly inside or outside.
    shares = ((lefts >= low) & (rights <= high)).astype(np.float64)
    np.divide(stops - starts, rights - lefts, out=shares, where=rights > lefts)
    inside = weights * shares
    if not inside.any():
        raise NoMass
    return Part(_bins(starts, stops, inside), math.fsum(inside.tolist()) / math.fsum(weights.tolist()))
