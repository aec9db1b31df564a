"""Runs Python functions on compile-time values, and so writes the typed program that they describe."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from gpusim.compiler.captures import Captures
from gpusim.compiler.frontend import (
    calls,
    choices,
    comparisons,
    hashing,
    inlining,
    inspection,
    intrinsics,
    models,
    objects,
    printing,
    returning,
    texts,
    uncatchable,
)
from gpusim.compiler.frontend.collecting import Attempt
from gpusim.compiler.frontend.control import Control
from gpusim.compiler.frontend.facts import Facts
from gpusim.compiler.frontend.handlers import Handler, Relay
from gpusim.compiler.frontend.recursion import Activation
from gpusim.compiler.frontend.sketching import Sketch
from gpusim.compiler.frontend.storage import Heap
from gpusim.compiler.frontend.values import (
    Again,
    Choice,
    Closure,
    Conflict,
    Host,
    Identity,
    Maybe,
    Place,
    Refusal,
    Text,
    Undecided,
    Value,
    describe,
)
from gpusim.compiler.ir import (
    Body,
    Call,
    Draw,
    Fault,
    Function,
    Guard,
    Location,
    Message,
    Operand,
    Operation,
    Routine,
    Statement,
    Type,
    Var,
    is_number,
    origins,
    type_of,
)
from gpusim.compiler.outputs import Outputs
from gpusim.compiler.passes.pipeline import simplify

_HANDLERS = (hashing, inspection, intrinsics, models, printing, returning)
"""Importing them fills the registry."""
_USED_NONE = Text("a value is None where it is used")


class Tracer(Control):
    """All the state of a compilation.

    It may pass over the program several times. What `__init__` sets lasts through them all, such as what was
    read from the host and learnt about the heap. What `begin` sets belongs to one pass.
    """

    def __init__(self, captures: Captures, facts: Facts) -> None:
        self.captures, self.facts, self.heap = captures, facts, Heap()
        self.lifted: dict[int, Value] = {}
        self.closures: dict[Host, Closure] = {}
        self.tuple_classes: dict[type, Host] = {}
        """For each subclass of tuple, the class or an instance that leads to its methods."""
        self.prologue: Body = []
        self.arguments: dict[Var, int | None] = {}
        """The kernel's arguments in order, each with the slot that supplies it."""
        self.look_alikes: dict[str, str] = {}
        """Parameters that were given, each with an absent optional one that it resembles."""
        self.sketches: dict[Hashable, Sketch] = {}
        self.user_frames = 0
        """How many calls of the user's functions have been compiled."""
        self.known_to_fit: set[Var] = set()
        """The arguments that the prologue checks against the range of float32."""
        super().__init__()
        self.follows_mixed = facts.rounds

    def begin(self) -> None:
        super().begin()
        self.heap.begin()
        self.catalogue.has_changed = False
        self.owned_cells: dict[Identity, Var] = {}
        self.activations: dict[Any, Activation] = {}
        self.outputs: Outputs | None = None
        self.place: Place = None
        """The instruction being compiled in the innermost of the user's functions."""
        self.claimed: tuple[Choice, ...] = ()
        """The choices that an enclosing instruction will split, if device code needs that."""
        self.handlers: tuple[Handler | Relay, ...] = ()
        """The innermost handler of each frame that has one around this point. The last takes a raise."""
        self.unchecked: set[type] = set()
        """The errors that Python may raise under some handler, and that this pass has not checked for."""
        self.postponed: dict[Statement, Refusal] = {}
        """Faults that stand for refusals, which a later pass may not meet."""
        self.comprehensions: dict[Place, Attempt] = {}
        self.last_return: Location | None = None
        self.is_hashing = False
        """Whether a `__hash__` method is being compiled, the only place where `hash` is allowed."""
        self.draws_indices = False
        """Whether a law of labels has been drawn from, which gives an index in place of the label."""
        self.rounds = False
        """Whether the innermost function is the user's, in single precision."""

    def argument(self, kind: Type, slot: int | None) -> Var:
        with self.in_prologue():
            variable = self.assign(Operation.ARGUMENT, kind, len(self.arguments))
        self.arguments[variable] = slot
        return variable

    @contextmanager
    def in_prologue(self) -> Iterator[None]:
        """Build values that every later statement may use."""
        # Only the first pass comes here, so it must not move the sites of what follows.
        site, self.site = self.site, object()
        with self.into(self.prologue):
            yield
        self.site = site

    def fault(self, text: Text) -> NoReturn:
        choice = next((value for value in text.values if isinstance(value, Choice | Maybe)), None)
        if choice is not None:
            self.split(choice, lambda option: self.fault(texts.decided(text, choice, option)))
        text = texts.with_numbers_only(uncatchable.with_advice(self, text) if self.handlers else text)
        self.end_with(Fault(texts.message(text, self.location), operands=text.values))

    def postpone(self, refusal: Refusal) -> Fault:
        """A statement that marks a refusal, which is raised if the last pass still has the statement."""
        mark = Fault(Message("", (), None))
        self.postponed[mark] = refusal
        return mark

    def require(self, condition: Operand, text: Text) -> None:
        if isinstance(condition, Var):
            failed, state = self.negate(condition), self.state
            self.add(Guard(self.capture(lambda: self.fault(text)), operands=(failed,)))
            self.state = state
        elif not condition:
            self.fault(text)

    def known(self, value: Value) -> Value:
        """A value that is about to be used, so it must be one thing and not None."""
        if value is None:
            self.fault(_USED_NONE)
        if isinstance(value, Maybe):
            self.require(value.present, _USED_NONE)
            value = value.value
        if isinstance(value, Choice):
            raise Undecided(value)
        return self.settled(value)

    def settled(self, value: Value, subject: str = "a value is") -> Value:
        """The value, unless it is a conflict. If the heap would resolve that, compiling starts again."""
        if not isinstance(value, Conflict):
            return value
        self.write_out(value.places)
        if value.places:
            self.move_to_heap(value.places)
        raise Refusal(f"{subject} {value}")

    def split(self, value: Choice | Maybe, use: Callable[[Value], Value]) -> Value:
        return choices.split(self, value, use)

    def write_out(self, comprehensions: Iterable[Place]) -> None:
        """If any of these became a loop by choice, start again with it unrolled."""
        if self.facts.unroll(comprehensions):
            raise Again

    def move_to_heap(self, places: Iterable[Place]) -> NoReturn:
        """Start again, with what these places make in the heap."""
        self.heap.use(self)
        found = set(places) - self.facts.in_heap
        if not found or None in found:
            raise Refusal("this value cannot be changed or stored")
        self.facts.in_heap |= found
        raise Again

    def start_over_if_outdated(self) -> None:
        if escaped := self.heap.escaped_arrays() - self.facts.in_heap:
            self.move_to_heap(escaped)
        if self.catalogue.has_changed:
            raise Again

    def parameters_behind(self, value: Var) -> set[tuple[Any, ...]]:
        slots = {self.arguments.get(origin) for origin in origins(value)}
        return {self.captures.path(slot) for slot in slots if slot is not None} - self.captures.pinned

    def constant(self, value: Value, what: str, place: Place = None) -> Value:
        """A value that must be a constant. If it follows from parameters, start again with those fixed."""
        if not isinstance(value, Var):
            return value
        if paths := self.parameters_behind(value):
            self.facts.pins.setdefault(place, set()).update(paths)
            raise Again
        raise Refusal(f"{what} must be fixed by constants and parameters, not by draws or loop counters")

    def is_given(self, value: Var) -> bool:
        """Whether it seems to follow from constants and parameters alone."""
        leaves = (each for each in origins(value) if not any(isinstance(x, Var) for x in each.inputs))
        is_given = all(self.arguments.get(leaf) is not None or leaf in self.merged for leaf in leaves)
        return is_given and not origins(value).isdisjoint(self.arguments)

    def is_fixable(self, value: Value) -> bool:
        """Whether it is a constant, or may become one once some parameters are."""
        return not isinstance(value, Var) or (self.is_given(value) and bool(self.parameters_behind(value)))

    def truth_of(self, value: Value) -> Operand:
        return self.truth(value) if is_number(value) else comparisons.truth_of(self, value)

    def call(
        self,
        callee: Value,
        arguments: tuple[Value, ...],
        keywords: dict[str, Value],
        is_trusted: bool = False,
    ) -> Value:
        return calls.call(self, callee, arguments, keywords, is_trusted)

    def call_kernel(self, function: Callable[..., Any], *arguments: Value) -> Value:
        return self.call(Host(function), arguments, {})

    def call_method(self, owner: Value, name: str, *arguments: Value) -> Value:
        return self.call(objects.get_attribute(self, owner, name), arguments, {})

    def call_outlined(self, function: Callable[..., Any], arguments: tuple[Value, ...]) -> Value:
        if not all(map(is_number, arguments)):
            raise Refusal(f"{function.__name__}() takes numbers, not {', '.join(map(describe, arguments))}")
        compiled, gives_tuple = outline(function, tuple(map(type_of, arguments)))
        results = tuple(Var(type_of(result), arguments) for result in compiled.results)
        kind = Routine if hasattr(function, "is_routine") else Call
        self.add(kind(compiled, targets=results, operands=arguments))
        return results if gives_tuple else results[0]

    def draw(self, owner: Identity, function: Callable[..., Any], is_short: bool, *operands: Operand) -> Var:
        compiled, _ = outline(function, tuple(map(type_of, operands)))
        labels = [active.label for active in self.activations.values() if active.label is not None]
        is_reentered = any(label.serial < owner.born for label in labels)
        value = Var(type_of(compiled.results[0]), operands)
        self.add(Draw(compiled, owner, is_short, is_reentered, targets=(value,), operands=operands))
        return value


@functools.cache
def outline(function: Callable[..., Any], types: tuple[Type, ...]) -> tuple[Function, bool]:
    """A function of numbers, compiled by itself, and whether it returns a tuple."""
    tracer = Tracer(Captures(None, frozenset()), Facts())
    parameters = tuple(map(Var, types))
    closure = inlining.closure_of(tracer, Host(function))
    result = inlining.inline(tracer, closure, inlining.bind(tracer, closure, parameters, {}))
    results = result if isinstance(result, tuple) else (result,)
    compiled = Function(function.__name__, parameters, tracer.body, results)
    simplify(compiled)
    return compiled, isinstance(result, tuple)
