"""How a model is called, and how it reaches a stream that it was not given."""

from __future__ import annotations

import inspect
from typing import TYPE_CHECKING

from gpusim.compiler.frontend.hosts import follow
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import Host, Instance, Refusal, Value, describe
from gpusim.kernels import declarations

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer


@implements(declarations.item_stream)
def _item_stream(tracer: Tracer) -> Instance:
    if not tracer.heap.streams:
        raise Refusal("only a model can draw: for a function that makes its own draws, use gs.replicate")
    tracer.heap.stream_uses += 1
    return next(reversed(tracer.heap.streams.values()))


@implements(declarations.call_by_name)
def _call_by_name(tracer: Tracer, function: Value, parameters: Host | None, *first: Value) -> Value:
    if parameters is None:
        return tracer.call(function, first, {})
    values = follow(tracer, parameters, "attribute", "values")
    names = follow(tracer, values, "keys", None)
    return tracer.call(function, first, {name: follow(tracer, values, "item", name) for name in names})


@implements(declarations.as_first_argument)
def _as_first_argument(tracer: Tracer, rng: Instance, model: Host) -> Instance:
    """A published function's first argument is seldom meant for the stream, so errors say what it holds."""
    code = getattr(getattr(model.value, "py_func", model.value), "__code__", None)
    arguments = code.co_varnames[inspect.ismethod(model.value) : code.co_argcount] if code else ()
    if arguments and (name := arguments[0]) not in ("rng", "_"):
        rng.identity.noun = f"`{name}` (the random stream; to give it a value, name `{name}` in params)"
    return rng


@implements(declarations.require_rng_was_meant)
def _require_rng_was_meant(tracer: Tracer, rng: Instance) -> None:
    """Otherwise `def monty(switch)` would take the stream for True."""
    if rng.identity.noun and tracer.heap.stream_uses and not tracer.heap.is_rng_read:
        raise Refusal(
            f"the model never draws from its argument {describe(rng)}; call it `rng` if it is for the stream"
        )
