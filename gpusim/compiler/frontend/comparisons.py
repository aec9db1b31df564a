"""Truth, equality, order, identity and membership, as Python defines them for each kind of value."""

from __future__ import annotations

import collections
import functools
import operator
from typing import TYPE_CHECKING

import numpy as np

from gpusim.compiler.frontend import choices, classes, containers, exceptions, number_types, rounding, texts
from gpusim.compiler.frontend.bytecode import NULL
from gpusim.compiler.frontend.hosts import follow
from gpusim.compiler.frontend.kinds import constant_value, is_block, kind_of, origins_of, parts_of
from gpusim.compiler.frontend.operators import apply, by_methods, is_array, sequence_type
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import (
    Choice,
    Closure,
    FixedList,
    Host,
    Instance,
    Maybe,
    Method,
    Refusal,
    Text,
    Undecided,
    Value,
    describe,
    remedy_for_complex,
)
from gpusim.compiler.ir import Operand, Operation, Type, Var, is_number, type_of
from gpusim.kernels import declarations, intrinsics
from gpusim.kernels.python import comparing

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

_OPERATIONS = {operation.rules.comparison: operation for operation in Operation if operation.rules.comparison}
_MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le", "eq": "eq", "ne": "ne"}


def truth_of(tracer: Tracer, value: Value) -> Operand:
    if isinstance(value, Maybe) and is_number(value.value):
        return tracer.compute(Operation.AND, value.present, tracer.truth(value.value), least=Type.BOOL)
    if isinstance(value, Choice | Maybe):
        return tracer.split(value, tracer.truth_of)
    if isinstance(tracer.settled(value), Host):
        try:
            return follow(tracer, value, "truth", None)
        except ValueError:
            raise Refusal(f"{describe(value)} is neither true nor false") from None
    for name in ("__bool__", "__len__"):
        if (method := classes.special(tracer, value, name)) is not None:
            return tracer.truth(tracer.call(method, (), {}))
    if isinstance(value, Text):
        texts.refuse_use(value)
    return bool(value) if isinstance(value, str | tuple | None) else True


def _same_tags(tracer: Tracer, a: Value, b: Value) -> Operand | None:
    first, second = tracer.catalogue.symbol_of(a), tracer.catalogue.symbol_of(b)
    if first is None or second is None:
        return None
    may_meet = tracer.catalogue.options_of(a).keys() & tracer.catalogue.options_of(b).keys()
    return bool(may_meet) and tracer.compute(Operation.EQ, first, second)


def refuse_spread(tracer: Tracer, symbol: str, a: Value, b: Value) -> None:
    """Refuse `items == number`, which is False for Python's numbers, but item by item for NumPy's.

    Compiled code cannot tell those apart.
    """
    for items, number in ((a, b), (b, a)) if symbol in ("==", "!=") else ():
        if isinstance(number, Var) and sequence_type(items) and not classes.special(tracer, items, "__eq__"):
            raise Refusal(
                f"`{symbol}` between {describe(items)} and a number means one thing in Python and another in "
                "NumPy; to compare each item, convert the sequence with np.array"
            )


def _same_dtype(a: Value, b: Value) -> Operand | None:
    """An array's `dtype` is held as its name, and NumPy has `a.dtype == float`."""
    for name, other in ((a, b), (b, a)):
        is_type = isinstance(other, Host) and isinstance(other.value, type | np.dtype)
        if is_type and type(name) is str and name in np.sctypeDict and np.dtype(name).name == name:
            return bool(np.dtype(name) == other.value)
    return None


def _compare_numbers(tracer: Tracer, operation: Operation, a: Operand, b: Operand) -> Operand:
    return tracer.compute(operation, *(rounding.comparands(tracer, a, b) if tracer.rounds else (a, b)))


def compare(tracer: Tracer, symbol: str, a: Value, b: Value) -> Value:
    operation = _OPERATIONS[symbol]
    if is_number(a) and is_number(b):
        return _compare_numbers(tracer, operation, a, b)
    if symbol not in ("==", "!="):
        return _order(tracer, operation, a, b)
    if isinstance(a, Text) or isinstance(b, Text):
        a, b = (choices.spelled_out(tracer, each) for each in (a, b))
    if isinstance(a, Maybe) or isinstance(b, Maybe):
        if isinstance(a, Maybe):
            return tracer.split(a, lambda option: compare(tracer, symbol, option, b))
        return tracer.split(b, lambda option: compare(tracer, symbol, a, option))
    if (equal := _same_dtype(a, b)) is None and (equal := _same_tags(tracer, a, b)) is None:
        a, b = (None if each is None else tracer.known(each) for each in (a, b))
        if any(is_array(each) and not sequence_type(each) for each in (a, b)) and None not in (a, b):
            return apply(tracer, operation, a, b)
        if symbol == "!=" and (answer := _by_methods(tracer, operation, a, b)) is not NotImplemented:
            return answer
        # A tuple has a `!=` of its own, which does not ask a subclass's `__eq__`.
        are_tuples = symbol == "!=" and isinstance(a, tuple) and isinstance(b, tuple)
        equal = _equal(tracer, *(x if type(x) is FixedList or not are_tuples else tuple(x) for x in (a, b)))
    return equal if symbol == "==" else tracer.negate(tracer.truth_of(equal))


def _by_methods(tracer: Tracer, operation: Operation, a: Value, b: Value) -> Value:
    a, b = containers.as_collection(tracer, a), containers.as_collection(tracer, b)
    return by_methods(tracer, a, f"__{operation}__", b, f"__{_MIRRORED[str(operation)]}__")


def _equal(tracer: Tracer, a: Value, b: Value) -> Value:
    if classes.python_type(a) is classes.python_type(b) is collections.OrderedDict:
        raise Refusal("`==` on two OrderedDicts also compares their order; compare list(d.items()) of each")
    if (answer := _by_methods(tracer, Operation.EQ, a, b)) is not NotImplemented:
        return answer
    for one, other in ((a, b), (b, a)):
        if isinstance(one, Text) and isinstance(other, str | Text):
            texts.refuse_use(one)
        if isinstance(one, Var) and isinstance(other, str) and tracer.draws_indices:
            raise Refusal(
                "a law of labels gives its index here, which equals no string; use rng.choice(labels)"
            )
    if isinstance(a, Method) and isinstance(b, Method):
        return kind_of(a.function) == kind_of(b.function) and identical(tracer, a.owner, b.owner)
    if isinstance(a, str) and isinstance(b, str):
        return a == b
    if _are_rows_of_numbers(a, b):
        return _compare_rows(tracer, Operation.EQ, a, b)
    if sequence_type(a) or sequence_type(b):
        return sequence_type(a) is sequence_type(b) and tracer.call_kernel(comparing.are_equal, a, b)
    for one, other in ((a, b), (b, a)):
        # Such as a Fraction, which may equal a number.
        is_foreign = isinstance(one, Host) or classes.is_object(one)
        is_unknown = is_foreign and classes.python_type(one).__eq__ is not object.__eq__
        is_known = not is_unknown or containers.as_collection(tracer, one) is not one or other is None
        if not (is_known or classes.special(tracer, one, "__eq__")):
            raise Refusal(f"`==` does not work on {describe(a)} and {describe(b)}")
    return not (is_number(a) or is_number(b)) and identical(tracer, a, b)


def _are_rows_of_numbers(a: Value, b: Value) -> bool:
    is_alike = isinstance(a, tuple) and isinstance(b, tuple) and sequence_type(a) is sequence_type(b)
    return is_alike and len(a) == len(b) and all(map(is_number, a + b))


def _compare_rows(
    tracer: Tracer, operation: Operation, a: tuple[Operand, ...], b: tuple[Operand, ...]
) -> Operand:
    """The first pair that differs decides. With no branch, a heap or a sort has less to mispredict."""
    answer = tracer.compute(operation, 0, 0)
    for x, y in zip(a[::-1], b[::-1], strict=True):
        ties, decides = (_compare_numbers(tracer, each, x, y) for each in (Operation.EQ, operation))
        answer = tracer.select(ties, answer, decides)
    return answer


def _order_tuples(tracer: Tracer, operation: Operation, a: tuple[Value, ...], b: tuple[Value, ...]) -> Value:
    def differ(x: Value, y: Value) -> Operand:
        return tracer.negate(tracer.call_kernel(comparing.ties, x, y))

    decide = functools.partial(tracer.call_kernel, comparing.in_order, operation.rules.comparison)
    pairs = [*zip(a, b, strict=False), (len(a), len(b))]
    return choices.first_of(
        tracer, [(functools.partial(differ, *x), functools.partial(decide, *x)) for x in pairs]
    )


def _order(tracer: Tracer, operation: Operation, a: Value, b: Value) -> Value:
    if isinstance(a, Choice) or isinstance(b, Choice):
        options = tracer.catalogue.options_of(a) | tracer.catalogue.options_of(b)
        if all(type(option) is str for option in options.values()):
            ordered = sorted(options, key=options.__getitem__)
            ranks = tuple(ordered.index(tag) if tag in options else 0 for tag in range(max(options) + 1))
            a, b = (
                tracer.call_kernel(intrinsics.look_up, ranks, tracer.catalogue.symbol_of(each))
                for each in (a, b)
            )
    a, b = tracer.known(a), tracer.known(b)
    if is_number(a) and is_number(b):
        return _compare_numbers(tracer, operation, a, b)
    if (answer := _by_methods(tracer, operation, a, b)) is not NotImplemented:
        return answer
    if isinstance(a, str) and isinstance(b, str):
        return getattr(operator, str(operation))(a, b)
    if _are_rows_of_numbers(a, b):
        if tracer.heap.location and len(a) > 1 and type_of(a[0]) is Type.FLOAT and not tracer.rounds:
            symbol = operation.rules.comparison
            return tracer.call_kernel(comparing.in_order_by_float, symbol, a[0], b[0], a[1:], b[1:])
        return _compare_rows(tracer, operation, a, b)
    if isinstance(a, tuple) and isinstance(b, tuple) and sequence_type(a) is sequence_type(b):
        return _order_tuples(tracer, operation, a, b)
    if sequence_type(a) and sequence_type(a) is sequence_type(b):
        return tracer.call_kernel(comparing.are_in_order, operation.rules.comparison, a, b)
    if is_array(a) or is_array(b):
        return apply(tracer, operation, a, b)
    symbol, remedy = operation.rules.comparison, remedy_for_complex(a, b)
    raise Refusal(f"`{symbol}` does not work on {describe(a)} and {describe(b)}{remedy}")


@implements(declarations.has_own_order)
def _has_own_order(tracer: Tracer, value: Value) -> bool:
    owners = (part for part in parts_of(value) if classes.is_object(part) or hasattr(part, "stands_for"))
    return any(classes.special(tracer, part, name) for part in owners for name in ("__lt__", "__gt__"))


@implements(declarations.equals)
def _equals(tracer: Tracer, a: Value, b: Value) -> Operand:
    with rounding.as_the_user(tracer):
        return tracer.truth_of(compare(tracer, "==", a, b))


@implements(declarations.equals_or_fault)
def _equals_or_fault(tracer: Tracer, a: Value, b: Value) -> Operand:
    with rounding.as_the_user(tracer):
        return _compare_or_fault(tracer, "==", a, b, "give the dicts an id as their first key")


@implements(declarations.compare_or_fault)
def _compare_or_fault(
    tracer: Tracer,
    symbol: str,
    a: Value,
    b: Value,
    remedy: str = "put a counter before them in the tuple, to break ties",
) -> Operand:
    restore = tracer.snapshot()
    try:
        return tracer.truth_of(compare(tracer, symbol, a, b))
    except Undecided:
        raise
    except Refusal as refusal:
        restore()
        tracer.fault(texts.literally(f"{refusal}; {remedy}"))


def identical(tracer: Tracer, a: Value, b: Value) -> Operand:
    if a is NULL or b is NULL:
        return False
    if a is None or b is None:
        other = tracer.settled(b if a is None else a)
        return tracer.negate(other.present) if isinstance(other, Maybe) else other is None
    if (same := _same_tags(tracer, a, b)) is not None:
        return same
    if isinstance(a, Choice | Maybe):
        return tracer.split(a, lambda option: identical(tracer, option, b))
    if isinstance(b, Choice | Maybe) or (isinstance(a, bool) and isinstance(b, Var)):
        return identical(tracer, b, a)
    if is_number(tracer.settled(a)) and is_number(tracer.settled(b)):
        return _identical_numbers(tracer, a, b)
    if isinstance(a, Host) and isinstance(b, Host):
        return a.value is b.value if a.slot is None or b.slot is None else follow(tracer, a, "is", b.slot)
    # Where paths meet, one compile-time tuple may stand for several of Python's.
    is_sure = a is b and not isinstance(a, tuple) and origins_of(a) is None
    if is_sure or classes.python_type(a) is not classes.python_type(b):
        return is_sure
    return _identical_of_one_type(tracer, a, b)


def _identical_numbers(tracer: Tracer, a: Operand, b: Operand) -> Operand:
    if isinstance(b, bool) and a not in tracer.catalogue.mixed:
        number_types.require_known(tracer, a, "`is`", lambda kind: kind is bool)
        return type_of(a) is Type.BOOL and tracer.compute(Operation.EQ, a, b)
    if isinstance(a, Var) or isinstance(b, Var):
        raise Refusal("`is` does not compare numbers, or an IntEnum's members; use `==`")
    return type(a) is type(b) and a == b


def _identical_of_one_type(tracer: Tracer, a: Value, b: Value) -> Operand:
    for each in (a, b):
        exceptions.keep_in_heap(tracer, each)
    if (same := same_block(tracer, a, b)) is not False:
        return same
    own = [places for places in map(origins_of, (a, b)) if places != frozenset()]
    if len(own) == 2 and any(own):
        tracer.move_to_heap(place for places in own for place in places or ())
    if isinstance(a, Instance) and not a.kind.interchangeable:
        return kind_of(a) == kind_of(b)
    if isinstance(a, str) and isinstance(b, str):
        return a == b
    if isinstance(a, Closure) and isinstance(b, Closure) and (a.code is not b.code or _is_one(a, b)):
        return a.code is b.code
    if len(own) == 1 or isinstance(a, Host) or isinstance(b, Host) or is_block(a) or is_block(b):
        return False
    raise Refusal(f"`is` cannot tell whether {describe(a)} and {describe(b)} are one object; compare values")


def _is_one(a: Closure, b: Closure) -> bool:
    """Whether they are certainly one function. A closure with scopes may stand for several of Python's."""
    return a.origin is b.origin and not a.scopes


@implements(declarations.same_block)
def same_block(tracer: Tracer, a: Value, b: Value) -> Operand:
    if not (is_block(a) and is_block(b)):
        return False
    return tracer.compute(Operation.EQ, *(tracer.convert(x.attributes["address"], Type.INT) for x in (a, b)))


@implements(declarations.note_indices)
def _note_indices(tracer: Tracer) -> None:
    """A law of labels has given an index, so `_equal` refuses to compare a number with a string."""
    tracer.draws_indices = True


def contains(tracer: Tracer, wanted: Value, items: Value) -> Value:
    items = tracer.known(items)
    if isinstance(items, str):
        if not isinstance(wanted := tracer.known(wanted), str):
            raise Refusal(f"`in` a string needs a constant string, not {describe(wanted)}")
        return wanted in items
    is_hashed = isinstance(items, Host) and isinstance(items.value, dict | set | frozenset)
    if is_hashed and (key := constant_value(wanted)) is not NotImplemented:
        return follow(tracer, items, "holds", key)
    items = containers.as_collection(tracer, items)
    if (method := classes.special(tracer, items, "__contains__")) is not None:
        return tracer.truth_of(tracer.call(method, (wanted,), {}))
    return tracer.call_kernel(comparing.contains, wanted, items)
