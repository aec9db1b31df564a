"""Sends an exception to the innermost `try` or `with` around it, or ends the job if there is none."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from gpusim.compiler.frontend import exceptions
from gpusim.compiler.frontend.values import Value
from gpusim.compiler.ir import Label, next_serial

if TYPE_CHECKING:
    from gpusim.compiler.frontend.flow import Node
    from gpusim.compiler.frontend.frame import Frame
    from gpusim.compiler.frontend.tracer import Tracer


class Handler(NamedTuple):
    """Where an exception goes, with its frame's variables as they are at the instruction being compiled."""

    frame: Frame
    node: Node
    label: Label
    locals: dict[str, Value]
    stack: tuple[Value, ...]

    @property
    def serial(self) -> int:
        return self.label.serial

    def take(self, error: Value) -> NoReturn:
        self.frame.catch(self, error)


class Relay(NamedTuple):
    """A handler of the compiler's own, which passes the exception on."""

    take: Callable[[Value], NoReturn]
    serial: int


def throw(tracer: Tracer, error: Value) -> NoReturn:
    if not tracer.handlers:
        exceptions.end_job(tracer, error)
    handler = tracer.handlers[-1]
    for made in tracer.heap.unfinished:
        # Its `__init__` stops here, and may have stored `self` somewhere.
        if made.identity.born > handler.serial:
            tracer.heap.finish(tracer, made)
    handler.take(error)


@contextmanager
def relaying(tracer: Tracer, take: Callable[[Value], NoReturn], is_needed: bool) -> Iterator[None]:
    """What is raised meanwhile goes to `take`, which runs under the handlers that are there now."""
    outer = tracer.handlers

    def take_outside(error: Value) -> NoReturn:
        inner, tracer.handlers = tracer.handlers, outer
        try:
            take(error)
        finally:
            tracer.handlers = inner

    if is_needed:
        tracer.handlers += (Relay(take_outside, next_serial()),)
    try:
        yield
    finally:
        tracer.handlers = outer
