"""Calls the device function that stands in for a library's, on numbers or across arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.compiler.frontend import classes
from gpusim.compiler.frontend.operators import is_array, sequence_type
from gpusim.compiler.frontend.stand_ins import Entry
from gpusim.compiler.frontend.values import Host, Refusal, Value, describe, remedy_for_complex
from gpusim.compiler.ir import Type, is_number, type_of
from gpusim.kernels.python import broadcasting

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

_METHODS = {name: f"__{name}__" for name in ("abs", "round", "int")}


def _is_boolean(value: Value) -> bool:
    if is_array(value):
        return value.attributes["dtype"] == "bool"
    return is_number(value) and type_of(value) is Type.BOOL


def call(
    tracer: Tracer, target: Any, entry: Entry, arguments: tuple[Value, ...], keywords: dict[str, Value]
) -> Value:
    name = target.__name__
    if entry.takes != "anything":
        arguments = tuple(None if argument is None else tracer.known(argument) for argument in arguments)
        if (
            arguments
            and name in _METHODS
            and (method := classes.special(tracer, arguments[0], _METHODS[name]))
        ):
            return tracer.call(method, arguments[1:], keywords)
        # Only NumPy takes a list for an array. `operator.add` would join two.
        is_numpy = getattr(target, "__module__", None) not in ("_operator", "builtins")
        has_array = any(is_array(a) or (is_numpy and sequence_type(a)) for a in arguments)
        if entry.broadcasts and not keywords and has_array:
            if name in ("add", "sub", "subtract") and all(map(_is_boolean, arguments)):
                if name != "add":
                    raise Refusal("NumPy does not subtract arrays of bools; use `^` or astype(int)")
                target = np.logical_or
            return tracer.call_kernel(broadcasting.elementwise, Host(target), *arguments)
        for argument in arguments:
            if not is_number(argument) and not (argument is None and name in ("clip", "round")):
                hint = (
                    "; NumPy's functions take arrays" if is_array(argument) else remedy_for_complex(argument)
                )
                raise Refusal(f"{name}() takes numbers, not {describe(argument)}{hint}")
        if entry.takes == "floats":
            arguments = tuple(tracer.convert(argument, Type.FLOAT) for argument in arguments)
    try:
        return tracer.call(Host(entry.function), arguments, keywords)
    except Refusal as refusal:
        refusal.args = (refusal.args[0].replace(f"{entry.function.__name__}()", f"{name}()"),)
        raise
