"""`gpusim.stream` inside a model."""

from __future__ import annotations

from typing import Any

from gpusim.compiler.frontend.hosts import follow, own_object
from gpusim.compiler.frontend.intrinsics import as_number
from gpusim.compiler.frontend.tracer import Tracer
from gpusim.compiler.frontend.values import Choice, Conflict, Host, Refusal, Value, describe
from gpusim.engines import LCG, engine_of
from gpusim.kernels import draws


def _items(tracer: Tracer, engine: Value) -> Value:
    if isinstance(engine, Host) and isinstance(engine.value, LCG):
        return follow(tracer, follow(tracer, engine, "attribute", "_engine"), "attribute", "items")
    if not isinstance(engine, str):
        what = (
            "one that differs from path to path"
            if isinstance(engine, Choice | Conflict)
            else describe(engine)
        )
        raise Refusal(f"engine must be a constant name, or a gpusim.LCG that is made outside, not {what}")
    try:
        return own_object(tracer, engine_of(engine).items)
    except ValueError as error:
        raise Refusal(str(error)) from None


def trace_stream(tracer: Tracer, key: Value, i: Value, step: Value = 0, *, engine: Any = "philox") -> Value:
    numbers = [as_number(tracer, number) for number in (key, i, step)]
    is_recursive = any(active.label is not None for active in tracer.activations.values())
    return tracer.call_kernel(draws.stream, _items(tracer, engine), *numbers, is_recursive)
