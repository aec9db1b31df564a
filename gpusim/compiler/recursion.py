"""Compiles a function that calls itself as a subroutine, whose entry and exit join all its calls."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from gpusim.compiler.frame import RESULT, Frame
from gpusim.compiler.ir import Allocate, Block, Label, Recurse, Subroutine, Var, walk
from gpusim.compiler.merging import Join, State, replace_variables
from gpusim.compiler.values import Closure, Refusal, Text, Unreachable, Value

if TYPE_CHECKING:
    from gpusim.compiler.tracer import Tracer

DEEPEST = 1000
# A helper that takes a function is often re-entered once or twice without being recursive.
_MOST_INLINED = 3


class _Reentered(Exception):
    pass


@dataclass
class Activation:
    """A function whose body is being compiled."""

    depth: int = 0
    label: Label | None = None
    exit: Join | None = None
    calls: list[tuple[Recurse, State]] = field(default_factory=list)


def call(tracer: Tracer, function: Closure, bound: dict[str, Value], inline: Callable[..., Value]) -> Value:
    active = tracer.activations.setdefault(function.origin, Activation())
    if active.label is not None:
        return _recurse(tracer, active, active.label, bound)
    if active.depth == _MOST_INLINED:
        raise _Reentered(active)
    restore = tracer.snapshot() if active.depth == 0 else None
    active.depth += 1
    try:
        return inline(tracer, function, bound)
    except _Reentered as reentry:
        if restore is None or reentry.args[0] is not active:
            raise
    finally:
        active.depth -= 1
    restore()
    try:
        return _subroutine(tracer, function, bound, active)
    finally:
        active.label = active.exit = None


def _subroutine(tracer: Tracer, function: Closure, bound: dict[str, Value], active: Activation) -> Value:
    caller, first = tracer.state.locals, State(bound, tracer.state.cells)
    label = active.label = Label()
    entry, restore = Join(first), tracer.snapshot()
    changed = True
    while changed:
        restore()
        mark, active.calls = len(tracer.arrivals), []
        tracer.state = entry.state.copy()
        body = tracer.capture(lambda: Frame(tracer, function, None).run(entry.state.locals, label))
        returns = tracer.take_arrivals(label, mark)
        if not returns:
            # Constant arguments may rule out the last call, until those of the inner calls join them.
            if not sum(entry.add(state, born_before=label.serial) for _, state in active.calls):
                raise Refusal(f"{function.code.co_name}() calls itself without end")
            continue
        changed = active.exit is None
        if active.exit is None:
            older = {cell: v for cell, v in returns[0].state.cells.items() if cell.owner.born < label.serial}
            active.exit = Join(State(returns[0].state.locals, older))
        for arrival in returns:
            changed |= active.exit.add(arrival.state, born_before=label.serial)
        for _, state in active.calls:
            changed |= entry.add(state, born_before=label.serial)
        active.exit.detach_all(made_after=label.serial)
    assert active.exit is not None
    if any(isinstance(statement, Allocate) for statement in walk(body)):
        raise Refusal(f"{function.code.co_name}() is recursive, so it cannot make arrays; pass them in")
    for arrival in returns:
        arrival.jump.moves = active.exit.moves(arrival.state, tracer)
    for statement, state in active.calls:
        statement.moves = entry.moves(state, tracer)
    restore()
    tracer.body += entry.moves(first, tracer)
    tracer.add(Subroutine(body, label) if active.calls else Block(body, label))
    tracer.state = State(caller, dict(active.exit.state.cells))
    return active.exit.state.locals[RESULT]


def _recurse(tracer: Tracer, active: Activation, label: Label, bound: dict[str, Value]) -> Value:
    too_deep = tracer.message(Text(f"the recursion is more than {DEEPEST} calls deep"))
    statement = Recurse(label, [], too_deep)
    active.calls.append((statement, State(bound, dict(tracer.state.cells))))
    exit = active.exit
    if exit is None:
        raise Unreachable
    tracer.add(statement)

    def keep(result: Var) -> Var:
        if result not in exit.variables:
            return result
        statement.targets += (result,)
        return tracer.assign("copy", result.type, result)

    for cell in list(tracer.state.cells):
        if cell.owner.born < label.serial:
            del tracer.state.cells[cell]
    for cell, value in exit.state.cells.items():
        tracer.state.cells[cell] = replace_variables(value, keep)
    return replace_variables(exit.state.locals[RESULT], keep)
