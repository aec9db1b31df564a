"""Runs Python functions on compile-time values, and so writes the typed program that they describe."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from gpusim.compiler import calls, objects
from gpusim.compiler.captures import Captures
from gpusim.compiler.control import Control
from gpusim.compiler.counters import drop_needless_checks
from gpusim.compiler.ir import Body, Call, Draw, Function, Operand, Type, Var, is_number, origins, type_of
from gpusim.compiler.liveness import prune
from gpusim.compiler.outputs import Outputs
from gpusim.compiler.recursion import Activation
from gpusim.compiler.values import (
    Closure,
    Conflict,
    Host,
    Identity,
    Instance,
    Maybe,
    NeedsConstants,
    Refusal,
    Text,
    Value,
    describe,
)

_USED_NONE = Text("a value is None where it is used")


class Tracer(Control):
    def __init__(self, captures: Captures) -> None:
        super().__init__()
        self.captures = captures
        self.lifted: dict[int, Value] = {}
        self.closures: dict[Host, Closure] = {}
        self.prologue: Body = []
        self.owned_cells: dict[Identity, Var] = {}
        self.arguments: dict[Var, int | None] = {}
        """The kernel's arguments in order, each with the slot that supplies it."""
        self.activations: dict[Any, Activation] = {}
        self.look_alikes: dict[str, str] = {}
        """Parameters that were given, each with an absent optional one that it resembles."""
        self.outputs: Outputs | None = None

    def argument(self, kind: Type, slot: int | None) -> Var:
        with self.in_prologue():
            variable = self.assign("argument", kind, len(self.arguments))
        self.arguments[variable] = slot
        return variable

    @contextmanager
    def in_prologue(self) -> Iterator[None]:
        """Build values that every later statement may use."""
        with self.into(self.prologue):
            yield

    def known(self, value: Value) -> Value:
        """A value that is about to be used, so it must be one thing and not None."""
        if isinstance(value, Conflict):
            raise Refusal(f"a value is {value}")
        if value is None:
            self.fault(_USED_NONE)
        if isinstance(value, Maybe):
            self.require(value.present, _USED_NONE)
            return value.value
        return value

    def constant(self, value: Value, what: str) -> Value:
        if not isinstance(value, Var):
            return value
        slots = {self.arguments.get(origin) for origin in origins(value)}
        paths = {self.captures.path(slot) for slot in slots if slot is not None}
        if paths - self.captures.pinned:
            raise NeedsConstants(paths)
        raise Refusal(f"{what} must be fixed by constants and parameters, not by draws or loop counters")

    def truth_of(self, value: Value) -> Operand:
        if is_number(value):
            return self.truth(value)
        if isinstance(value, Maybe):
            return self.compute("and", value.present, self.truth_of(value.value), least=Type.BOOL)
        if value is None or isinstance(value, str | tuple | dict):
            return bool(value)
        if isinstance(value, Host):
            try:
                return objects.follow(self, value, "truth", None)
            except ValueError:
                raise Refusal(f"{describe(value)} is neither true nor false") from None
        if isinstance(self.known(value), Instance):
            for name in ("__bool__", "__len__"):
                if hasattr(value.kind, name):
                    return self.truth(self.call_method(value, name))
        return True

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
        self.add(Call(compiled, targets=results, operands=arguments))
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
    tracer = Tracer(Captures(None, frozenset()))
    parameters = tuple(map(Var, types))
    closure = calls.closure_of(tracer, Host(function))
    result = calls.inline(tracer, closure, calls.bind(closure, parameters, {}))
    results = result if isinstance(result, tuple) else (result,)
    compiled = Function(function.__name__, parameters, tracer.body, results)
    drop_needless_checks(compiled)
    prune(compiled)
    return compiled, isinstance(result, tuple)
