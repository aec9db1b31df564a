"""Lets Numba code name the laws, processes and LCGs of its globals and closures."""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from typing import Any

from numba.core import errors
from numba.core.imputils import lower_constant
from numba.core.typing import templates
from numba.extending import typeof_impl

from gpusim import processes
from gpusim.distributions import continuous, dependent, discrete, multivariate, own
from gpusim.distributions.frozen import Frozen
from gpusim.engines import LCG
from gpusim.generator.numba_stream.kinds import CapturedType, HostOnlyType

_REMEDY = "make it outside, and read it as a global or from a closure"

_types: weakref.WeakValueDictionary[int, CapturedType] = weakref.WeakValueDictionary()
"""By the id of the object, which its type keeps alive."""


def _type_of(value: Any, context: Any) -> CapturedType:
    # Numba and numba-cuda each have their own enum.
    if context.purpose.name == "argument":
        raise ValueError(
            f"a gpusim.{type(value).__name__} is compiled into Numba code, so it cannot be passed from "
            f"Python as an argument; {_REMEDY}"
        )
    return _types.get(id(value)) or _types.setdefault(id(value), CapturedType(value))


def _makers() -> Iterator[Any]:
    yield from (LCG, own.from_density, own.from_scipy)
    modules = (continuous, dependent, discrete, multivariate, own, processes)
    members = {value for module in modules for value in vars(module).values() if isinstance(value, type)}
    yield from (member for member in members if issubclass(member, Frozen))


def register() -> None:
    for base in (Frozen, LCG):
        typeof_impl.register(base)(_type_of)
    for kind in (CapturedType, HostOnlyType):
        lower_constant(kind)(lambda context, *_: context.get_dummy_value())
    for maker in _makers():
        templates.infer_global(maker, HostOnlyType(maker.__name__))

    @templates.infer_getattr
    class Refusals(templates.AttributeTemplate):
        key = HostOnlyType

        def generic_resolve(self, maker: HostOnlyType, _: str) -> Any:
            """A call comes here too, for `__call__`."""
            raise errors.TypingError(
                f"{maker} cannot be called in Numba code; {_REMEDY}. Where a law's parameters vary, use "
                "the stream's own method, such as rng.normal(loc, scale)"
            )
