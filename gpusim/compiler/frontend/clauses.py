"""Says what the handlers around a point would do with a class of exception, without compiling them.

Where it cannot tell, it answers that they would catch it.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from gpusim.compiler.frontend import bytecode, exceptions, hosts, objects
from gpusim.compiler.frontend.code import JUMPS, Instruction
from gpusim.compiler.frontend.handlers import Handler, Relay
from gpusim.compiler.frontend.values import Host, Method, Refusal, Value

if TYPE_CHECKING:
    from gpusim.compiler.frontend.flow import Node
    from gpusim.compiler.frontend.tracer import Tracer


class Clause(NamedTuple):
    """An `except`, a `finally` or an `__exit__`."""

    classes: tuple[type, ...]
    may_swallow: bool
    """Whether it may do anything but raise the same exception again."""


def would_act_on(tracer: Tracer, handlers: Iterable[Handler | Relay], kind: type) -> bool:
    """Whether any of them would run the user's code. A `with` on a record of device code does not count."""
    return any(issubclass(kind, clause.classes) for clause in clauses_of(tracer, handlers))


def is_expected(tracer: Tracer, kind: type) -> bool:
    """Whether raising it here would run the user's code, or an `except` of device code that names it."""
    own = (each for each in tracer.handlers if isinstance(each, Handler) and each.frame.is_trusted)
    named = (
        clause.classes for each in own for clause in _from_node(tracer, each, each.node, len(each.stack))
    )
    return would_act_on(tracer, tracer.handlers, kind) or any(kind in classes for classes in named)


def clauses_of(tracer: Tracer, handlers: Iterable[Handler | Relay]) -> Iterator[Clause]:
    for handler in handlers:
        if isinstance(handler, Handler) and not handler.frame.is_trusted:
            yield from _from_node(tracer, handler, handler.node, len(handler.stack))


def _from_node(tracer: Tracer, handler: Handler, node: Node, depth: int) -> Iterator[Clause]:
    """The clauses of one statement, and of those around it in the same frame."""
    outer: dict[Node, int] = {}
    while node.has("matches"):
        may_swallow, onward = _ends_of(node.successors[0], depth)
        yield Clause(_classes_named(tracer, handler, node.instructions[:-2]), may_swallow)
        outer |= onward
        node = node.successors[1].successors[0]
    if node.has("push_exit_arguments"):
        method = handler.stack[depth - bytecode.EXIT_SLOTS]
        if not (isinstance(method, Method) and method.function.slot is None):
            yield Clause((BaseException,), _may_return_true(method))
        outer |= _ends_of(node.successors[1], depth)[1]
    else:
        may_swallow, onward = _ends_of(node, depth)
        if node.instructions[0].operation != "reraise":
            yield Clause((BaseException,), may_swallow)
        outer |= onward
    for target, its_depth in outer.items():
        yield from _from_node(tracer, handler, target, its_depth)


@functools.lru_cache(maxsize=2048)
def _ends_of(start: Node, depth: int) -> tuple[bool, dict[Node, int]]:
    """Whether a clause may swallow its exception, and the handlers that get it next, with their depths."""
    may_swallow, onward = False, {}
    seen, pending = {start}, [start]
    while pending:
        node = pending.pop()
        last = node.instructions[-1]
        has_own_try = any(each.catch and each.catch.depth > depth for each in node.instructions)
        leaves = any(successor.order < start.order for successor in node.successors)
        if has_own_try or leaves or not (node.successors or last.operation == "reraise"):
            may_swallow = True
            continue
        if (
            last.operation == "reraise"
            and last.catch
            and node.handlers[last.catch.target].order > start.order
        ):
            onward[node.handlers[last.catch.target]] = last.catch.depth
        pending += set(node.successors) - seen
        seen.update(node.successors)
    return may_swallow, onward


def _classes_named(tracer: Tracer, handler: Handler, test: list[Instruction]) -> tuple[type, ...]:
    """Those of an `except` that only reads names and the attributes of modules."""
    frame, values = handler.frame, list[Value]()
    try:
        for operation, argument, *_ in test:
            if operation == "load_global":
                values.append(hosts.global_value(tracer, frame.function.module, argument))
            elif operation == "load":
                values.append(handler.locals.get(argument))
            elif operation == "load_cell" and isinstance(cell := frame.shared.homes[argument], Host):
                values.append(hosts.cell_contents(tracer, cell, argument))
            elif operation == "get_attribute" and isinstance(values[-1], Host):
                values.append(objects.get_attribute(tracer, values.pop(), argument))
            elif operation == "build_tuple" and argument:
                values[-argument:] = [tuple(values[-argument:])]
            elif values or operation != "copy":
                return (BaseException,)
        return exceptions.classes_in(values[-1])
    except (Refusal, IndexError):
        return (BaseException,)


def _may_return_true(method: Value) -> bool:
    if not isinstance(method, Method):
        return True
    instructions = bytecode.read(method.function.value.__code__).instructions
    targets = {each.argument for each in instructions if each.operation in JUMPS}
    return any(
        second.operation == "return" and (index in targets or first.operation != "push" or first.argument)
        for index, (first, second) in enumerate(itertools.pairwise(instructions), 1)
    )
