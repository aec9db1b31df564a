"""SimPy's classes, and the meaning of `kernels/simpy/declarations.py`."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

from gpusim.compiler.frontend import exceptions
from gpusim.compiler.frontend.code import Code
from gpusim.compiler.frontend.intrinsics import as_number
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.stand_ins import Table, simpy_patches
from gpusim.compiler.frontend.values import Host, Layout, Method, Pending, Value
from gpusim.compiler.ir import Operand, Operation, Type, Var, type_of
from gpusim.kernels.simpy import containers, declarations, environment, resources, stores
from gpusim.kernels.simpy.handles import Handle

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

_FUNCTIONS: dict[str, Any] = {
    "Environment": environment.Environment,
    "Event": environment.event,
    "Timeout": environment.timeout,
    "Process": environment.process,
    "AnyOf": environment.any_of,
    "AllOf": environment.all_of,
    "Resource": resources.Resource,
    "PriorityResource": resources.PriorityResource,
    "PreemptiveResource": resources.PreemptiveResource,
    "Container": containers.Container,
    "Store": stores.Store,
    "PriorityStore": stores.PriorityStore,
    "FilterStore": stores.FilterStore,
    "PriorityItem.__lt__": stores.is_before,
}

TABLES = [Table("simpy", _FUNCTIONS), Table("simpy.core", {"StopSimulation": environment.stop_simulation})]


def _name_classes(base: type[Handle]) -> None:
    """A handle stands for SimPy's class of the same name, or else for what its base does."""
    for kind in base.__subclasses__():
        for module in simpy_patches.MODULES:
            if namesake := getattr(sys.modules.get(f"simpy.{module}"), kind.__name__, None):
                kind.stands_for = namesake
        _name_classes(kind)


@implements(declarations.shared_layout)
def _shared_layout(tracer: Tracer, key: Value) -> Layout:
    tracer.heap.use(tracer)
    if environment.Environment.stands_for is None:
        _name_classes(Handle)
    if key == "environments":
        simpy_patches.require_none(tracer)
    if not isinstance(key, str):
        key = key.function.code if isinstance(key, Pending) else key.attributes["layout"]
    return tracer.heap.layouts.setdefault((__name__, key), Layout())


@implements(declarations.inner_layout)
def _inner_layout(tracer: Tracer, layout: Layout, name: str) -> Layout:
    return layout.root.fields.setdefault(name, Layout())


implements(declarations.merge_layouts)(lambda tracer, first, second: tracer.catalogue.unify(first, second))
implements(declarations.mark)(lambda tracer, layout, name: tracer.catalogue.admit(layout, name, None))
implements(declarations.is_exception)(lambda tracer, value: exceptions.is_exception(tracer.known(value)))


@implements(declarations.note_number)
def _note_number(tracer: Tracer, layout: Layout, name: str, value: Value) -> Operand:
    number = given = as_number(tracer, value)
    if type_of(number) is Type.BOOL:
        number = tracer.convert(number, Type.INT)
    tracer.catalogue.admit(layout, name, number if isinstance(number, Var) else Var(type_of(number)))
    tracer.lineage.note(layout.root.fields[name], (given,))
    return number


@implements(declarations.as_noted)
def _as_noted(tracer: Tracer, layout: Layout, name: str, number: Var) -> Operand:
    noted = layout.root.fields.get(name)
    if noted is None or not noted.type.is_real:
        return tracer.convert(number, Type.INT)
    tracer.lineage.inherit(number, noted)
    if noted in tracer.catalogue.mixed:
        number = tracer.assign(Operation.COPY, Type.FLOAT, number)
        tracer.heap.mixed.add(number)
        tracer.catalogue.mark_alike(number, noted)
    return number


@implements(declarations.is_timeout_private)
def _is_timeout_private(tracer: Tracer) -> bool:
    group, timeout = tracer.heap.coroutines, Host(environment.Environment.timeout)
    return (
        group.driver is True
        and isinstance(callee := group.yielded_callee, Method)
        and callee.function == timeout
    )


@implements(declarations.is_yield_discarded)
def _is_yield_discarded(tracer: Tracer) -> bool:
    match tracer.place:
        case (Code() as code, int() as index):
            return [each.operation for each in code.instructions[index : index + 2]] == ["yield", "pop"]
    return False
