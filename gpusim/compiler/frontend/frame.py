"""Walks one call of one function: its blocks, its branches and its loops."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NoReturn

from gpusim.compiler.frontend import classes, flow, rounding, uncatchable
from gpusim.compiler.frontend.code import Catch
from gpusim.compiler.frontend.containers import LONGEST_WRITTEN_OUT, counters_of, is_adrift
from gpusim.compiler.frontend.control import LONGEST_UNINTERRUPTED_LOOP
from gpusim.compiler.frontend.flow import Node
from gpusim.compiler.frontend.handlers import Handler
from gpusim.compiler.frontend.merging import State
from gpusim.compiler.frontend.scopes import SharedVariables
from gpusim.compiler.frontend.sketching import run_or_recall
from gpusim.compiler.frontend.stack import Cursor, Stack, steps_of
from gpusim.compiler.frontend.values import Cell, Closure, FixedList, Instance, Refusal, Value, misuse_refused
from gpusim.compiler.ir import Label, Location, Var

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

STACK = "<stack>"
RESULT = "<result>"
_SKETCHED = (
    Stack.do_call,
    Stack.do_get_item,
    Stack.do_set_item,
    Stack.do_binary,
    Stack.do_compare,
    Stack.do_contains,
)


class Frame:
    """The `_run` methods return the node that continues the body, so long functions do not recurse."""

    def __init__(self, tracer: Tracer, function: Closure, on_yield: Callable[[Value], Value] | None) -> None:
        self.tracer = tracer
        self.function = function
        self.is_trusted = function.module.slot is None
        self.has_lines = not (self.is_trusted or classes.is_generated(function.module.value))
        self.on_yield = on_yield
        self.identity = tracer.new_identity()
        self.site = tracer.site
        self.labels: dict[Node, Label] = {}
        self.outer_handlers = tracer.handlers

    def run(self, arguments: dict[str, Value], exit: Label | None) -> None:
        """Compile the body. Each return jumps to `exit`, with its value in the local `RESULT`.

        A body that `is_straight` needs no exit.
        """
        self.exit, self.arguments = exit, arguments
        if not self.is_trusted:
            self.tracer.claimed = ()
            self.tracer.user_frames += 1
        state = self.tracer.state
        state.locals = {**arguments, STACK: ()}
        if self.function.code.shared or self.function.code.free:
            self.shared = SharedVariables(self.tracer, self.function, self.identity, arguments)
        entry = flow.structure(self.function.code)
        tracer, outer_rounds = self.tracer, self.tracer.rounds
        tracer.rounds = not self.is_trusted and rounding.applies_to(tracer, self.function)
        try:
            if exit is None:
                self._run_instructions(entry.successors[0])
            else:
                self._finish(entry)
        finally:
            tracer.rounds = outer_rounds

    @property
    def is_straight(self) -> bool:
        """Most of device code is a few instructions with no jump, for which a block would double the time."""
        return self.is_trusted and not flow.structure(self.function.code).successors[0].targets

    def catch(self, handler: Handler, error: Value) -> NoReturn:
        """Go to one of this frame's handlers, from any depth of calls."""
        live = {name: value for name, value in handler.locals.items() if name in handler.node.live}
        self.tracer.state = State({**live, STACK: (*handler.stack, error)}, self.tracer.state.cells)
        self.tracer.jump(handler.label)

    def _protect(self, node: Node, catch: Catch | None, items: list[Value]) -> None:
        tracer = self.tracer
        tracer.handlers = self.outer_handlers
        if catch:
            target, stack = node.handlers[catch.target], tuple(items[: catch.depth])
            tracer.handlers += (Handler(self, target, self.labels[target], tracer.state.locals, stack),)
            if not self.is_trusted:
                uncatchable.note_handler(tracer)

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

        if not self.is_trusted:
            first_line = min(step.line for node in head.loop for step in node.instructions)
            self.tracer.location = Location(self.function.code.file, first_line, self.function.code.name)
        length, unrolls = None, False
        assigned = (name for node in head.loop for step, name, *_ in node.instructions if step == "store")
        changing: list[str | Cell] = [*sorted(set(assigned))]
        stack = self.tracer.state.locals[STACK]
        if head.has("more") and isinstance(iterator := stack[-1], Instance):
            length, unrolls = iterator.attributes["known_length"], iterator.attributes["unrolls"]
            changing += counters_of(iterator)
        if head.has("more") and isinstance(stack[-1], Cursor):
            length, unrolls = 0, True
        if head.collects and isinstance(stack[0], tuple):
            if length is None or length > LONGEST_WRITTEN_OUT:
                if type(stack[0]) is FixedList:
                    self.tracer.move_to_heap(stack[0].origins)
                raise Refusal(f"this needs a fixed length of at most {LONGEST_WRITTEN_OUT}")
            unrolls = True
        site = self.site
        try:
            while unrolls and not is_adrift(self.tracer, self.tracer.state.locals[STACK][-1]):
                self.site = (self.site, head)
                self.tracer.block(turn)
            if unrolls and head.collects and type(stack[0]) is FixedList:
                self.tracer.move_to_heap(stack[0].origins)
            is_short = length is not None and length <= LONGEST_UNINTERRUPTED_LOOP
            self.tracer.site = (site, head)
            self.tracer.loop(turn, max(length, 1) if length is not None and is_short else None, changing)
        finally:
            self.site = site
            del self.labels[head]

    def _run_instructions(self, node: Node) -> Any:
        """The condition that the node ends in."""
        try:
            return self._run_steps(node)
        finally:
            self.tracer.handlers = self.outer_handlers

    def _run_steps(self, node: Node) -> Any:
        tracer, code, site = self.tracer, self.function.code, self.site
        stack = Stack(self, node, list(tracer.state.locals[STACK]))
        outer_location = tracer.location
        for index, (step, argument, line, operands) in enumerate(steps_of(node)):
            tracer.site = (site, node, index)
            if not self.is_trusted:
                tracer.location = Location(code.file, line, code.name) if self.has_lines else outer_location
                tracer.place, stack.index = (code, node.start + index), index
            if node.handlers:
                self._protect(node, node.instructions[index].catch, stack.items)
            if not operands:
                step(stack, argument)
            elif self.is_trusted or tracer.heap.location is None or step not in _SKETCHED:
                stack.run(step, argument, operands)
            else:
                run = functools.partial(stack.run, step, argument, operands)
                stack.items = run_or_recall(tracer, stack.items, operands, run)
        operation, _, line, _, catch = node.instructions[-1] if node.instructions else ("jump", 0, 0, 0, None)
        if node.handlers:
            self._protect(node, catch, stack.items)
        if self.has_lines and line:
            tracer.location = Location(code.file, line, code.name)
        if operation == "return":
            tracer.state.locals = {RESULT: stack.items.pop()}
            tracer.last_return = tracer.location if self.has_lines else tracer.last_return
            if code.shared:
                self.shared.drop(tracer.state.locals[RESULT])
            return None if self.exit is None else tracer.jump(self.exit)
        tracer.site = (site, node)
        condition = tracer.truth_of(stack.items.pop()) if operation.startswith("jump_if") else True
        tracer.state.locals[STACK] = tuple(stack.items)
        return condition

    def _run_users(self, node: Node) -> Any:
        """With a heap, a refusal may come from what this pass does not know yet, so the pass goes on."""
        tracer, erase = self.tracer, self.tracer.eraser()
        try:
            with misuse_refused():
                return self._run_instructions(node)
        except Refusal as refusal:
            refusal.location = refusal.location or tracer.location
            if tracer.heap.location is None:
                raise
            erase()
            tracer.end_with(tracer.postpone(refusal))

    def _run_node(self, node: Node) -> Node:
        tracer = self.tracer
        condition = self._run_instructions(node) if self.is_trusted else self._run_users(node)
        if not isinstance(condition, Var):
            return self._go_to(node.successors[0 if condition else 1])
        location, place = tracer.location, tracer.place

        def side(successor: Node) -> None:
            tracer.location, tracer.place = location, place
            self._finish(self._go_to(successor))

        yes, no = node.successors
        tracer.branch(condition, lambda: side(yes), lambda: side(no))
        tracer.location, tracer.place = location, place
        return self._go_to(no)

    def _go_to(self, node: Node) -> Node:
        state = self.tracer.state
        if node.loop or node in self.labels:
            state.locals = {name: v for name, v in state.locals.items() if name in node.live or name == STACK}
        if node in self.labels:
            self.tracer.jump(self.labels[node])
        return node
