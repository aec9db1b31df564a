"""The methods of a stream that give a draw."""

from __future__ import annotations

import dataclasses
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


def _call(name: str, stream: StreamType, given: dict[str, Any]) -> tuple[Call, int | None]:
    """Also the length of a draw, if it is a vector."""
    call = call_of(stream.layout, getattr(Draws, name), given)
    law = dict(call.constants).get("dist")
    width = law._sampler.width if isinstance(law, Distribution) else None
    if width is None:
        return call, None
    if width > WIDEST_VECTOR:
        raise errors.TypingError(
            f"in Numba code a vector is a tuple of at most {WIDEST_VECTOR} numbers, but this law has "
            f"{width:,}; draw it in a model"
        )
    return dataclasses.replace(call, layout=dataclasses.replace(call.layout, most_results=width)), width


def type_draw(name: str, stream: StreamType, given: dict[str, Any]) -> Any:
    call, width = _call(name, stream, given)
    outputs = compile_call(calls.draw, call, len(call.numbers)).program.outputs
    if outputs is not None and width is None and outputs.shapes != ((),):
        raise errors.TypingError(f"rng.{name}() gives an array, which a stream in Numba code cannot")
    number = types.float64 if outputs is not None and outputs.dtypes[0].startswith("float") else types.int64
    return number if width is None else types.UniTuple(number, width)


def lower_draw(
    name: str, given: dict[str, Any], context: Any, builder: Any, signature: Any, values: Any
) -> Any:
    stream, result = caller_for(context, builder, signature.args[0], values[0]), signature.return_type
    call, width = _call(name, signature.args[0], given)
    words = stream.run(calls.draw, call, words_of(context, builder, values, signature.args), width or 1)
    # Philox's named draws keep no count, which would cost them a register.
    if stream.layout.is_sequential or name == "draw":
        stream.trap_if_hopeless(context.make_helper(builder, signature.args[0], values[0]).faults)
    # A CUDA thread cannot raise, so a fault gives a value that no draw has.
    if (result if width is None else result.dtype) == types.float64:
        numbers = [stream.unless_broken(builder.bitcast(word, F64), F64(math.nan)) for word in words]
    else:
        numbers = [stream.unless_broken(word, I64(-(2**63))) for word in words]
    return numbers[0] if width is None else context.make_tuple(builder, result, numbers)
