"""Walks one call of one function: its blocks, its branches and its loops."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from gpusim.compiler import flow
from gpusim.compiler.flow import Node
from gpusim.compiler.ir import Label, Location, Var
from gpusim.compiler.stack import Stack
from gpusim.compiler.values import Cell, Closure, Host, Instance, Refusal, Value
from gpusim.kernels.python.iteration import Iterator

if TYPE_CHECKING:
    from gpusim.compiler.tracer import Tracer

STACK = "<stack>"
RESULT = "<result>"
LONGEST_UNINTERRUPTED_LOOP = 64
LONGEST_COMPREHENSION = 256


class Frame:
    """The `_run` methods return the node that continues the body, so long functions do not recurse."""

    def __init__(self, tracer: Tracer, function: Closure, on_yield: Callable[[Value], None] | None) -> None:
        self.tracer = tracer
        self.function = function
        self.is_trusted = function.module.slot is None
        self.on_yield = on_yield
        self.identity = tracer.new_identity()
        self.site = tracer.site
        self.labels: dict[Node, Label] = {}

    def cell(self, name: str) -> Cell | Host:
        free = self.function.code.co_freevars
        return self.function.cells[free.index(name)] if name in free else Cell(self.identity, name)

    def run(self, arguments: dict[str, Value], exit: Label) -> None:
        """Compile the body. Each return jumps to `exit`, with its value in the local `RESULT`."""
        self.exit = exit
        state = self.tracer.state
        state.locals = {**arguments, STACK: ()}
        for name in self.function.code.co_cellvars:
            if name in arguments:
                state.cells[Cell(self.identity, name)] = state.locals.pop(name)
        self._finish(flow.structure(self.function.code))

    def _finish(self, node: Node | None) -> None:
        while node is not None:
            if node.loop:
                node = self._run_before(node.exits, self._run_loop, node)
            else:
                node = self._run_before(node.followers, self._run_node, node)

    def _run_before(self, later: list[Node], run: Callable[[Node], Node], node: Node) -> Node:
        """Run a node inside one block for each later node that it can jump to."""
        if not later:
            return run(node)

        def inside(label: Label) -> None:
            self.labels[later[-1]] = label
            self._finish(self._run_before(later[:-1], run, node))

        try:
            self.tracer.block(inside)
        finally:
            del self.labels[later[-1]]
        return later[-1]

    def _run_loop(self, head: Node) -> Node:
        def turn(again: Label) -> None:
            self.labels[head] = again
            self._finish(self._run_before(head.followers, self._run_node, head))

        length, unrolls = None, False
        assigned = (name for node in head.loop for step, name, _ in node.instructions if step == "store")
        changing: list[str | Cell] = [*sorted(set(assigned))]
        if head.has("more"):
            iterator = self.tracer.state.locals[STACK][-1]
            length, unrolls = iterator.attributes["known_length"], iterator.attributes["unrolls"]
            changing += _counters(iterator)
        if head.collects:
            if length is None or length > LONGEST_COMPREHENSION:
                raise Refusal(
                    f"a list comprehension needs a fixed length of at most {LONGEST_COMPREHENSION}; "
                    "use a generator expression or gs.scratch"
                )
            unrolls = True
        site = self.site
        try:
            while unrolls:
                self.site = (self.site, head)
                self.tracer.block(turn)
            is_short = length is not None and length <= LONGEST_UNINTERRUPTED_LOOP
            self.tracer.site = (site, head)
            self.tracer.loop(turn, self.tracer.location is not None and not is_short, changing)
        finally:
            self.site = site
            del self.labels[head]

    def _run_node(self, node: Node) -> Node:
        tracer, code = self.tracer, self.function.code
        stack = Stack(self, list(tracer.state.locals[STACK]))
        outer_location = tracer.location
        condition: Any = True
        for index, (operation, argument, line) in enumerate(node.instructions):
            tracer.site = (self.site, node, index)
            tracer.location = (
                outer_location if self.is_trusted else Location(code.co_filename, line, code.co_name)
            )
            if operation == "return":
                tracer.state.locals = {RESULT: stack.items.pop()}
                self._drop_cells()
                tracer.jump(self.exit)
            elif operation.startswith("jump_if"):
                condition = tracer.truth_of(stack.items.pop())
            elif operation != "jump":
                getattr(stack, "do_" + operation)(argument)
        tracer.state.locals[STACK] = tuple(stack.items)
        if not isinstance(condition, Var):
            return self._go_to(node.successors[0 if condition else 1])
        location = tracer.location

        def side(successor: Node) -> None:
            tracer.location = location
            self._finish(self._go_to(successor))

        yes, no = node.successors
        tracer.branch(condition, lambda: side(yes), lambda: side(no))
        tracer.location = location
        return self._go_to(no)

    def _go_to(self, node: Node) -> Node:
        state = self.tracer.state
        if node.loop or node in self.labels:
            state.locals = {name: v for name, v in state.locals.items() if name in node.live or name == STACK}
        if node in self.labels:
            self.tracer.jump(self.labels[node])
        return node

    def _drop_cells(self) -> None:
        """Forget this frame's shared locals, unless a function that uses them may outlive it."""
        state = self.tracer.state
        if self.function.code.co_cellvars and not _may_hold_closure(state.locals[RESULT]):
            state.cells = {cell: v for cell, v in state.cells.items() if cell.owner is not self.identity}


def _counters(value: Value) -> list[Cell]:
    """The positions of an iterator and of those that it wraps."""
    if isinstance(value, tuple):
        return [cell for item in value for cell in _counters(item)]
    if not (isinstance(value, Instance) and issubclass(value.kind, Iterator)):
        return []
    own = [Cell(value.identity, "position", 0)] if hasattr(value.kind, "position") else []
    return own + _counters(tuple(value.attributes.values()))


def _may_hold_closure(value: Value) -> bool:
    if isinstance(value, tuple):
        return any(map(_may_hold_closure, value))
    if isinstance(value, Instance):
        return any(map(_may_hold_closure, value.attributes.values()))
    return isinstance(getattr(value, "function", value), Closure)
