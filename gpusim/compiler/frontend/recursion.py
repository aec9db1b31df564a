"""Compiles a function that calls itself as a subroutine, whose entry and exit join all its calls."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NoReturn

from gpusim.compiler.frontend import choices, handlers, inlining
from gpusim.compiler.frontend.frame import RESULT, Frame
from gpusim.compiler.frontend.kinds import replace_variables
from gpusim.compiler.frontend.merging import Join, State
from gpusim.compiler.frontend.values import UNBOUND, Closure, Maybe, Refusal, Unreachable, Value
from gpusim.compiler.ir import (
    DEEPEST,
    Allocate,
    Block,
    Label,
    Message,
    Operation,
    Recurse,
    Subroutine,
    Var,
    walk,
)

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

# A helper that takes a function is often re-entered once or twice without being recursive.
_MOST_INLINED = 3
_RAISED = "<raised>"


class _Reentered(Exception):
    pass


@dataclass
class Activation:
    """A function whose body is being compiled."""

    depth: int = 0
    label: Label | None = None
    exit: Join | None = None
    calls: list[tuple[Recurse, State]] = field(default_factory=list)
    is_protected: bool = False
    """Whether some call of it has a handler. It then returns its exceptions, for its callers to raise."""


def call(tracer: Tracer, function: Closure, bound: dict[str, Value]) -> Value:
    """Inline a function of the user's. If it keeps calling itself, start it again as a subroutine."""
    active = tracer.activations.setdefault(function.origin, Activation())
    if active.label is not None:
        return _recurse(tracer, active, active.label, bound)
    if active.depth == _MOST_INLINED:
        raise _Reentered(active)
    restore = tracer.snapshot() if active.depth == 0 else None
    active.depth += 1
    try:
        return inlining.inline(tracer, function, bound)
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
    entry, restore = Join(first, tracer.catalogue), tracer.snapshot()

    def leave(error: Value) -> NoReturn:
        tracer.state = State({_RAISED: error}, tracer.state.cells)
        tracer.jump(label)

    changed, active.is_protected = True, bool(tracer.handlers)
    while changed:
        restore()
        tracer.repeats += 1
        mark, active.calls = len(tracer.arrivals), []
        tracer.state = entry.state.copy()
        with handlers.relaying(tracer, leave, was_protected := active.is_protected):
            body = tracer.capture(lambda: Frame(tracer, function, None).run(entry.state.locals, label))
        if active.is_protected != was_protected:
            changed = True
            continue
        returns = tracer.take_arrivals(label, mark)
        if not returns:
            # Constant arguments may rule out the last call, until those of the inner calls join them.
            if not sum(entry.add(state, born_before=label.serial) for _, state in active.calls):
                raise Refusal(f"{function.code.name}() calls itself without end")
            continue
        changed = active.exit is None
        if active.exit is None:
            older = {cell: v for cell, v in returns[0].state.cells.items() if cell.owner.born < label.serial}
            active.exit = Join(State(returns[0].state.locals, older), tracer.catalogue)
        for arrival in returns:
            changed |= active.exit.add(arrival.state, born_before=label.serial)
        for _, state in active.calls:
            changed |= entry.add(state, born_before=label.serial)
        active.exit.detach_all(made_after=label.serial)
    assert active.exit is not None
    if arrays := [statement.targets[0] for statement in walk(body) if isinstance(statement, Allocate)]:
        tracer.move_to_heap(tracer.heap.fixed_arrays.get(address) for address in arrays)
    for arrival in returns:
        arrival.jump.moves = active.exit.moves(arrival.state, tracer)
    for statement, state in active.calls:
        statement.moves = entry.moves(state, tracer)
    restore()
    tracer.body += entry.moves(first, tracer)
    tracer.add(Subroutine(body, label) if active.calls else Block(body, label))
    tracer.state = State(caller, dict(active.exit.state.cells))
    return _return_or_raise(tracer, active.exit.state.locals)


def _return_or_raise(tracer: Tracer, outcome: dict[str, Value]) -> Value:
    result, error = outcome.get(RESULT), outcome.get(_RAISED)
    if isinstance(error, Maybe):
        choices.either(tracer, error.present, lambda: handlers.throw(tracer, error.value), lambda: None)
    elif error is not None:
        handlers.throw(tracer, error)
    return result.value if isinstance(result, Maybe) and result.otherwise is UNBOUND else result


def _recurse(tracer: Tracer, active: Activation, label: Label, bound: dict[str, Value]) -> Value:
    too_deep = Message(f"the recursion is more than {DEEPEST} calls deep", (), tracer.location)
    statement = Recurse(label, [], too_deep)
    active.calls.append((statement, State(bound, dict(tracer.state.cells))))
    active.is_protected |= bool(tracer.handlers)
    exit = active.exit
    if exit is None:
        raise Unreachable
    tracer.add(statement)
    tracer.heap.expose_unfinished(tracer)

    def keep(result: Var) -> Var:
        if result not in exit.variables:
            return result
        statement.targets += (result,)
        return tracer.assign(Operation.COPY, result.type, result)

    for cell in list(tracer.state.cells):
        if cell.owner.born < label.serial:
            del tracer.state.cells[cell]
    for cell, value in exit.state.cells.items():
        tracer.state.cells[cell] = replace_variables(value, keep)
    return _return_or_raise(
        tracer, {name: replace_variables(v, keep) for name, v in exit.state.locals.items()}
    )
