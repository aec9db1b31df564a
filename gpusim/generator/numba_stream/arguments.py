"""Sorts a method's arguments into constants, which are compiled in, and numbers, which are passed."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from numba import types
from numba.core import errors

from gpusim.compiler.llvm.basics import I64
from gpusim.generator.numba_stream.kinds import CapturedType
from gpusim.generator.numba_stream.programs import Call
from gpusim.generator.numba_stream.records import Layout

_NUMBERS = (types.Float, types.Integer, types.Boolean)
_CAPTURED = {"dist": "law", "process": "process"}


def bind(name: str, signature: inspect.Signature, arguments: Any, keywords: Any) -> dict[str, Any]:
    try:
        return dict(signature.bind(*arguments, **keywords).arguments)
    except TypeError as error:
        raise errors.TypingError(f"{name}(): {error}") from None


def positional(signature: inspect.Signature) -> inspect.Signature:
    """The form in which Numba passes the arguments on: all of them, with None for those left out."""
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Signature([inspect.Parameter(name, kind, default=None) for name in signature.parameters])


def _constant(name: str, kind: Any) -> Any:
    if isinstance(kind, CapturedType):
        return kind.value
    if isinstance(kind, types.StringLiteral):
        return kind.literal_value
    if name == "dtype" and isinstance(kind, types.DTypeSpec):
        return str(kind.dtype)
    raise errors.TypingError(
        f"`{name}` cannot be of type {kind}: a stream takes numbers and constant strings. For a law with "
        "a table or a vector, make its object outside, such as gpusim.Discrete, and call rng.draw(law)"
    )


def call_of(layout: Layout, method: Callable[..., Any], given: dict[str, Any]) -> Call:
    """`given` has the arguments' types, in the method's order."""
    constants, numbers = [], []
    for name, kind in given.items():
        if name in _CAPTURED and not isinstance(kind, CapturedType):
            raise errors.TypingError(
                f"`{name}` must be a gpusim {_CAPTURED[name]} that is read as a global or from a closure, "
                f"not a value of type {kind}"
            )
        if kind == types.none:
            continue
        if name == "size" or method.__name__ == "raw":
            raise errors.TypingError(
                f"a stream makes one draw at a time, so it takes no `{name}`; use a loop"
            )
        if isinstance(kind, _NUMBERS):
            numbers.append((name, isinstance(kind, types.Float)))
        else:
            constants.append((name, _constant(name, kind)))
    return Call(layout, method, tuple(constants), tuple(numbers))


def words_of(context: Any, builder: Any, values: Sequence[Any], kinds: Sequence[Any]) -> list[Any]:
    """The numbers among the arguments."""
    return [
        builder.bitcast(context.cast(builder, value, kind, types.float64), I64)
        if isinstance(kind, types.Float)
        else context.cast(builder, value, kind, types.int64)
        for value, kind in zip(values, kinds, strict=True)
        if isinstance(kind, _NUMBERS)
    ]
