"""Lists and dicts that dissolve, and the step that moves one into the heap once it is seen to change."""

from __future__ import annotations

import collections
import enum
from typing import TYPE_CHECKING, NoReturn

from gpusim.compiler.frontend import classes, structs
from gpusim.compiler.frontend.hosts import DICTS, follow
from gpusim.compiler.frontend.kinds import constant_value, origins_of, parts_of
from gpusim.compiler.frontend.merging import MOST_OPTIONS
from gpusim.compiler.frontend.registry import TRUSTED, implements
from gpusim.compiler.frontend.values import (
    Cell,
    Choice,
    FixedList,
    Host,
    Instance,
    Origins,
    Pending,
    Place,
    Refusal,
    Value,
    describe,
    fixed_list,
    make_tuple,
)
from gpusim.compiler.ir import Var, is_number
from gpusim.kernels import declarations
from gpusim.kernels.python import deques, dicts, iteration, lists, sets
from gpusim.kernels.python.iteration import Iterator
from gpusim.kernels.python.sequences import Range

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

LONGEST_WRITTEN_OUT = 256
LONGEST_TINY = 3
LONGEST_REPEATED = 2**16


@implements(declarations.is_in_heap)
def is_in_heap(tracer: Tracer) -> bool:
    return tracer.place in tracer.facts.in_heap


@implements(declarations.here)
def _here(tracer: Tracer) -> Origins:
    return Origins({tracer.place})


implements(declarations.nowhere)(lambda tracer: Origins())
implements(declarations.make_captured_list)(lambda tracer, items: fixed_list(items, Origins()))
implements(declarations.is_made_here)(lambda tracer, container: bool(origins_of(container)))
implements(declarations.is_tuple)(lambda tracer, value: issubclass(classes.python_type(value), tuple))
implements(declarations.is_fixable)(lambda tracer, size: tracer.is_fixable(size))


def captured(what: str) -> str:
    return f"{what} is captured from outside, and all items share it; build it inside the model"


@implements(declarations.change)
def change(tracer: Tracer, container: Value) -> NoReturn:
    if places := origins_of(container):
        tracer.move_to_heap(places)
    name = classes.python_type(container).__name__
    raise Refusal(f"{captured(f'this {name} cannot be changed: it')}, or change its .copy()")


@implements(declarations.prefers_heap)
def prefers_heap(tracer: Tracer, length: Value, place: Place = None) -> bool:
    """Once the heap is in use, a list that is not tiny compiles faster there, and may well change later."""
    place, facts = place or tracer.place, tracer.facts
    if (
        tracer.heap.location is None
        or place in facts.unrolled
        or (isinstance(length, int) and length <= LONGEST_TINY)
    ):
        return place in facts.in_heap
    facts.rolled.add(place)
    return True


def _will_change(tracer: Tracer, items: tuple[Value, ...], is_whole: bool) -> bool:
    """Once the heap is in use, guessing that what starts empty will be filled saves a pass."""
    return is_in_heap(tracer) or (is_whole and not items and tracer.heap.location is not None)


@implements(declarations.make_list)
def make_list(tracer: Tracer, items: tuple[Value, ...], is_whole: bool = True) -> Value:
    if _will_change(tracer, items, is_whole):
        return tracer.call_kernel(lists.List, tuple(items))
    return fixed_list(items, _here(tracer))


@implements(declarations.make_dict)
def make_dict(
    tracer: Tracer, keys: tuple[Value, ...], values: tuple[Value, ...], is_whole: bool = True
) -> Value:
    constants = constant_value(keys)
    if constants is not NotImplemented and len(set(constants)) == len(keys):
        if not _will_change(tracer, keys, is_whole):
            return fixed_dict(tracer, keys, values, _here(tracer))
        if structs.may_hold(tracer, keys):
            return structs.make(tracer, keys, values)
    return tracer.call_kernel(dicts.Dict, tuple(zip(keys, values, strict=True)))


def fixed_dict(tracer: Tracer, keys: tuple[Value, ...], values: tuple[Value, ...], origins: Origins) -> Value:
    return tracer.call_kernel(dicts.FixedDict, keys, values, origins)


def entries_of(tracer: Tracer, mapping: Value) -> dict[Value, Value] | None:
    """Those of a dict that has dissolved."""
    mapping = as_collection(tracer, tracer.known(mapping))
    if isinstance(mapping, Instance) and issubclass(mapping.kind, dicts.FixedDict):
        return dict(zip(mapping.attributes["names"], mapping.attributes["held"], strict=True))
    return None


def merged(tracer: Tracer, target: Value, more: Value) -> Value:
    """A dict that is being written out, with more entries."""
    first, second = entries_of(tracer, target), entries_of(tracer, more)
    if first is None or second is None or constant_value((*first, *second)) is NotImplemented:
        tracer.call_method(target, "update", more)
        return target
    entries = first | second
    return fixed_dict(tracer, tuple(entries), tuple(entries.values()), target.attributes["origins"])


@implements(declarations.as_collection)
def as_collection(tracer: Tracer, value: Value) -> Value:
    """A captured dict, set or deque in the form that device code reads. Anything else stays as it is."""
    kind = type(value.value) if isinstance(value, Host) else None
    if kind not in (*DICTS, set, frozenset, collections.deque):
        return value
    if len(value.value) > MOST_OPTIONS:
        raise Refusal(
            f"a captured {kind.__name__} of over {MOST_OPTIONS} entries can be read only by a constant key; "
            "pass its numbers as arrays"
        )
    keys = tuple(follow(tracer, value, "keys", None))
    if kind in DICTS:
        values = tuple(follow(tracer, value, "item", key) for key in value.value)
        if kind is collections.defaultdict:
            factory = follow(tracer, value, "attribute", "default_factory")
            return tracer.call_kernel(dicts.FixedDefaultDict, keys, values, Origins(), factory)
        form = dicts.FixedCounter if kind is collections.Counter else dicts.FixedDict
        return tracer.call_kernel(form, keys, values, Origins())
    if kind is collections.deque:
        return tracer.call_kernel(
            deques.FixedDeque, keys, Origins(), follow(tracer, value, "attribute", "maxlen")
        )
    return tracer.call_kernel(sets.FixedSet, keys, Origins())


@implements(declarations.has_next_method)
def _has_next_method(tracer: Tracer, value: Value) -> bool:
    return classes.is_object(value) and classes.special(tracer, value, "__next__") is not None


@implements(declarations.as_iterable)
def as_iterable(tracer: Tracer, value: Value) -> Value:
    """A tuple, a generator, or a record that can be walked."""
    value = as_collection(tracer, tracer.known(value))
    if isinstance(value, str):
        return tuple(value)
    if isinstance(value, Host) and isinstance(value.value, enum.EnumType):
        return tuple(follow(tracer, value, "keys", None))
    if type(value) is not tuple and (method := classes.special(tracer, value, "__iter__")) is not None:
        items = tracer.call(method, (), {})
        if not classes.is_object(items):
            return as_iterable(tracer, items)
        if _has_next_method(tracer, items):
            return tracer.call_kernel(iteration.from_methods, items)
    elif isinstance(value, tuple | Pending | Instance) and not classes.is_object(value):
        return value
    raise Refusal(f"{describe(value)} cannot be looped over or collected here")


@implements(declarations.fixed_items)
def fixed_items(tracer: Tracer, items: Value) -> tuple[Value, ...] | None:
    """The items of an iterable, if they are few and their number is known. Otherwise none is taken."""
    if isinstance(items := as_iterable(tracer, items), tuple):
        return tuple(items)
    if isinstance(items, Pending):
        return None
    if items.kind is Range and all(type(number) is int for number in items.attributes.values()):
        start, step, count = items.attributes.values()
        return tuple(range(start, start + step * count, step)) if count <= LONGEST_WRITTEN_OUT else None
    if hasattr(items.kind, "at") and tracer.is_fixable(length := tracer.call_method(items, "__len__")):
        tracer.constant(length, "the length of what is unpacked", tracer.place)
    iterator = tracer.call_kernel(iteration.iterate, items)
    length = iterator.attributes["known_length"]
    is_short = length is not None and length <= LONGEST_WRITTEN_OUT and not is_adrift(tracer, iterator)
    return tracer.call_kernel(iteration.collect, iterator) if is_short else None


@implements(tuple, table=TRUSTED)
def as_tuple(tracer: Tracer, value: Value = ()) -> tuple[Value, ...]:
    if (items := fixed_items(tracer, value)) is None:
        raise Refusal(
            f"{describe(value)} is unpacked here, so it needs a fixed length of at most {LONGEST_WRITTEN_OUT}"
        )
    return items


def unpacked(tracer: Tracer, value: Value, before: int, after: int | None = None) -> tuple[Value, ...]:
    """With an `after`, a starred name stands between the two runs of names."""
    if (items := fixed_items(tracer, value)) is None:
        return tracer.call_kernel(lists.unpack, value, before, after)
    names = before + (after or 0)
    if len(items) < names or (after is None and len(items) > names):
        raise Refusal(f"cannot unpack {len(items)} values into {names} names")
    if after is None:
        return items
    return (
        *items[:before],
        make_list(tracer, items[before : len(items) - after]),
        *items[len(items) - after :],
    )


def sliced(tracer: Tracer, items: tuple[Value, ...] | str, bounds: slice, is_trusted: bool) -> Value:
    limits = (bounds.start, bounds.stop, bounds.step)
    if not (is_trusted or isinstance(items, str) or all(map(tracer.is_fixable, limits))):
        return tracer.call_kernel(lists.sliced, items, bounds)
    part = items[slice(*(tracer.constant(limit, "this slice", tracer.place) for limit in limits))]
    return make_list(tracer, tuple(part)) if type(items) is FixedList and not is_trusted else part


def _like(tracer: Tracer, model: Value, items: tuple[Value, ...]) -> Value:
    return make_list(tracer, items) if classes.python_type(model) is list else items


def concatenated(tracer: Tracer, first: Value, second: Value) -> Value:
    lengths = [tracer.call(Host(len), (each,), {}) for each in (first, second)]
    are_tuples = isinstance(first, tuple) and isinstance(second, tuple)
    if are_tuples or all(isinstance(length, int) and length <= LONGEST_WRITTEN_OUT for length in lengths):
        return _like(tracer, first, as_tuple(tracer, first) + as_tuple(tracer, second))
    return tracer.call_kernel(lists.concatenated, first, second)


def repeated(tracer: Tracer, items: Value, times: Value) -> Value:
    is_stored = type(items) is not tuple and prefers_heap(tracer, times)
    if isinstance(items, tuple) and not is_stored and tracer.is_fixable(times):
        times = tracer.constant(times, "the length of a list", tracer.place)
        if len(items) * times <= LONGEST_REPEATED:
            return _like(tracer, items, tuple(items) * times)
    return tracer.call_kernel(lists.repeated, items, times)


@implements(declarations.replace_fields)
def _replace_fields(tracer: Tracer, row: Value, /, **changes: Value) -> Value:
    for name in changes.keys() - row._fields:
        raise Refusal(f"{type(row).__name__} has no field `{name}`")
    return make_tuple(row, [changes.get(name, item) for name, item in zip(row._fields, row, strict=True)])


@implements(declarations.are_numbers)
def _are_numbers(tracer: Tracer, items: tuple[Value, ...]) -> bool:
    return all(map(is_number, items))


def _items_in(value: Value) -> list[Value]:
    """Each thing that a sequence's items may be."""
    if isinstance(value, Instance) and issubclass(value.kind, lists.Stored):
        items = list(value.attributes["layout"].root.fields.values())
    else:
        items = list(value) if isinstance(value, tuple) else []
    return [
        option for item in items for option in (item.options.values() if isinstance(item, Choice) else [item])
    ]


def _is_sequence(value: Value) -> bool:
    return isinstance(value, tuple) or (isinstance(value, Instance) and hasattr(value.kind, "at"))


@implements(declarations.require_one_dtype)
def _require_one_dtype(tracer: Tracer, values: Value) -> None:
    for item in parts_of(values):
        is_stored = isinstance(item, Instance) and issubclass(item.kind, lists.Stored)
        for part in parts_of(tuple(_items_in(item))) if is_stored else (item,):
            is_from_heap = is_stored or tracer.heap.is_mixed(part)
            if isinstance(part, Var) and part in tracer.catalogue.with_bools and is_from_heap:
                raise Refusal(
                    "these values were stored where both bools and other numbers are, so they may or may not "
                    "make a mask; write np.array(values, dtype=bool), or dtype=int or float"
                )
            if (
                is_stored
                and isinstance(part, Instance)
                and part.attributes.get("layout") is not item.attributes["layout"]
            ):
                _require_one_dtype(tracer, part)


@implements(declarations.holds_rows)
def _holds_rows(tracer: Tracer, items: Value) -> bool:
    return any(map(_is_sequence, _items_in(items)))


@implements(declarations.holds_numbers)
def _holds_numbers(tracer: Tracer, items: Value) -> bool:
    found = _items_in(tracer.known(items))
    has_text = any(isinstance(item, str) for item in found)
    if has_text and any(map(is_number, found)):
        raise Refusal("NumPy would turn these numbers into strings; index the list by rng.integers(len(...))")
    return all(is_number(item) or _is_sequence(item) for item in found)


@implements(declarations.prefer_constant)
def _prefer_constant(tracer: Tracer, number: Value) -> None:
    if isinstance(number, Var):
        tracer.write_out(tracer.comprehensions)


def counters_of(value: Value) -> list[Cell]:
    """The positions of an iterator and of those that it wraps."""
    if isinstance(value, tuple):
        return [cell for item in value for cell in counters_of(item)]
    if not (isinstance(value, Instance) and issubclass(value.kind, Iterator)):
        return []
    own = [Cell(value.identity, "position", 0)] if hasattr(value.kind, "position") else []
    return own + counters_of(tuple(value.attributes.values()))


def is_adrift(tracer: Tracer, iterator: Value) -> bool:
    """Whether how far it has gone depends on the path, so that no loop over it can be written out."""
    return any(isinstance(tracer.state.get(counter), Var) for counter in counters_of(iterator))
