"""Refuses a model while one of SimPy's classes is patched, since device code would ignore the patch."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from types import FunctionType
from typing import TYPE_CHECKING, Any

from gpusim.compiler.frontend.hosts import follow, home_of, is_simpys, own_object
from gpusim.compiler.frontend.values import Refusal

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

MODULES = ("core", "events", "resources.base", "resources.resource", "resources.container", "resources.store")


def _classes() -> Iterator[type]:
    for name in (f"simpy.{module}" for module in MODULES):
        for kind in vars(sys.modules[name]).values():
            if isinstance(kind, type) and kind.__module__ == name and is_simpys(kind):
                yield kind


def _is_original(kind: type, member: Any) -> bool:
    for wrapped in ("fget", "__func__", "cls"):
        member = getattr(member, wrapped) if wrapped in dir(member) else member
    if isinstance(member, FunctionType):
        is_its_own = member.__code__.co_qualname.startswith(f"{kind.__name__}.")
        return is_its_own and home_of(member).startswith("simpy.")
    if isinstance(member, type):
        return member is list or member.__module__.startswith("simpy.")
    return not (callable(member) or type(member).__module__ == "functools")


class _Patches:
    """It is true while there are any. Each call of a compiled model asks again, so that must be quick."""

    def __init__(self) -> None:
        self.seen: list[tuple[Any, dict[str, Any]]] = []
        self.names: list[str] = []

    def __bool__(self) -> bool:
        if not self.seen or any(members != before for members, before in self.seen):
            self.names = [
                f"{kind.__name__}.{name}"
                for kind in _classes()
                for name, member in vars(kind).items()
                if not _is_original(kind, member)
            ]
            self.seen = [(vars(kind), dict(vars(kind))) for kind in _classes()]
        return bool(self.names)


_PATCHES = _Patches()


def require_none(tracer: Tracer) -> None:
    if follow(tracer, own_object(tracer, _PATCHES), "truth", None):
        raise Refusal(
            f"SimPy's `{_PATCHES.names[0]}` has been patched, and compiled code would ignore that; "
            "put the change in a class of your own that holds the resource"
        )
