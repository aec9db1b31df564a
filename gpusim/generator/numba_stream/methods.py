"""Gives a stream in Numba code the methods of a model's `rng`."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.typing import templates
from numba.extending import lower_builtin

from gpusim.generator.numba_stream import draws, paths, streams
from gpusim.generator.numba_stream.arguments import bind, positional
from gpusim.generator.numba_stream.kinds import StreamType
from gpusim.kernels.draws import Draws

_NOT_DRAWS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "child": (streams.type_child, streams.lower_child),
    "arrivals": (paths.type_arrivals, paths.lower_arrivals),
}


def _template(name: str) -> Any:
    """Both functions of a method take the types of its arguments, by name, in `given`."""
    result_type, lower = _NOT_DRAWS.get(name) or (
        functools.partial(draws.type_draw, name),
        functools.partial(draws.lower_draw, name),
    )
    parameters = list(inspect.signature(getattr(Draws, name)).parameters.values())[1:]
    public = positional(inspect.Signature(parameters))

    class Template(templates.AbstractTemplate):
        key = f"gpusim.stream.{name}"
        prefer_literal = True

        def generic(self, arguments: Any, keywords: Any) -> Any:
            bound = bind(f"rng.{name}", public, arguments, keywords)
            given = {parameter: bound.get(parameter, types.none) for parameter in public.parameters}
            result = result_type(self.this, given)
            return templates.signature(result, *given.values(), recvr=self.this).replace(pysig=public)

    @lower_builtin(Template.key, StreamType, types.VarArg(types.Any))
    def lower_method(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = dict(zip(public.parameters, signature.args[1:], strict=True))
        return lower(given, context, builder, signature, values)

    return Template


def register() -> None:
    methods = {name: _template(name) for name, _ in inspect.getmembers(Draws, callable) if name[0] != "_"}

    @templates.infer_getattr
    class Attributes(templates.AttributeTemplate):
        key = StreamType

        def generic_resolve(self, stream: StreamType, name: str) -> Any:
            return types.BoundFunction(methods[name], stream) if name in methods else None
