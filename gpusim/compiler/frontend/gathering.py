"""Lets one copy of a sampler's code serve many of the host's laws, which differ only in their numbers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from gpusim.compiler.frontend.hosts import follow
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import Choice, Host, Instance, Method, Value
from gpusim.kernels import declarations
from gpusim.kernels.intrinsics import Record

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

MOST_WRITTEN_OUT = 16


@implements(declarations.are_many_laws)
def are_many_laws(tracer: Tracer, items: Value) -> bool:
    items = tuple(items.options.values()) if isinstance(items, Choice) else items
    if (
        not isinstance(items, tuple)
        or len(items) <= MOST_WRITTEN_OUT
        or tracer.place in tracer.facts.unrolled
    ):
        return False
    if not all(isinstance(item, Host) and hasattr(item.value, "_sampler") for item in items):
        return False
    tracer.facts.rolled.add(tracer.place)
    return True


@implements(declarations.gather)
def _gather(tracer: Tracer, laws: Choice, sampler_of: Value) -> Value:
    return tracer.split(laws, lambda law: _as_record(tracer, tracer.call(sampler_of, (law,), {})))


def _as_record(tracer: Tracer, value: Value) -> Value:
    """Records of one class join member by member, where the host's objects would each be an option."""
    if not (isinstance(value, Host) and isinstance(value.value, Record) and value.value.interchangeable):
        return value
    members = {
        name: _as_record(tracer, follow(tracer, value, "attribute", name)) for name in vars(value.value)
    }
    return Instance(type(value.value), tracer.new_identity(), members)


def shared_method(tracer: Tracer, laws: Value, name: str) -> Method | None:
    """A method of gpusim's that all of many laws have, bound to whichever is chosen."""
    if not (isinstance(laws, Choice) and are_many_laws(tracer, laws)):
        return None
    functions = {getattr(type(law.value), name, None) for law in laws.options.values()}
    function = functions.pop()
    return Method(Host(function), laws) if hasattr(function, "_device_form") and not functions else None
