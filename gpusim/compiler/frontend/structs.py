"""Chooses a struct for a dict whose keys are a few strings, and a hash table once they are not."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, NoReturn

from gpusim.compiler.frontend.choices import first_of
from gpusim.compiler.frontend.kinds import parts_of
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.storage import new_layout
from gpusim.compiler.frontend.values import Again, Choice, Instance, Layout, Value
from gpusim.compiler.ir import Operand, Operation, Type, Var
from gpusim.kernels import declarations
from gpusim.kernels.python import numbers
from gpusim.kernels.python.dicts import Dict
from gpusim.kernels.python.structs import MOST_KEYS, Struct

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer


def _are_names(keys: Iterable[Value]) -> bool:
    return all(type(key) is str for key in keys)


def may_hold(tracer: Tracer, keys: tuple[Value, ...]) -> bool:
    """A dict that starts empty is seldom a record."""
    return 0 < len(keys) <= MOST_KEYS and _are_names(keys) and tracer.place not in tracer.facts.tables


def make(tracer: Tracer, keys: tuple[Value, ...], values: tuple[Value, ...]) -> Value:
    layout = new_layout(tracer)
    tracer.heap.structs[layout] = tracer.place
    return tracer.call_kernel(Struct, layout, keys, values)


def use_tables_if_mixed(tracer: Tracer, choice: Choice) -> None:
    """Where one dict is needed, a struct cannot be an alternative to a table."""
    kinds = {each.kind: each for each in choice.options.values() if isinstance(each, Instance)}
    if Struct in kinds and Dict in kinds:
        _use_tables(tracer, kinds[Struct].attributes["layout"])


def _use_tables(tracer: Tracer, layout: Layout) -> NoReturn:
    tracer.facts.tables |= {place for each, place in tracer.heap.structs.items() if each.root is layout.root}
    tracer.heap.is_stale = True
    raise Again


@implements(declarations.fields_of)
def _fields_of(tracer: Tracer, layout: Layout) -> tuple[str, ...]:
    if len(layout.root.fields) > MOST_KEYS:
        _use_tables(tracer, layout)
    return tuple(layout.root.fields)


@implements(declarations.field_number)
def _field_number(tracer: Tracer, layout: Layout, name: str) -> int:
    return _fields_of(tracer, layout).index(name)


@implements(declarations.with_field)
def _with_field(tracer: Tracer, layout: Layout, names: tuple[str, ...], number: Operand, use: Value) -> Value:
    """Ints that meet floats here are checked and marked, as if they shared a field."""
    site, fields = tracer.site, tuple(layout.root.fields[name] for name in names)
    has_floats = any(part.type.is_real for part in _variables(fields))

    def holds(name: str) -> Operand:
        return tracer.compute(Operation.EQ, number, _field_number(tracer, layout, name))

    def take(name: str) -> Value:
        tracer.site = (site, name)
        result = tracer.call(use, (name,), {})
        for part in _variables(result) if has_floats and len(names) > 1 else ():
            if part.type is Type.INT:
                tracer.call_kernel(numbers.exact_float, part)
        return result

    try:
        joined = first_of(tracer, [(partial(holds, name), partial(take, name)) for name in names])
    finally:
        tracer.site = (site, 0, 0)
    tracer.heap.mixed |= tracer.catalogue.mixed.intersection(_variables(joined))
    return joined


def _variables(value: Value) -> list[Var]:
    return [part for part in parts_of(value) if isinstance(part, Var)]


@implements(declarations.keys_in)
def _keys_in(tracer: Tracer, layout: Layout, key: Value, must_be_fields: bool) -> tuple[Value, ...]:
    keys = tuple(key.options.values()) if isinstance(tracer.settled(key), Choice) else (key,)
    if not _are_names(keys):
        _use_tables(tracer, layout)
    return tuple(key for key in keys if key in layout.root.fields or not must_be_fields)
