"""Teaches Numba, on the CPU and on CUDA, what `gpusim.stream` returns and how to draw from it."""

from __future__ import annotations

import inspect
import math
import re
import uuid
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils, errors
from numba.core.typing import templates
from numba.extending import lower_builtin, models, register_model

from gpusim.compiler import program
from gpusim.compiler.llvm.basics import F64, I32, I64, Target
from gpusim.compiler.llvm.kernel import FAULTED, PRINTER, WORDS, emit_wave
from gpusim.errors import ModelError
from gpusim.kernels.draws import Draws
from gpusim.kernels.jobs import stored_stream

_FIELDS = [("memory", types.CPointer(types.int64)), ("record", types.int64), ("is_broken", types.boolean)]


class StreamType(types.Type):
    def __init__(self) -> None:
        super().__init__("gpusim.stream")


STREAM = StreamType()


@register_model(StreamType)
class _Model(models.StructModel):
    """The memory is in the frame of the function that called `stream`, where it can become registers."""

    def __init__(self, manager: Any, kind: StreamType) -> None:
        super().__init__(manager, kind, _FIELDS)

    def as_return(self, builder: Any, value: Any) -> Any:
        if getattr(builder.function, "holds_a_stream", False):
            raise errors.TypingError("a function that calls gpusim.stream cannot return a stream")
        return super().as_return(builder, value)

    def as_data(self, builder: Any, value: Any) -> Any:
        """Each call of `stream` in the code has one memory, so all streams in a list would be one."""
        raise errors.TypingError(
            "a stream cannot be kept in a list or a dict; call gpusim.stream where it is used"
        )


class _Call(NamedTuple):
    method: Callable[..., Any]
    arguments: tuple[tuple[str, Any], ...]


def _run(context: Any, builder: Any, compiled: program.Program, memory: Any, arguments: Sequence[Any]) -> Any:
    """Call a program, and say whether it faulted. On the CPU a fault raises `ValueError` instead.

    The program goes in a module of its own, where the caller's `fastmath` cannot reach it.
    """
    is_gpu = "nvptx" in builder.module.triple
    name = f"gpusim_stream_{uuid.uuid4().hex}"
    library = context.codegen().create_library(name)
    module = library.create_ir_module(name)
    wave = emit_wave(module, compiled, Target(is_gpu=is_gpu), name)
    library.add_ir_module(module)
    library.finalize()
    context.add_linking_libs([library])
    status = cgutils.alloca_once(builder, I64, compiled.status_words)
    fixed = [I64(0), I64(1), memory, I64(1), status, ir.Constant(WORDS, None), ir.Constant(PRINTER, None)]
    outcome = builder.call(
        cgutils.get_or_insert_function(builder.module, wave.ftype, name), [*fixed, *arguments]
    )
    has_faulted = builder.icmp_signed("==", outcome, I32(FAULTED))
    for number, message in enumerate(() if is_gpu else compiled.messages, start=1):
        is_this = builder.and_(has_faulted, builder.icmp_signed("==", builder.load(status), I64(number)))
        with builder.if_then(is_this, likely=False):
            # Numba's exceptions hold constant text.
            text = re.sub(r", (not|but) .*\{:.*", "", message.template).replace("{:}", "the value given")
            context.call_conv.return_user_exc(builder, ValueError, (text,))
    return has_faulted


def _lower_stream(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    memory = builder.bitcast(
        cgutils.alloca_once(builder, ir.ArrayType(I64, stored_stream.MEMORY_WORDS)), WORDS
    )
    builder.function.holds_a_stream = True
    numbers = [context.cast(builder, v, t, types.int64) for v, t in zip(values, signature.args, strict=True)]
    is_broken = _run(context, builder, program.find(stored_stream.start, None, 3, None)[0], memory, numbers)
    return cgutils.make_anonymous_struct(builder, [memory, I64(stored_stream.HEADER_WORDS), is_broken])


def _argument(name: str, kind: Any) -> Any:
    """How `stored_stream.draw` is told of an argument."""
    if isinstance(kind, types.StringLiteral):
        return kind.literal_value
    if name == "dtype" and isinstance(kind, types.DTypeSpec):
        return str(kind.dtype)
    if isinstance(kind, types.Float | types.Integer | types.Boolean) and name not in ("size", "n", "name"):
        return "float" if isinstance(kind, types.Float) else "int"
    raise errors.TypingError(f"`{name}` cannot be of type {kind}: a stream draws one number at a time")


def _compile(name: str, kinds: Sequence[Any]) -> program.Program:
    method = getattr(Draws, name)
    names = list(inspect.signature(method).parameters)[1:]
    given = [(n, kind) for n, kind in zip(names, kinds, strict=True) if kind != types.none]
    call = _Call(method, tuple((n, _argument(n, kind)) for n, kind in given))
    words = 1 + sum(isinstance(kind, types.Number | types.Boolean) for kind in kinds)
    try:
        return program.find(
            stored_stream.find_child if name == "child" else stored_stream.draw, call, words, call
        )[0]
    except ModelError as error:
        raise errors.TypingError(str(error)) from None


def _lower_method(name: str, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    memory, record, is_broken = (builder.extract_value(values[0], i) for i in range(3))
    words = [record]
    for value, kind in zip(values[1:], signature.args[1:], strict=True):
        if isinstance(kind, types.Float):
            words.append(builder.bitcast(context.cast(builder, value, kind, types.float64), I64))
        elif isinstance(kind, types.Integer | types.Boolean):
            words.append(context.cast(builder, value, kind, types.int64))
    is_broken = builder.or_(
        is_broken, _run(context, builder, _compile(name, signature.args[1:]), memory, words)
    )
    result = builder.load(builder.gep(memory, [I64(stored_stream.RESULT)]))
    if name == "child":
        return cgutils.make_anonymous_struct(
            builder, [memory, builder.select(is_broken, record, result), is_broken]
        )
    # A CUDA thread cannot raise, so a bad argument gives a value that no draw has.
    if signature.return_type == types.float64:
        return builder.select(is_broken, F64(math.nan), builder.bitcast(result, F64))
    return builder.select(is_broken, I64(-(2**63)), result)


def _method_type(name: str) -> Any:
    parameters = list(inspect.signature(getattr(Draws, name)).parameters)[1:]
    optional = inspect.Signature(
        [inspect.Parameter(n, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None) for n in parameters]
    )

    class Template(templates.AbstractTemplate):
        key = f"gpusim.stream.{name}"
        prefer_literal = True

        def generic(self, arguments: Any, keywords: Any) -> Any:
            given = optional.bind(*arguments, **keywords).arguments
            kinds = [given.get(parameter, types.none) for parameter in parameters]
            outputs = _compile(name, kinds).outputs
            is_real = outputs is not None and outputs.dtypes[0].startswith("float")
            result = STREAM if name == "child" else types.float64 if is_real else types.int64
            return templates.signature(result, *kinds, recvr=STREAM).replace(pysig=optional)

    lower_builtin(Template.key, StreamType, types.VarArg(types.Any))(
        lambda *given: _lower_method(name, *given)
    )
    return types.BoundFunction(Template, STREAM)


def register(stream: Callable[..., Any]) -> None:
    methods = {name: _method_type(name) for name, _ in inspect.getmembers(Draws, callable) if name[0] != "_"}

    @templates.infer_getattr
    class Attributes(templates.AttributeTemplate):
        key = StreamType

        def generic_resolve(self, _: Any, name: str) -> Any:
            return methods.get(name)

    @templates.infer_global(stream)
    class Call(templates.AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            given = inspect.signature(stream).bind(*arguments, **keywords).arguments
            kinds = [given.get(name, types.int64) for name in ("key", "i", "step")]
            if not all(isinstance(kind, types.Integer) for kind in kinds):
                raise errors.TypingError("gpusim.stream takes integers: a key, an item and a step")
            return templates.signature(STREAM, *kinds).replace(pysig=inspect.signature(stream))

    lower_builtin(stream, types.VarArg(types.Integer))(_lower_stream)
