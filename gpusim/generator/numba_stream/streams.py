"""Makes streams in Numba code: `gpusim.stream`, and a stream's `child`."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils, errors
from numba.core.typing import templates
from numba.extending import lower_builtin

from gpusim.compiler.llvm.basics import I1, I64
from gpusim.engines import LCG, PHILOX, Engine, engine_of
from gpusim.generator.numba_stream.arguments import bind, positional
from gpusim.generator.numba_stream.kinds import CapturedType, StreamModel, StreamType
from gpusim.generator.numba_stream.programs import Call, Caller
from gpusim.generator.numba_stream.records import FAMILY, allocate, cell
from gpusim.kernels.stored import calls
from gpusim.kernels.stored.sources import ITEM, KEY


def caller_for(context: Any, builder: Any, kind: StreamType, stream: Any) -> Caller:
    members = context.make_helper(builder, kind, stream)
    return Caller(context, builder, kind.layout, members.record, members.is_broken)


def _engine(kind: Any) -> Engine:
    if isinstance(kind, CapturedType) and isinstance(kind.value, LCG):
        return engine_of(kind.value)
    if not isinstance(kind, types.StringLiteral):
        raise errors.TypingError(
            f"engine must be a constant in Numba code, not a value of type {kind}; write its name, "
            "or read a name or a gpusim.LCG as a global or from a closure"
        )
    try:
        return engine_of(kind.literal_value)
    except ValueError as error:
        raise errors.TypingError(str(error)) from None


def _lower_stream(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    StreamModel.claim(builder)
    layout = signature.return_type.layout
    # The children's memory is apart, so that it goes away in a function that makes none.
    family = allocate(builder, FAMILY.words + calls.MOST_CHILDREN * layout.words)
    faults = allocate(builder, 1)
    builder.store(I64(0), faults)
    builder.store(I64(0), cell(builder, family, calls.CHILD_COUNT))
    numbers = [
        I64(0) if kind == types.none else context.cast(builder, value, kind, types.int64)
        for value, kind in zip(values[:3], signature.args, strict=False)
    ]
    stream = Caller(context, builder, layout, allocate(builder, layout.words), I1(0))
    stream.run(calls.start_item, Call(layout), numbers)
    return cgutils.make_anonymous_struct(builder, [stream.record, family, faults, stream.is_broken])


def type_child(stream: StreamType, given: dict[str, Any]) -> Any:
    if not isinstance(given["name"], types.StringLiteral):
        raise errors.TypingError(f"rng.child() takes a literal string, not a value of type {given['name']}")
    return stream


def lower_child(given: dict[str, Any], context: Any, builder: Any, signature: Any, values: Any) -> Any:
    layout, stream = signature.args[0].layout, context.make_helper(builder, signature.args[0], values[0])
    parent_key, item = (builder.load(layout.field(builder, stream.record, field)) for field in (KEY, ITEM))
    family = Caller(context, builder, FAMILY, stream.family, stream.is_broken)
    search = Call(FAMILY, name=given["name"].literal_value)
    key, number, is_new = family.run(calls.find_child, search, [parent_key], 3)
    offset = builder.mul(family.unless_broken(number, I64(0)), I64(layout.words))
    record = builder.gep(cell(builder, family.record, FAMILY.words), [offset])
    with builder.if_then(family.unless_broken(builder.trunc(is_new, I1), I1(0))):
        Caller(context, builder, layout, record, I1(0)).run(calls.start, Call(layout), [key, item, I64(0)])
    stream.record, stream.is_broken = record, family.is_broken
    return stream._getvalue()


def register(stream: Callable[..., Any]) -> None:
    public = inspect.signature(stream)

    @templates.infer_global(stream)
    class Template(templates.AbstractTemplate):
        prefer_literal = True

        def generic(self, arguments: Any, keywords: Any) -> Any:
            given = bind("gpusim.stream", public, arguments, keywords)
            if not all(isinstance(kind, types.Integer) for name, kind in given.items() if name != "engine"):
                raise errors.TypingError("gpusim.stream takes integers: a key, an item and a step")
            result = StreamType(_engine(given["engine"]) if "engine" in given else PHILOX)
            kinds = [given.get(name, types.none) for name in public.parameters]
            return templates.signature(result, *kinds).replace(pysig=positional(public))

    lower_builtin(stream, types.VarArg(types.Any))(_lower_stream)
