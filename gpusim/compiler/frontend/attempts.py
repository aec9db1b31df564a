"""Traces a kernel again and again, until a pass learns nothing new about its lists, objects and sizes."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from gpusim.compiler.captures import Captures
from gpusim.compiler.frontend import coroutines
from gpusim.compiler.frontend.facts import Facts
from gpusim.compiler.frontend.tracer import Tracer
from gpusim.compiler.frontend.values import Again, Host, Refusal
from gpusim.compiler.ir import Assign, Body, Operation, Type, Var, place_of, walk

MOST_PASSES = 200
STACK_WORDS = 2**17


def trace(entry: Callable[..., None], job: Any, launch_words: int, facts: Facts) -> tuple[Tracer, Body]:
    tracer, launch = None, []
    for _ in range(MOST_PASSES):
        if tracer is None or tracer.heap.is_stale or tracer.captures.pinned != facts.pinned:
            tracer = Tracer(Captures(job, facts.pinned), facts)
            launch = [tracer.argument(Type.INT, None) for _ in range(launch_words)]
        try:
            return tracer, _one_pass(tracer, entry, launch)
        except Again:
            continue
        except Refusal as refusal:
            if tracer.catalogue.has_changed:
                continue
            if tracer.heap.has_tallies:
                # As scratch arrays they can do more, and any refusal that remains is worded for an array.
                where = f", {place_of(refusal.location)}" if refusal.location else ""
                facts.dense_tallies = f"a use of one needs all its bins{where}"
            # A comprehension that is written out has constants where its loop has variables.
            elif not facts.unroll(facts.rolled):
                # A refusal with no line of its own is a consequence of one that was postponed.
                raise (
                    refusal if refusal.location else next(iter(tracer.postponed.values()), refusal)
                ) from None
            tracer = None
    raise Refusal("a list or an object holds values that get deeper without end, such as nested tuples")


def _one_pass(tracer: Tracer, entry: Callable[..., None], launch: list[Var]) -> Body:
    tracer.begin()
    body = tracer.capture(
        functools.partial(tracer.call_kernel, entry, Host(tracer.captures.found[0], 0), *launch)
    )
    tracer.start_over_if_outdated()
    if tracer.heap.location:
        coroutines.drop_unused(body)
    tracer.lineage.drop_needless_checks(body)
    for statement in walk(body) if tracer.postponed else ():
        if statement in tracer.postponed:
            raise tracer.postponed[statement]
    for limit in tracer.heap.limits if tracer.heap.location else ():
        tracer.prologue.append(
            Assign(Operation.ARGUMENT, targets=(limit,), operands=(len(tracer.arguments),))
        )
        tracer.arguments[limit] = None
    return tracer.prologue + body


# CPython keeps its frames in chunks of 16 KB, and maps or unmaps one whenever a call crosses a chunk's end.
# The tracer recurses deeply, so it would do that all the time. A huge frame gets a chunk of twice its size,
# and the spare half then holds all the tracer's frames.
_one_pass.__code__ = _one_pass.__code__.replace(co_stacksize=STACK_WORDS)
