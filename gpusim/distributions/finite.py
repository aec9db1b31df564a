"""Laws with finitely many values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeVar, overload

import numpy as np

from gpusim.distributions import searches
from gpusim.distributions.base import Distribution, NoMass, Part
from gpusim.distributions.inputs import read_data, read_number, read_numbers, read_only, read_weights, scaled
from gpusim.distributions.labels import (
    numbers_among,
    read_labels,
    reason_to_doubt_indices,
    reason_to_refuse_indices,
)
from gpusim.kernels.checks import require_option
from gpusim.kernels.samplers import tabulated
from gpusim.kernels.samplers.searches import BinarySearch, LinearSearch
from gpusim.runtime.hints import ArrayOf, Drawn_co, FloatArray, FloatData, Integer, IntegerData, Number

METHODS = ("alias", "inversion", "linear", "most_probable_first", "binary", "huffman")

Label = TypeVar("Label")


def atoms(values: np.ndarray, weights: np.ndarray) -> tabulated.Atoms:
    """The sampler for increasing values with positive weights."""
    search = searches.guided(searches.cumulative(weights))
    return tabulated.Atoms(values, searches.shares(weights), search, values.dtype.name)


def restrict_atoms(values: np.ndarray, probabilities: np.ndarray, low: float, high: float) -> Part:
    inside = np.flatnonzero((values >= low) & (values <= high) & (probabilities > 0))
    if not inside.size:
        raise NoMass
    inside = inside[np.argsort(values[inside], kind="stable")]
    return Part(atoms(values[inside], probabilities[inside]), math.fsum(probabilities[inside].tolist()))


class Constant(Distribution[Drawn_co]):
    """The law whose every draw is `value`. An integer gives int64 draws."""

    value: float

    @overload
    def __init__(self: Constant[np.int64], value: Integer) -> None: ...
    @overload
    def __init__(self: Constant[float], value: Number) -> None: ...
    def __init__(self, value: Number) -> None:
        read_number("value", value)
        array = read_numbers("value", [value])
        self._freeze(tabulated.Constant(array.item(), array.dtype.name), value=array.item())

    def _restrict(self, low: float, high: float) -> Part:
        if not low <= self.value <= high:
            raise NoMass
        return Part(self._sampler, 1.0)


class Discrete(Distribution[Drawn_co]):
    """Draws `values[i]`, or i itself, with a probability proportional to `weights[i]`.

    Integer values give int64 draws. In a model Decimals are floats, and values that are not numbers, such as
    strings, are drawn by index.

    Every method takes one uniform, so probabilities are resolved to 2^-52:

    - "alias" takes constant time (Walker, 1977).
    - "inversion", "binary" and "linear" all give `ppf(u)`: by a guide table, by bisection, and by
      stepping up from the least value.
    - "most_probable_first" steps through the values in that order.
    - "huffman" descends the tree that makes the fewest comparisons.
    """

    weights: FloatArray
    values: np.ndarray
    method: str
    comparisons: float | None
    """The mean number of comparisons in a draw, for the methods that are neither "alias" nor "inversion"."""

    @overload
    def __init__(
        self: Discrete[np.int64], weights: Any, values: IntegerData | None = ..., method: str = ...
    ) -> None: ...
    @overload
    def __init__(self: Discrete[float], weights: Any, values: FloatData, method: str = ...) -> None: ...
    @overload
    def __init__(self: Discrete[Label], weights: Any, values: Sequence[Label], method: str = ...) -> None: ...
    @overload
    def __init__(self: Discrete[str], weights: Any, values: ArrayOf[np.str_], method: str = ...) -> None: ...
    @overload
    def __init__(
        self: Discrete[Any],
        weights: Any,
        values: ArrayOf[np.object_ | np.bytes_ | np.datetime64],
        method: str = ...,
    ) -> None: ...
    def __init__(self, weights: Any, values: Any = None, method: str = "alias") -> None:
        require_option("method", method, *METHODS)
        probabilities = read_weights("weights", weights)
        indices = read_only(np.arange(len(probabilities), dtype=np.int64))
        labels = None if values is None else read_labels(values)
        numbers = indices if values is None or labels is not None else read_numbers("values", values)
        values = numbers if labels is None else labels
        if len(values) != len(probabilities):
            raise ValueError(f"there are {len(probabilities)} weights but {len(values)} values")
        order = np.argsort(numbers, kind="stable")
        order = order[probabilities[order] > 0]
        sampler, comparisons = _build(method, numbers[order], scaled(read_data("weights", weights))[order])
        self._freeze(sampler, weights=probabilities, values=values, method=method)
        vars(self).update(comparisons=comparisons, _labels=labels)
        if labels is not None and (floats := numbers_among(labels)) is not None:
            vars(self).update(_floats=floats)
        elif labels is not None:
            vars(self).update(
                _index_refusal=reason_to_refuse_indices(labels), _index_doubt=reason_to_doubt_indices(labels)
            )

    def _restrict(self, low: float, high: float) -> Part:
        return restrict_atoms(self.values, self.weights, low, high)


def _build(method: str, values: np.ndarray, weights: np.ndarray) -> tuple[Any, float | None]:
    """The sampler, and its mean number of comparisons."""
    ordered = atoms(values, weights)
    if method == "inversion":
        return ordered, None
    if method == "alias":
        return tabulated.RearrangedAtoms(values, searches.alias(weights), ordered), None
    search: Any
    if method == "huffman":
        search, steps = searches.huffman(weights)
    elif method == "binary":
        search, steps = BinarySearch(ordered.search.cumulative), _bisection_steps(len(values))
    else:
        if method == "most_probable_first":
            order = np.argsort(-weights, kind="stable")
            values, weights = values[order], weights[order]
        search, steps = LinearSearch(searches.cumulative(weights)), np.arange(1, len(values) + 1)
    mean = math.fsum((weights * steps).tolist()) / math.fsum(weights.tolist())
    return tabulated.RearrangedAtoms(values, search, ordered), mean


def _bisection_steps(count: int) -> np.ndarray:
    targets = np.arange(count)
    first, last, steps = np.zeros(count, int), np.full(count, count - 1), np.zeros(count)
    while (is_open := first < last).any():
        middle = (first + last) // 2
        first, last = np.where(targets > middle, middle + 1, first), np.where(targets > middle, last, middle)
        steps += is_open
    return steps
