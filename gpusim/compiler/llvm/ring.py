"""Keeps blocks of draws for lanes that have drifted apart in their streams."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from llvmlite import ir

from gpusim.compiler.ir import Draw, Var
from gpusim.compiler.llvm.arithmetic import Arithmetic
from gpusim.compiler.llvm.basics import I64, constant
from gpusim.compiler.llvm.draws import Direct

if TYPE_CHECKING:
    from gpusim.compiler.llvm.functions import Emitter


class Ring(Direct):
    """Keeps two blocks for each lane. When one lane runs out, all that have room take their next block."""

    def __init__(self, emitter: Emitter, sites: list[Draw]) -> None:
        super().__init__(emitter, sites)
        self.ring = self.slots(2 * self.size, self.element)
        self.left, self.blocks = self.slots(2, I64)
        self.has_one_site = len(sites) == 1
        self.refills: dict[Any, Any] = {}
        # A variable that all the draws share is right in every lane that will draw again, active or not.
        self.serves_waiting_lanes = all(
            len({x if isinstance(x, Var) else None for x in column}) == 1
            or not any(map(emitter.divergence.varies, column))
            for column in zip(*(site.operands[1:] for site in sites), strict=True)
        )

    def take(self, index: Any, arguments: list[Any]) -> Any:
        builder, masks, mask = self.builder, self.arithmetic.masks, self.emitter.mask
        index = self.arithmetic.spread(index)
        zero = constant(index.type, 0)
        is_first, is_empty = (builder.icmp_signed("==", x, zero) for x in (index, builder.load(self.left)))
        with builder.if_then(masks.any(masks.both(mask, masks.combine("or_", is_first, is_empty)))):
            operands = [masks.to_keep(mask), index, self.left, self.blocks, *self.ring, *arguments]
            kind = ir.FunctionType(ir.VoidType(), [operand.type for operand in operands])
            if kind not in self.refills:
                self.refills[kind] = self._build_refill(kind)
            builder.call(self.refills[kind], operands)
        taken = masks.to_keep(mask) if masks.are_wide else builder.sext(mask, index.type)
        builder.store(builder.add(builder.load(self.left), taken), self.left)
        return self.pick([builder.load(slot) for slot in self.ring], index)

    def _build_refill(self, kind: Any) -> Any:
        """Several sites call it, and the ring then stays in memory. Inlined, it is copied at each join."""
        callees = self.emitter.callees
        function = callees.declare("refill", kind)
        function.attributes.add("alwaysinline" if self.has_one_site else "noinline")
        builder = ir.IRBuilder(function.append_basic_block())
        arithmetic = Arithmetic(builder, self.emitter.target)
        masks, (kept_mask, index, left_slot, blocks_slot, *rest) = arithmetic.masks, function.args
        ring, arguments = rest[: len(self.ring)], rest[len(self.ring) :]
        mask = masks.from_kept(kept_mask)
        zero, one, size = (constant(index.type, number) for number in (0, 1, self.size))

        starts = masks.both(mask, builder.icmp_signed("==", index, zero))
        left, blocks = (builder.select(starts, zero, builder.load(slot)) for slot in (left_slot, blocks_slot))
        takes = builder.icmp_signed("<=", left, size)
        if not self.serves_waiting_lanes:
            takes = masks.both(mask, takes)
        for slot, old, more in ((left_slot, left, size), (blocks_slot, blocks, one)):
            builder.store(builder.add(old, builder.select(takes, more, zero)), slot)
        fresh = [*map(arithmetic.spread, callees.call(arithmetic, self.function, [blocks, *arguments], mask))]
        for side, parity in enumerate((zero, one)):
            lands = masks.both(takes, builder.icmp_signed("==", builder.and_(blocks, one), parity))
            for slot, value in zip(ring[side * self.size :], fresh, strict=False):
                builder.store(builder.select(lands, value, builder.load(slot)), slot)
        builder.ret_void()
        return function
