"""Chooses what a list comprehension builds: a list that dissolves, an array of rows, or a list in the heap.

A short one is written out, and so is one that no draw can change. A long one of numbers, of tuples of them or
of new arrays is a loop that fills an array, so that it stays on lanes.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from gpusim.compiler.frontend import flow
from gpusim.compiler.frontend.containers import LONGEST_TINY, LONGEST_WRITTEN_OUT, counters_of, prefers_heap
from gpusim.compiler.frontend.kinds import kind_of, parts_of
from gpusim.compiler.frontend.values import (
    Again,
    Closure,
    FixedList,
    Instance,
    Origins,
    Place,
    Value,
    fixed_list,
)
from gpusim.compiler.ir import Type, Var, is_number, next_serial, type_of
from gpusim.kernels.python import arrays, listed, lists

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

COLLECTOR = "<collector>"
LONGEST_SHORT_COMPREHENSION = 16
MOST_VARIABLES = 2**14
"""What writing out a comprehension of other things may cost, to keep it off the heap."""
_DTYPES = {Type.BOOL: "bool", Type.INT: "int64", Type.FLOAT: "float64"}


class _Form(NamedTuple):
    """What each item is."""

    kind: str
    """A "number", a "tuple" or an "array"."""
    shape: tuple[int, ...]
    types: tuple[Type, ...]


@dataclass
class Attempt:
    """A comprehension that is being compiled as a loop, or written out for as long as it is constant."""

    place: Place
    form: _Form | None = None
    start: int = 0
    """The serial at which it began."""


class _Reform(Exception):
    def __init__(self, attempt: Attempt, form: _Form | None) -> None:
        self.attempt, self.form = attempt, form


def comprehend(tracer: Tracer, function: Closure, iterator: Value, run: Callable[[Value], Value]) -> Value:
    """`run` compiles the comprehension's code, with an empty collector."""
    place = function.code
    length = iterator.attributes["known_length"] if isinstance(iterator, Instance) else None
    if length is None or prefers_heap(tracer, length, place):
        return run(tracer.call_kernel(lists.List))
    counters = counters_of(iterator)
    is_fresh = len(set(counters)) == len(counters) and all(tracer.state.get(each) == 0 for each in counters)
    may_roll = is_fresh and length > LONGEST_SHORT_COMPREHENSION and not iterator.attributes["unrolls"]
    if not (may_roll and flow.appends_once_a_turn(function.code)) or place in tracer.facts.unrolled:
        return run(fixed_list((), Origins({place})))
    restore, attempt = tracer.snapshot(), Attempt(place)
    tracer.comprehensions[place] = attempt
    try:
        while True:
            try:
                return _roll(tracer, attempt, length, run)
            except _Reform as reform:
                if reform.attempt is not attempt:
                    raise
                restore()
                attempt.form = _wider(tracer, attempt, length, reform.form)
    finally:
        tracer.comprehensions.pop(place, None)


def rolls(tracer: Tracer, items: tuple[Value, ...]) -> bool:
    """Whether a user's loop over these should stay a loop. With a heap, writing it out gains little."""
    if tracer.heap.location is None or len(items) < LONGEST_TINY or tracer.place in tracer.facts.unrolled:
        return False

    def types_of(item: Value) -> tuple[Any, ...]:
        return tuple(
            type_of(x) if is_number(x) else str if type(x) is str else kind_of(x) for x in parts_of(item)
        )

    if len(set(map(types_of, items))) > 1:
        return False
    tracer.facts.rolled.add(tracer.place)
    return True


def _roll(tracer: Tracer, attempt: Attempt, length: int, run: Callable[[Value], Value]) -> Value:
    origins, is_short = Origins({attempt.place}), length <= LONGEST_WRITTEN_OUT
    if attempt.form is None and is_short:
        collector: Value = fixed_list((), origins)
    else:
        tracer.facts.rolled.update([attempt.place] * is_short)
        kind, shape, types = attempt.form or _Form("number", (), (Type.BOOL,))
        dtypes = tuple(map(_DTYPES.get, types))
        collector = tracer.call_kernel(listed.Filling, (length, *shape), kind, dtypes, origins)
    attempt.start = next_serial()
    result = run(collector)
    return result if isinstance(result, tuple) else tracer.call_method(result, "finish", is_short)


def _form_of(tracer: Tracer, attempt: Attempt, item: Value) -> _Form | None:
    if isinstance(item, Instance) and item.kind is arrays.Array:
        address, dtype, shape = (item.attributes[name] for name in ("address", "dtype", "shape"))
        types = tuple(kind for kind, name in _DTYPES.items() if name == dtype)
        # Only a new array can be copied, since nothing else refers to it.
        is_new = address in tracer.heap.fixed_arrays and address.serial > attempt.start
        return _Form("array", shape, types) if is_new and types and Var not in map(type, shape) else None
    numbers = item if type(item) is tuple else (item,)
    if not numbers or not all(is_number(number) and type_of(number) in _DTYPES for number in numbers):
        return None
    types = tuple(map(type_of, numbers))
    return _Form("tuple", (len(item),), types) if type(item) is tuple else _Form("number", (), types)


def _joined(old: _Form | None, new: _Form | None) -> _Form | None:
    if old is None or new is None or old == new:
        return new
    is_alike = old[:2] == new[:2] and old.kind != "array"
    return new._replace(types=tuple(map(max, old.types, new.types))) if is_alike else None


def _wider(tracer: Tracer, attempt: Attempt, length: int, form: _Form | None) -> _Form:
    if (joined := _joined(attempt.form, form)) is not None:
        return joined
    is_cheap = length * (next_serial() - attempt.start) <= MOST_VARIABLES
    if length <= LONGEST_WRITTEN_OUT and (is_cheap or not tracer.heap.is_open):
        tracer.facts.unrolled.add(attempt.place)
        raise Again
    tracer.move_to_heap([attempt.place])


def appended(tracer: Tracer, collector: Value, item: Value) -> Value:
    if type(tracer.settled(collector)) is FixedList:
        (place,) = collector.origins
        variables = (part for part in parts_of(item) if isinstance(part, Var))
        if (attempt := tracer.comprehensions.get(place)) and not all(map(tracer.is_given, variables)):
            raise _Reform(attempt, _form_of(tracer, attempt, item))
        if (
            len(collector) == LONGEST_WRITTEN_OUT
            and tracer.heap.is_open
            and place not in tracer.facts.unrolled
        ):
            tracer.move_to_heap([place])
        return fixed_list((*collector, item), collector.origins)
    if collector.kind is listed.Filling:
        (place,) = collector.attributes["origins"]
        attempt = tracer.comprehensions[place]
        form = _form_of(tracer, attempt, item)
        if attempt.form is None or _joined(attempt.form, form) != attempt.form:
            raise _Reform(attempt, form)
        address = collector.attributes["array"].attributes["address"]
        for number, kind in zip(item if type(item) is tuple else (item,), attempt.form.types, strict=True):
            tracer.lineage.note(address, [number] * is_number(number), kind)
    tracer.call_method(collector, "append", item)
    return collector
