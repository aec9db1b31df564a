"""The methods of a stream that give a draw."""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import Any

from numba import types
from numba.core import errors

from gpusim.compiler.llvm.basics import F64, I64
from gpusim.distributions.base import Distribution
from gpusim.generator.numba_stream.arguments import call_of, words_of
from gpusim.generator.numba_stream.kinds import StreamType
from gpusim.generator.numba_stream.programs import Call, compile_call
from gpusim.generator.numba_stream.streams import caller_for
from gpusim.kernels.draws import Draws
from gpusim.kernels.stored import calls

WIDEST_VECTOR = 256


def _call(name: str, stream: StreamType, given: dict[str, Any]) -> tuple[Call, tuple[int, ...]]:
    """Also the shape of a draw."""
    call = call_of(stream.layout, getattr(Draws, name), given)
    law = dict(call.constants).get("dist")
    shape = law._sampler.sample_shape if isinstance(law, Distribution) else ()
    if not shape:
        return call, shape
    if (width := math.prod(shape)) > WIDEST_VECTOR:
        raise errors.TypingError(
            f"in Numba code a vector is a tuple of at most {WIDEST_VECTOR} numbers, but this law has "
            f"{width:,}; draw it in a model"
        )
    return dataclasses.replace(call, layout=dataclasses.replace(call.layout, most_results=width)), shape


def type_draw(name: str, stream: StreamType, given: dict[str, Any]) -> Any:
    call, shape = _call(name, stream, given)
    outputs = compile_call(calls.draw, call, len(call.numbers)).program.outputs
    if outputs is not None and not shape and outputs.shapes != ((),):
        raise errors.TypingError(f"rng.{name}() gives an array, which a stream in Numba code cannot")
    number = types.float64 if outputs is not None and outputs.dtypes[0].startswith("float") else types.int64
    return functools.reduce(types.UniTuple, reversed(shape), number)


def lower_draw(
    name: str, given: dict[str, Any], context: Any, builder: Any, signature: Any, values: Any
) -> Any:
    stream, result = caller_for(context, builder, signature.args[0], values[0]), signature.return_type
    call, shape = _call(name, signature.args[0], given)
    words = stream.run(calls.draw, call, words_of(context, builder, values, signature.args), math.prod(shape))
    # Philox's named draws keep no count, which would cost them a register.
    if stream.layout.is_sequential or name == "draw":
        stream.trap_if_hopeless(context.make_helper(builder, signature.args[0], values[0]).faults)
    # A CUDA thread cannot raise, so a fault gives a value that no draw has.
    levels = [result]
    while isinstance(levels[-1], types.UniTuple):
        levels.append(levels[-1].dtype)
    if levels.pop() == types.float64:
        numbers = [stream.unless_broken(builder.bitcast(word, F64), F64(math.nan)) for word in words]
    else:
        numbers = [stream.unless_broken(word, I64(-(2**63))) for word in words]
    for row in reversed(levels):
        starts = range(0, len(numbers), row.count)
        numbers = [context.make_tuple(builder, row, numbers[i : i + row.count]) for i in starts]
    return numbers[0]
