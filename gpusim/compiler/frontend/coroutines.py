"""The meaning of `kernels/coroutines.py`.

A coroutine's body is compiled once, apart from its callers, as if it never stopped. A later pass finds which
variables it must keep while it waits. It shares only the heap and the item's streams with other code.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from gpusim.compiler.frontend import classes, comparisons, generators, storage
from gpusim.compiler.frontend.groups import Family, replaced
from gpusim.compiler.frontend.kinds import is_symbol, owners_in, replace_variables
from gpusim.compiler.frontend.merging import State
from gpusim.compiler.frontend.recursion import Activation
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import Cell, Choice, Instance, Layout, Origins, Pending, Refusal, Value
from gpusim.compiler.ir import (
    Assign,
    Body,
    Coroutines,
    Label,
    Operand,
    Operation,
    Start,
    Transfer,
    Type,
    Var,
    walk,
)
from gpusim.kernels import coroutines
from gpusim.kernels.python.dicts import FixedDict

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

LONGEST_SPECIALISED = 4
"""Longer tuples share a body, or one that grows from call to call would need bodies without end."""


def _class_key(value: Value) -> Hashable:
    if type(value) is tuple:
        return min(len(value), LONGEST_SPECIALISED)
    if isinstance(value, Instance) and issubclass(value.kind, FixedDict):
        return dict, *filter(is_symbol, value.attributes["names"])
    if isinstance(value, Pending):
        function = value.function
        return function.code, id(function.module.value), *map(_class_key, value.arguments.values())
    if isinstance(value, Layout):
        return value
    return classes.python_type(value) if isinstance(value, Instance) else None


def _packed(tracer: Tracer, value: Value) -> Value:
    if not isinstance(value, Pending):
        return value
    generators.start(tracer, value, is_taken_over=True)
    if cells := [cell for cell in value.function.cells if isinstance(cell, Cell)]:
        storage.move_variables(tracer, cells)
    keywords = value.function.code.signature.more_keywords
    return tuple(_read_only(given) if name == keywords else given for name, given in value.arguments.items())


def _read_only(keywords: Instance) -> Instance:
    """In the heap, a dict could no longer be passed on by `**`."""
    if "origins" not in keywords.attributes:
        return keywords
    return Instance(keywords.kind, keywords.identity, keywords.attributes | {"origins": Origins()})


def _unpacked(tracer: Tracer, like: Value, value: Value) -> Value:
    if not isinstance(like, Pending):
        return value
    return Pending(like.function, dict(zip(like.arguments, value, strict=True)), tracer.new_identity())


def _note_same_functions(tracer: Tracer, family: Family, arguments: tuple[Value, ...]) -> None:
    """Two names may lead to one function now, and to two on a later call."""
    for first, other in zip(family.arguments, arguments, strict=True):
        if isinstance(first, Pending):
            comparisons.identical(tracer, first.function.module, other.function.module)


@implements(coroutines.spawn)
def _spawn(tracer: Tracer, function: Value, *arguments: Value) -> Var:
    for argument in arguments:
        if isinstance(argument, Choice) and any(isinstance(x, Pending) for x in argument.options.values()):
            tracer.known(argument)
    tracer.heap.use(tracer)
    # Like a call of the user's, it must not be recalled from an earlier pass.
    tracer.user_frames += 1
    packed = tuple(_packed(tracer, argument) for argument in arguments)
    group, key = tracer.heap.coroutines, (function, *map(_class_key, arguments))
    layout = tracer.heap.layouts.setdefault((group.site, key), Layout())
    family = group.families.get(key) or Family(key, function, arguments, layout, tracer.location)
    _note_same_functions(tracer, family, arguments)
    cells, references = storage.row_of(tracer, layout)
    sizes = Var(Type.INT), Var(Type.INT)
    tracer.add(Start(family.label, coroutines.FIRST_SAVED + cells, targets=sizes))
    frame = tracer.call_kernel(coroutines.new_frame, *sizes, references)
    storage.deposit(tracer, layout, "arguments", frame, coroutines.FIRST_SAVED, packed)
    if key not in group.families:
        group.families[key] = family
        group.waiting.append(family)
    if group.has_resumed and not group.start:
        _compile_waiting(tracer)
    return frame


@implements(coroutines.transfer)
def _transfer(tracer: Tracer, source: Var, target: Var, is_return: bool) -> None:
    group = tracer.heap.coroutines
    tracer.user_frames += 1
    tracer.heap.expose_unfinished(tracer)
    shared = _hand_over_streams(tracer)
    if not is_return:
        # By now, objects that started a process from `__init__` have all their attributes.
        group.has_resumed = True
        _compile_waiting(tracer)
    tracer.add(Transfer(group.statement.label, is_return, operands=(source, target, *shared)))
    _take_over_streams(tracer)


def _hand_over_streams(tracer: Tracer) -> list[Var]:
    shared, join = tracer.heap.coroutines.shared, tracer.catalogue.cells
    streams = {owner.whole for owner in owners_in(tuple(tracer.heap.streams.values()))}
    pairs: list[tuple[Var, Operand]] = []
    for cell in [*shared, *(c for c in tracer.state.cells if c.owner.whole in streams and c not in shared)]:
        value = tracer.state.get(cell)
        widened = join.detach(join.widen(shared.get(cell, cell.initial), value))
        if widened is not shared.get(cell):
            shared[cell], tracer.catalogue.has_changed = widened, True
        join.pair(widened, value, pairs)
    for variable, number in pairs:
        operand = tracer.convert(number, variable.type)
        tracer.add(Assign(Operation.COPY, targets=(variable,), operands=(operand,)))
    return [variable for variable, _ in pairs]


def _take_over_streams(tracer: Tracer) -> None:
    for cell, value in tracer.heap.coroutines.shared.items():
        tracer.state.cells[cell] = replace_variables(
            value, lambda v: tracer.assign(Operation.COPY, v.type, v)
        )


@implements(coroutines.compile_spawned)
def _compile_waiting(tracer: Tracer) -> None:
    group = tracer.heap.coroutines
    while group.waiting:
        family, entry = group.waiting.pop(0), Label()
        afresh = {
            "state": State({}, {}),
            "site": (group.site, family.key),
            "place": family.layout,
            "location": family.location,
            "claimed": (),
            "handlers": (),
            "comprehensions": {},
            "repeats": 1,
            "last_return": tracer.last_return,
            # Many calls of it are under way at once, as of a recursive function.
            "activations": {family: Activation(label=entry)},
        }
        with (
            replaced(tracer, **afresh),
            replaced(tracer.heap, unfinished=[]),
            replaced(group, start=entry.serial, inlined=[]),
        ):
            group.statement.members[family.label] = _compile(tracer, family)


def _compile(tracer: Tracer, family: Family) -> Body:
    def run() -> None:
        _take_over_streams(tracer)
        frame = tracer.call_kernel(coroutines.running)
        packed = storage.fetch(tracer, family.layout, "arguments", frame, coroutines.FIRST_SAVED)
        arguments = tuple(_unpacked(tracer, *pair) for pair in zip(family.arguments, packed, strict=True))
        tracer.call(family.function, arguments, {})
        tracer.call_kernel(coroutines.finish)

    try:
        return tracer.capture(run)
    except Refusal as refusal:
        # It must not pass for a refusal of the caller's instruction, which may be tried in other ways.
        refusal.location = refusal.location or tracer.location
        return [tracer.postpone(refusal)]


def drop_unused(body: Body) -> None:
    """A body may have been compiled for a path that was then given up."""
    groups = {s: dict(s.members) for s in walk(body) if isinstance(s, Coroutines)}
    for group in groups:
        group.members = {}
    pending = [body] if groups else []
    while pending:
        for label in {s.label for s in walk(pending.pop()) if isinstance(s, Start)}:
            for group, members in groups.items():
                if label in members and label not in group.members:
                    group.members[label] = members[label]
                    pending.append(members[label])
    for group, members in groups.items():
        group.members = {label: member for label, member in members.items() if label in group.members}
