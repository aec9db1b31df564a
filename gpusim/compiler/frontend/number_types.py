"""Keeps a question about a number's type from getting an answer that Python would not give."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from gpusim.compiler.frontend.lineage import class_of, narrower_than
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import Again, Instance, Text, Value
from gpusim.compiler.ir import Operand, Operation, Type, Var, is_number, type_of
from gpusim.kernels import declarations
from gpusim.kernels.python import numbers

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

_NOUNS = {bool: "a bool", int: "an int", float: "a float"}
_TESTS = {bool: numbers.could_be_bool, int: numbers.could_be_int}


def require_known(tracer: Tracer, number: Operand, asker: str, answer: Callable[[type], object]) -> None:
    """Fault if the number could have had a narrower class in Python, for which the answer is another."""
    held, lineage = class_of(type_of(number)), tracer.lineage
    for kind in narrower_than(type_of(number)):
        if answer(kind) == answer(held):
            continue
        if not lineage.is_asked:
            lineage.is_asked = True
            raise Again
        if isinstance(number, Var):
            complaint = (
                f"{asker} cannot tell whether {{}} is {_NOUNS[kind]} or {_NOUNS[held]}, since compiled code "
                "holds both as one type where they meet; test its value, or keep a flag beside it"
            )
            is_doubtful = tracer.call_kernel(_TESTS[kind], number)
            tracer.require(tracer.negate(is_doubtful), Text(complaint, (number,)))
            lineage.checks[tracer.body[-1]] = number, kind


def computed(tracer: Tracer, sign: str, result: Value, *operands: Value) -> Value:
    """The result of one of the user's operators. Only the bitwise ones can give a bool."""
    if not tracer.lineage.is_asked or sign in ("&", "|", "^") or not all(map(is_number, operands)):
        return result
    return converted(tracer, result, () if sign == "/" else operands)


def converted(tracer: Tracer, number: Value, operands: tuple[Operand, ...] = ()) -> Value:
    """A result whose class follows from these operands alone. That of `float(x)` has none."""
    if not (tracer.lineage.is_asked and isinstance(number, Var)) or number in tracer.arguments:
        return number
    copy = tracer.assign(Operation.COPY, number.type, number)
    tracer.lineage.note_arithmetic(copy, operands)
    tracer.catalogue.mark_alike(copy, number)
    if number in tracer.heap.mixed:
        tracer.heap.mixed.add(copy)
    return copy


@implements(declarations.one_of)
def _one_of(tracer: Tracer, test: Operand, yes: Operand, no: Operand) -> Operand:
    if tracer.lineage.is_asked and not isinstance(test, Var):
        return yes if test else no
    return tracer.select(test, yes, no)


@implements(declarations.note_items)
def _note_items(tracer: Tracer, array: Instance, items: Value) -> None:
    address, dtype = array.attributes["address"], array.attributes["dtype"]
    if isinstance(items, tuple):
        kind = Type.FLOAT if dtype.startswith("float") else Type.BOOL if dtype == "bool" else Type.INT
        tracer.lineage.note(address, items, kind)
    elif "levels" in items.attributes:
        tracer.lineage.inherit(address, items.attributes["address"])


@implements(declarations.as_item_of)
def _as_item_of(tracer: Tracer, address: Operand, item: Value) -> Value:
    if isinstance(item, Var):
        tracer.lineage.inherit(item, address)
    return item
