"""Describes what a user's function returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gpusim.compiler.ir import Type, is_number, type_of
from gpusim.compiler.operators import is_array
from gpusim.compiler.values import Conflict, Maybe, Refusal, Text, Value, describe

if TYPE_CHECKING:
    from gpusim.compiler.tracer import Tracer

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
    """The fields of a NamedTuple."""
    is_tuple: bool
    dtypes: tuple[str, ...]

    @property
    def columns(self) -> int:
        return sum(map(math.prod, self.shapes))

    def span(self, output: int) -> slice:
        first = sum(map(math.prod, self.shapes[:output]))
        return slice(first, first + math.prod(self.shapes[output]))


def announce(tracer: Tracer, result: Value) -> tuple[Value, ...]:
    if result is None:
        raise Refusal("the function returns nothing; it must return a number, an array or a tuple of them")
    result = _returned(tracer, result)
    values = tuple(_returned(tracer, value) for value in (result if isinstance(result, tuple) else [result]))
    for value in values:
        if not (is_number(value) or is_array(value)):
            raise Refusal(f"the function returns {describe(value)}, where it needs a number or an array")
    shapes = [() if is_number(value) else value.attributes["shape"] for value in values]
    fixed = tuple(tuple(tracer.constant(n, "a returned array's size") for n in shape) for shape in shapes)
    dtypes = tuple(_DTYPES[type_of(v)] if is_number(v) else v.attributes["dtype"] for v in values)
    names = getattr(result, "_fields", None) or (tracer.outputs and tracer.outputs.names) or None
    tracer.outputs = Outputs(fixed, names, isinstance(result, tuple), dtypes)
    if tracer.outputs.columns == 0:
        raise Refusal("the function returns no numbers")
    return values


def _returned(tracer: Tracer, value: Value) -> Value:
    if isinstance(value, Conflict):
        raise Refusal(f"the function returns {value}")
    if isinstance(value, Maybe):
        tracer.require(value.present, Text("the function returned None"))
        return value.value
    return value
