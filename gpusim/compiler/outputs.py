"""Describes what a user's function returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

SIZES_ARE = "the sizes of the outputs are"
"""How a fault begins that only reports the first item's sizes."""


@dataclass(frozen=True)
class Outputs:
    """Each number that an item returns is a column. An array output is several."""

    shapes: tuple[tuple[int, ...], ...]
    names: tuple[str, ...] | None
    """The fields of a NamedTuple, or the keys of a dict."""
    is_tuple: bool
    dtypes: tuple[str, ...]
    are_given: tuple[bool, ...]
    """Whether each is a formula in constants and parameters, which no draw can change."""
    is_dict: bool = False
    complexes: tuple[int, ...] = ()
    """The outputs that are complex. Each has an extra last axis, for its real and imaginary parts."""
    tallies: tuple[int, ...] = ()
    """The outputs of which an item gives only the bins that it touched."""

    @property
    def columns(self) -> int:
        return sum(map(math.prod, self.shapes))

    def span(self, output: int) -> slice:
        first = sum(map(math.prod, self.shapes[:output]))
        return slice(first, first + math.prod(self.shapes[output]))

    @property
    def bins(self) -> int:
        """How many of the columns belong to `tallies`."""
        return sum(math.prod(self.shapes[output]) for output in self.tallies)

    @property
    def is_bin(self) -> np.ndarray:
        """By column: whether it is one of those."""
        is_bin = np.zeros(self.columns, bool)
        for output in self.tallies:
            is_bin[self.span(output)] = True
        return is_bin

    @property
    def partners(self) -> np.ndarray:
        """By column: the one that has the other part of a complex number. A real number's is its own."""
        partners = np.arange(self.columns)
        for span in map(self.span, self.complexes):
            partners[span] = partners[span].reshape(-1, 2)[:, ::-1].ravel()
        return partners

    @property
    def is_part(self) -> np.ndarray:
        """By column: whether it is half of a complex number."""
        return self.partners != np.arange(self.columns)

    def moduli(self, table: np.ndarray) -> np.ndarray:
        """By point and column: the size of the whole number that each cell belongs to."""
        if not self.complexes:
            return np.abs(table)
        return modulus(table, np.where(self.is_part, table[:, self.partners], 0.0))

    def value_in(self, columns: np.ndarray, output: int) -> np.ndarray:
        """An output in its own shape, from the last axis of `columns`."""
        value = columns[..., self.span(output)].reshape((*columns.shape[:-1], *self.shapes[output])).copy()
        return value.view(complex)[..., 0] if output in self.complexes else value


def as_complex(real: Any, imag: Any) -> Any:
    """A number or an array. Unlike `real + 1j * imag`, it keeps an infinite part to itself."""
    joined = np.stack(np.broadcast_arrays(real, imag), axis=-1, dtype=float).view(complex)[..., 0]
    return joined if joined.ndim else complex(joined)


def modulus(real: Any, imag: Any) -> Any:
    """`np.hypot`, in operations whose bits do not depend on the machine."""
    exponent = np.frexp(np.maximum(np.abs(real), np.abs(imag)))[1]
    with np.errstate(over="ignore", under="ignore"):
        real, imag = np.ldexp(real, -exponent), np.ldexp(imag, -exponent)
        return np.ldexp(np.sqrt(real * real + imag * imag), exponent)
