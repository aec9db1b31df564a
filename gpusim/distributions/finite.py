"""Laws with finitely many values."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any

import numpy as np

from gpusim.distributions import searches
from gpusim.distributions.base import Distribution, NoMass, Part
from gpusim.distributions.inputs import read_data, read_number, read_numbers, read_only, read_weights, scaled
from gpusim.kernels.checks import require_option
from gpusim.kernels.samplers import tabulated
from gpusim.kernels.samplers.searches import BinarySearch, LinearSearch

METHODS = ("alias", "inversion", "linear", "most_probable_first", "binary", "huffman")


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


class Constant(Distribution):
    """The law whose every draw is `value`. An integer gives int64 draws."""

    value: float

    def __init__(self, value: float) -> None:
        read_number("value", value)
        array = read_numbers("value", [value])
        self._freeze(tabulated.Constant(array.item(), array.dtype.name), value=array.item())

    def _restrict(self, low: float, high: float) -> Part:
        if not low <= self.value <= high:
            raise NoMass
        return Part(self._sampler, 1.0)


class Discrete(Distribution):
    """Draws `values[i]`, or i itself, with a probability proportional to `weights[i]`.

    Integer values give int64 draws. Values that are not numbers, such as strings, are drawn by index.

    Every method takes one uniform, so probabilities are resolved to 2^-52:

    - "alias" takes constant time (Walker, 1977).
    - "inversion", "binary" and "linear" all give `ppf(u)`: by a guide table, by bisection, and by
      stepping up from the least value.
    - "most_probable_first" steps through the values in that order.
    - "huffman" descends the tree that makes the fewest comparisons.
    """

    weights: np.ndarray
    values: np.ndarray
    method: str
    comparisons: float | None
    """The mean number of comparisons in a draw, for the methods that are neither "alias" nor "inversion"."""

    def __init__(self, weights: Any, values: Any = None, method: str = "alias") -> None:
        require_option("method", method, *METHODS)
        probabilities = read_weights("weights", weights)
        indices = read_only(np.arange(len(probabilities), dtype=np.int64))
        labels = None if values is None else _read_labels(values)
        numbers = indices if values is None or labels is not None else read_numbers("values", values)
        values = numbers if labels is None else labels
        if len(values) != len(probabilities):
            raise ValueError(f"there are {len(probabilities)} weights but {len(values)} values")
        order = np.argsort(numbers, kind="stable")
        order = order[probabilities[order] > 0]
        sampler, comparisons = _build(method, numbers[order], scaled(read_data("weights", weights))[order])
        self._freeze(sampler, weights=probabilities, values=values, method=method)
        vars(self).update(comparisons=comparisons, _labels=labels)

    def _restrict(self, low: float, high: float) -> Part:
        return restrict_atoms(self.values, self.weights, low, high)


def _read_labels(values: Any) -> np.ndarray | None:
    """The values as an array, or None if they are meant as numbers."""
    if isinstance(values, str) or not hasattr(values, "__len__") or isinstance(values, set | dict):
        raise TypeError(f"values must be a list, an array or a Series, not {values!r}")
    if getattr(getattr(values, "dtype", None), "kind", "O") in "biuf":
        return None
    if all(value is None or isinstance(value, Real | np.bool_) for value in values):
        return None
    if all(isinstance(value, str) for value in values):
        return read_only(np.array(list(values)))
    return read_only(np.fromiter(values, object))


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
