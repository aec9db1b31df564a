"""Calls the device function that stands in for a library's, on numbers or across arrays."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusim.compiler.frontend import classes, rounding
from gpusim.compiler.frontend.operators import is_array, sequence_type
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.stand_ins import Entry
from gpusim.compiler.frontend.values import (
    Arguments,
    Host,
    Keywords,
    Refusal,
    Value,
    describe,
    is_complex,
    remedy_for_complex,
)
from gpusim.compiler.ir import Type, is_number, type_of
from gpusim.kernels import precision
from gpusim.kernels.python import broadcasting, functions
from gpusim.kernels.python.objects import Partial

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer


_METHODS = {name: f"__{name}__" for name in ("abs", "round", "int")}
_INSTEAD = {
    "out": "assign the result, as in a[:] = ...",
    "where": "choose among the results with np.where",
    "dtype": "convert the result with astype()",
}


def call(tracer: Tracer, target: Any, entry: Entry, arguments: Arguments, keywords: Keywords) -> Value:
    name, function = target.__name__, entry.function
    if entry.takes != "anything":
        arguments = tuple(None if argument is None else tracer.known(argument) for argument in arguments)
        if (
            arguments
            and name in _METHODS
            and (method := classes.special(tracer, arguments[0], _METHODS[name]))
        ):
            return tracer.call(method, arguments[1:], keywords)
        if entry.broadcasts:
            _refuse_options(target, arguments, keywords)
            if _has_array(target, (*arguments, *keywords.values())):
                return _across_arrays(tracer, target, arguments, keywords)
        if entry.takes != "complexes" and any(map(is_complex, (*arguments, *keywords.values()))):
            function = _complex_form(target, (*arguments, *keywords.values()))
        for argument in arguments:
            if not (is_number(argument) or is_complex(argument) or (argument is None and name == "round")):
                hint = "; NumPy's functions take arrays" if is_array(argument) else ""
                raise Refusal(f"{name}() takes numbers, not {describe(argument)}{hint}")
        if entry.takes == "floats" and not any(map(is_complex, arguments)):
            arguments = tuple(tracer.convert(argument, Type.FLOAT) for argument in arguments)
    try:
        if tracer.rounds and entry.takes != "anything" and not keywords:
            return rounding.call(tracer, name, function, arguments)
        return tracer.call(Host(function), arguments, keywords)
    except Refusal as refusal:
        refusal.args = (refusal.args[0].replace(f"{function.__name__}()", f"{name}()"),)
        raise


def _refuse_options(target: Any, arguments: Arguments, keywords: Keywords) -> None:
    """A ufunc's keywords, and any argument after its operands, say where and how to store its result."""
    if isinstance(target, np.ufunc):
        options = [*keywords, *["out"] * (len(arguments) > target.nin)]
    else:
        options = [name for name in keywords if name in _INSTEAD]
    for option in options:
        instead = _INSTEAD.get(option, "give only its operands, by position")
        raise Refusal(f"{target.__name__}() takes no argument `{option}` in compiled code; {instead}")


def _has_array(target: Any, operands: Arguments) -> bool:
    # Only NumPy takes a list for an array. `operator.add` would join two.
    is_numpy = getattr(target, "__module__", None) not in ("_operator", "builtins")
    return any(is_array(operand) or (is_numpy and sequence_type(operand)) for operand in operands)


def _is_boolean(value: Value) -> bool:
    if is_array(value):
        return value.attributes["dtype"] == "bool"
    return is_number(value) and type_of(value) is Type.BOOL


def _across_arrays(tracer: Tracer, target: Any, arguments: Arguments, keywords: Keywords) -> Value:
    if target.__name__ in ("add", "sub", "subtract") and all(map(_is_boolean, arguments)):
        if target.__name__ != "add":
            raise Refusal("NumPy does not subtract arrays of bools; use `^` or astype(int)")
        target = np.logical_or
    function = Host(target)
    if tracer.rounds and not keywords and not all(map(_is_boolean, arguments)):
        function = tracer.call_kernel(Partial, Host(precision.call_with_rounding), function)
    if keywords:
        function = tracer.call_kernel(Partial, Host(functions.call_with_names), function, tuple(keywords))
    return tracer.call_kernel(broadcasting.elementwise, function, *arguments, *keywords.values())


@implements(functions.call_with_names)
def _call_with_names(tracer: Tracer, function: Host, names: tuple[str, ...], *values: Value) -> Value:
    split = len(values) - len(names)
    return tracer.call(function, values[:split], dict(zip(names, values[split:], strict=True)))


def _complex_form(target: Any, operands: Arguments) -> Callable[..., Any]:
    # Imported late, like every table, so that only a model with complex numbers pays for it.
    from gpusim.compiler.frontend.stand_ins.complexes import FORMS, TABLES

    if target in FORMS:
        return FORMS[target]
    name = target.__name__
    is_in_cmath = getattr(target, "__module__", None) == "math" and name in TABLES[0].functions
    remedy = remedy_for_complex(*operands) + f", or use cmath.{name}" * is_in_cmath
    raise Refusal(f"{name}() takes real numbers, not a complex number{remedy}")
