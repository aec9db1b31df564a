"""Describes what a user's function returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.compiler.frontend.operators import holds_complex, is_array, is_tally
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import Choice, Maybe, Refusal, Text, Value, describe, differing
from gpusim.compiler.ir import Operand, Type, Var, is_number, origins, type_of
from gpusim.kernels import intrinsics

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

SIZES_ARE = "the sizes of the outputs are"
"""How a fault begins that only reports the first item's sizes."""

_DTYPES = {
    Type.BOOL: "bool",
    Type.INT: "int64",
    Type.WORD: "uint64",
    Type.SINGLE: "float32",
    Type.FLOAT: "float64",
}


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


@implements(intrinsics.announce_outputs)
def announce(tracer: Tracer, result: Value) -> tuple[Value, ...]:
    if result is None:
        raise Refusal(
            "the function returns nothing; it must return a number, an array, or a tuple or dict of them"
        )
    result = present(tracer, result)
    values = tuple(present(tracer, value) for value in (result if isinstance(result, tuple) else [result]))
    for value in values:
        if holds_complex(value):
            raise Refusal("this function must return real numbers, not complex ones")
        if not (is_number(value) or is_array(value) or is_tally(value)):
            raise Refusal(f"the function returns {describe(value)}, where it needs a number or an array")
    shapes = [() if is_number(value) else value.attributes["shape"] for value in values]
    fixed = tuple(tuple(tracer.constant(n, "a returned array's size") for n in shape) for shape in shapes)
    dtypes = tuple(
        _DTYPES[type_of(v)] if is_number(v) else v.attributes.get("dtype", "float64") for v in values
    )
    names = getattr(result, "_fields", None) or (tracer.outputs and tracer.outputs.names) or None
    are_given = tuple(is_number(v) and _is_given(tracer, v) for v in values)
    is_dict = hasattr(result, "is_dict") or bool(tracer.outputs and tracer.outputs.is_dict)
    complexes = tracer.outputs.complexes if tracer.outputs else ()
    is_tuple, tallies = isinstance(result, tuple), tuple(at for at, v in enumerate(values) if is_tally(v))
    tracer.outputs = Outputs(fixed, names, is_tuple, dtypes, are_given, is_dict, complexes, tallies)
    if tracer.outputs.columns == 0:
        raise Refusal("the function returns no numbers")
    return values


def _is_given(tracer: Tracer, value: Operand) -> bool:
    """Whether every variable behind it is an argument, or is computed from others on one path."""
    behind = origins(value) - tracer.arguments.keys()
    return behind.isdisjoint(tracer.merged) and all(Var in map(type, each.inputs) for each in behind)


def present(tracer: Tracer, value: Value) -> Value:
    if isinstance(value, Maybe):
        tracer.require(value.present, Text("the function returned None"))
        value = value.value
    if isinstance(value, Choice):
        refusal = Refusal(f"the function returns {differing(*value.options.values())}")
        refusal.location = tracer.last_return
        raise refusal
    return tracer.settled(value, "the function returns")
