"""`rng.arrivals` in Numba code, and the iterator that it gives."""

from __future__ import annotations

import math
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import lower_builtin

from gpusim.compiler.llvm.basics import F64, I1, I64
from gpusim.generator.numba_stream.arguments import call_of, words_of
from gpusim.generator.numba_stream.kinds import PathModel, PathType, StreamType
from gpusim.generator.numba_stream.programs import Call, Caller, compile_call
from gpusim.generator.numba_stream.records import allocate, cell
from gpusim.generator.numba_stream.streams import caller_for
from gpusim.kernels.draws import Draws
from gpusim.kernels.stored import calls
from gpusim.kernels.stored.paths import PATH_WORDS, TIME

# After a path's own words: how many paths its line has made and, for a CUDA thread, whether it has met a
# fault and how often `next` has had no time to give.
SERIAL, HAS_FAILED, FAULTS, ALL_WORDS = range(PATH_WORDS, PATH_WORDS + 4)


def _advancing(kind: PathType) -> Call:
    return Call(kind.stream.layout.of_a_path, process=kind.process.value)


def type_arrivals(stream: StreamType, given: dict[str, Any]) -> Any:
    call = call_of(stream.layout.of_a_path, Draws.arrivals, given)
    kind = PathType(stream, given["process"])
    compile_call(calls.begin_path, call, len(call.numbers))
    compile_call(calls.advance_path, _advancing(kind), 1 + PATH_WORDS)
    return kind


def lower_arrivals(given: dict[str, Any], context: Any, builder: Any, signature: Any, values: Any) -> Any:
    PathModel.claim(builder)
    source = caller_for(context, builder, signature.args[0], values[0])
    layout = source.layout.of_a_path
    if not layout.is_sequential:
        place = source.run(calls.find_attempts, Call(source.layout), [], 3)
        source = Caller(context, builder, layout, allocate(builder, layout.words), source.is_broken)
        source.run(calls.start, Call(layout), place)
    call, numbers = call_of(layout, Draws.arrivals, given), words_of(context, builder, values, signature.args)
    begun = source.run(calls.begin_path, call, numbers, PATH_WORDS)
    words = allocate(builder, ALL_WORDS)
    with builder.goto_entry_block():
        builder.store(I64(0), cell(builder, words, SERIAL))
    serial = builder.add(builder.load(cell(builder, words, SERIAL)), I64(1))
    for position, word in enumerate([*begun, serial, I64(0), I64(0)]):
        builder.store(word, cell(builder, words, position))
    return cgutils.make_anonymous_struct(builder, [source.record, words, serial, source.is_broken])


def _advance(context: Any, builder: Any, kind: PathType, path: Any) -> tuple[Any, Any, Caller]:
    """Whether there is another time, and the time. After a fault on CUDA, a path gives one NaN and ends."""
    record, words, serial, is_broken = cgutils.unpack_tuple(builder, path, 4)
    *old, newest, has_failed = (builder.load(cell(builder, words, k)) for k in range(FAULTS))
    call, has_failed = _advancing(kind), builder.trunc(has_failed, I1)
    source = Caller(context, builder, call.layout, record, builder.or_(is_broken, has_failed))
    is_replaced = builder.zext(builder.icmp_signed("!=", serial, newest), I64)
    *new, has_arrived = source.run(calls.advance_path, call, [is_replaced, *old], PATH_WORDS + 1)
    for position, word in enumerate(new):
        builder.store(word, cell(builder, words, position))
    builder.store(builder.zext(source.is_broken, I64), cell(builder, words, HAS_FAILED))
    return (
        source.unless_broken(builder.trunc(has_arrived, I1), builder.not_(has_failed)),
        source.unless_broken(builder.bitcast(new[TIME], F64), F64(math.nan)),
        source,
    )


def _lower_turn(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pair = context.make_helper(builder, signature.return_type)
    pair.second, pair.first, _ = _advance(context, builder, signature.args[0], values[0])
    return pair._getvalue()


def _lower_next(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    has_time, time, source = _advance(context, builder, signature.args[0], values[0])
    if len(values) == 2:
        return builder.select(has_time, time, values[1])
    if not source.is_gpu:
        with builder.if_then(builder.not_(has_time), likely=False):
            context.call_conv.return_user_exc(builder, StopIteration, ())
        return time
    source.is_broken = builder.or_(source.is_broken, builder.not_(has_time))
    source.trap_if_hopeless(cell(builder, builder.extract_value(values[0], 1), FAULTS))
    return source.unless_broken(time, F64(math.nan))


def register() -> None:
    @templates.infer_global(next)
    class NextWithDefault(templates.AbstractTemplate):
        """Numba's own `next` takes none."""

        def generic(self, arguments: Any, keywords: Any) -> Any:
            match arguments:
                case [PathType() as path, types.Float() | types.Integer()]:
                    return templates.signature(types.float64, path, types.float64)
            return None

    lower_builtin("iternext", PathType)(_lower_turn)
    lower_builtin(next, PathType)(_lower_next)
    lower_builtin(next, PathType, types.float64)(_lower_next)
