"""Sends an exception to the innermost `try` or `with` around it, or ends the job if there is none."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, NoReturn

from gpusim.compiler.frontend import exceptions
from gpusim.compiler.frontend.values import Value
from gpusim.compiler.ir import Label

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


def throw(tracer: Tracer, error: Value) -> NoReturn:
    if not tracer.handlers:
        exceptions.end_job(tracer, error)
    handler = tracer.handlers[-1]
    for made in tracer.heap.unfinished:
        # Its `__init__` stops here, and may have stored `self` somewhere.
        if made.identity.born > handler.label.serial:
            tracer.heap.finish(tracer, made)
    handler.frame.catch(handler, error)
