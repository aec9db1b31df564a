"""Draws come in blocks, and each target has its own best way to keep a block's unused values."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from llvmlite import ir

from gpusim.compiler.ir import Draw, type_of
from gpusim.compiler.llvm.basics import I64, SCALARS, constant, is_vector

if TYPE_CHECKING:
    from gpusim.compiler.llvm.functions import Emitter


class Direct:
    """Makes a block for every draw, and keeps nothing."""

    def __init__(self, emitter: Emitter, sites: list[Draw]) -> None:
        self.emitter, self.builder, self.arithmetic = emitter, emitter.builder, emitter.arithmetic
        self.function = sites[0].function
        self.size = len(self.function.results)
        self.element = SCALARS[type_of(self.function.results[0])]

    def take(self, index: Any, arguments: list[Any]) -> Any:
        return self.pick(self.make(self.block_of(index), arguments), index)

    def block_of(self, index: Any) -> Any:
        return self.builder.udiv(index, constant(index.type, self.size))

    def make(self, block: Any, arguments: list[Any]) -> list[Any]:
        return [*map(self.arithmetic.spread, self.emitter.call(self.function, [block, *arguments]))]

    def pick(self, values: list[Any], index: Any) -> Any:
        """The value at the index, counted round and round."""
        for bit in range((len(values) - 1).bit_length()):
            sign = self.builder.shl(index, constant(index.type, 63 - bit))
            if is_vector(sign) and self.arithmetic.masks.are_wide:
                # A blend reads the sign bit as it is, but LLVM would isolate and compare it.
                sign = self.arithmetic.hide(sign)
            is_odd = self.builder.icmp_signed("<", sign, constant(index.type, 0))
            values = [
                self.builder.select(is_odd, b, a) for a, b in zip(values[::2], values[1::2], strict=True)
            ]
        return values[0]

    def slots(self, count: int, element: Any) -> list[Any]:
        width = self.arithmetic.target.width
        kind = element if width == 1 else ir.VectorType(element, width)
        return [self.emitter.variables.new_slot(kind) for _ in range(count)]

    def is_multiple(self, index: Any, count: int) -> Any:
        return self.builder.icmp_unsigned("==", self.builder.and_(index, I64(count - 1)), I64(0))


class InStep(Direct):
    """Keeps the last block. It serves one item, or lanes that are all at the same draw."""

    def __init__(self, emitter: Emitter, sites: list[Draw]) -> None:
        super().__init__(emitter, sites)
        self.kept = self.slots(self.size, self.element)

    def take(self, index: Any, arguments: list[Any]) -> Any:
        if not isinstance(index, ir.Constant):
            with self.builder.if_then(self.is_multiple(index, self.size)):
                self._refill(index, arguments)
        elif index.constant % self.size == 0:
            self._refill(index, arguments)
        return self.pick([self.builder.load(slot) for slot in self.kept], index)

    def _refill(self, index: Any, arguments: list[Any]) -> None:
        builder, fresh = self.builder, self.make(self.block_of(index), arguments)
        for place, (slot, value) in enumerate(zip(self.kept, fresh, strict=True)):
            # Lanes that wait at another branch may be partway through an earlier block.
            if place and self.emitter.pending:
                value = builder.select(self.emitter.mask, value, builder.load(slot))
            builder.store(value, slot)
