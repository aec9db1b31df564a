"""Compiles an operation once for each thing that a value may be."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from gpusim.compiler.frontend.merging import MOST_OPTIONS
from gpusim.compiler.frontend.texts import decided, has_plain_fields, literally
from gpusim.compiler.frontend.values import (
    Choice,
    Maybe,
    Refusal,
    Text,
    Undecided,
    Unreachable,
    Value,
    misuse_refused,
)
from gpusim.compiler.ir import Label, Operand, Operation, Var

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

_CHOSEN = "<chosen>"


def split(tracer: Tracer, value: Choice | Maybe, use: Callable[[Value], Value]) -> Value:
    """What `use` gives for the option that the value holds.

    An option that does not compile faults if it comes up, since Python would raise only then. A test such as
    `isinstance` usually rules it out.
    """
    if isinstance(value, Maybe):
        cases: list[tuple[int, Value]] = [(True, value.value), (False, None)]
    else:
        cases = list(value.options.items())
    site, refusals = tracer.site, []

    def take(tag: int, option: Value) -> Value:
        tracer.site = (site, tag)
        restore = tracer.snapshot()
        try:
            with misuse_refused():
                return use(option)
        except Undecided:
            raise
        except Refusal as refusal:
            restore()
            refusals.append(refusal)
            tracer.location = refusal.location or tracer.location
            tracer.fault(literally(str(refusal)))

    def holds(tag: int) -> Operand:
        return value.present if isinstance(value, Maybe) else tracer.compute(Operation.EQ, value.tag, tag)

    try:
        return first_of(
            tracer, [(functools.partial(holds, c[0]), functools.partial(take, *c)) for c in cases]
        )
    except Unreachable:
        if len(refusals) == len(cases):
            raise refusals[0] from None
        raise
    finally:
        tracer.site = (site, 0, 0)


def spelled_out(tracer: Tracer, value: Value) -> Value:
    """Text that is made only of constants and labels, as one of the strings that it may be."""
    if not isinstance(value, Text) or not (value.values and has_plain_fields(value)):
        return value
    options = [[*part.options.values()] if isinstance(part, Choice) else [part] for part in value.values]
    if math.prod(map(len, options)) > MOST_OPTIONS or any(
        type(x) is not str for each in options for x in each
    ):
        return value
    choice = next((part for part in value.values if isinstance(part, Choice)), None)
    if choice is None:
        return value.template.format(*value.values)
    return split(tracer, choice, lambda option: spelled_out(tracer, decided(value, choice, option)))


def either(tracer: Tracer, condition: Operand, yes: Callable[[], Value], no: Callable[[], Value]) -> Value:
    return first_of(tracer, [(lambda: condition, yes), (lambda: True, no)])


def first_of(tracer: Tracer, cases: Sequence[tuple[Callable[[], Operand], Callable[[], Value]]]) -> Value:
    """The result of the first case whose condition holds, or else of the last."""
    location = tracer.location

    def run(done: Label) -> None:
        def finish(result: Callable[[], Value]) -> None:
            tracer.location = location
            chosen = result()
            tracer.state.locals[_CHOSEN] = chosen
            tracer.jump(done)

        def try_case(condition: Var, result: Callable[[], Value], more: Label) -> None:
            tracer.branch(condition, lambda: finish(result), lambda: tracer.jump(more))
            tracer.jump(more)

        for test, result in cases[:-1]:
            if isinstance(condition := test(), Var):
                tracer.block(functools.partial(try_case, condition, result))
            elif condition:
                finish(result)
        finish(cases[-1][1])

    try:
        tracer.block(run)
    finally:
        tracer.location = location
    return tracer.state.locals.pop(_CHOSEN)
