"""Lets the host find the workers that end early, and give them waves of their own, with no other kernel.

A first, short run marks the workers that are still running. The real run then takes them in a given order.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from gpusim.compiler.llvm.basics import I64

if TYPE_CHECKING:
    from gpusim.compiler.llvm.functions import Emitter


class Steering(NamedTuple):
    """The words just before a kernel's status. With all of them 0, they change nothing."""

    order: int = 0
    """The address of a list of the workers, in the order in which lanes take them."""
    marks: int = 0
    """The address of a bool for each worker. A wave then only sets those that still run, and ends."""
    turns: int = 0
    """After how many turns of its long loops it does so."""


class Steered:
    def __init__(self, emitter: Emitter, status: Any, finished: Any) -> None:
        self.emitter, self.builder, self.status, self.finished = emitter, emitter.builder, status, finished

    def read(self, field: str) -> Any:
        place = Steering._fields.index(field) - len(Steering._fields)
        return self.builder.load(self.builder.gep(self.status, [I64(place)]))

    def reorder(self, places: Any) -> Any:
        """The wave's workers."""
        builder, emitter, order = self.builder, self.emitter, self.read("order")
        slot = emitter.variables.new_slot(places.type)
        builder.store(places, slot)
        with builder.if_then(builder.icmp_unsigned("!=", order, I64(0)), likely=False):
            builder.store(emitter.memory.load_host(order, "int64", places, emitter.masks.all), slot)
        self.workers = builder.load(slot)
        return self.workers

    def mark_if_asked(self) -> None:
        builder, emitter, marks = self.builder, self.emitter, self.read("marks")
        with builder.if_then(builder.icmp_unsigned("!=", marks, I64(0))):
            emitter.memory.store_host(marks, "bool", self.workers, [emitter.mask], emitter.masks.all)
            builder.ret(self.finished)
