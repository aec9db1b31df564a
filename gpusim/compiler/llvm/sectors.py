"""Fills whole sectors of a GPU's memory when each thread writes a long run of its own.

Memory is written in sectors of 32 bytes, and one instruction stores at most 16 for each thread. So a thread
gathers a sector in registers, and two neighbours trade halves: one instruction then stores all of the even
thread's sector, and a second all of the odd thread's.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from gpusim.compiler.llvm.basics import I1, I32, I64
from gpusim.compiler.llvm.memory import WIDEST_GPU_STORE, Memory
from gpusim.compiler.llvm.variables import Variables

SECTOR = 2 * WIDEST_GPU_STORE
_WORDS = SECTOR // 4


class Sectors:
    """Serves one `StoreInOrder`."""

    def __init__(self, memory: Memory, variables: Variables) -> None:
        self.memory, self.builder = memory, memory.builder
        self.latest = [variables.new_slot(I32) for _ in range(_WORDS)]
        """The last 32 bytes that the thread was given."""

    def store(self, base: Any, dtype: str, index: Any, value: Any, low: Any, high: Any) -> None:
        """Values in a sector that the thread shares with another, at an end of its run, are stored singly."""
        builder, bits = self.builder, self.memory.stored_bits(value, dtype)
        words, size = self._shift_in(bits), bits.type.width // 8
        start, length = self._own_sectors(base, size, low, high)
        place = builder.sub(builder.add(base, builder.mul(index, I64(size))), start)
        with builder.if_else(builder.icmp_unsigned("<", place, length), likely=True) as (own, shared):
            with own:
                within = builder.and_(builder.trunc(place, I32), I32(SECTOR - 1))
                with builder.if_then(builder.icmp_unsigned("==", within, I32(SECTOR - size))):
                    self._write(builder.add(start, builder.sub(place, I64(SECTOR - size))), words)
            with shared:
                self.memory.store_unless_negative(base, dtype, index, value, None)

    def _own_sectors(self, base: Any, size: int, low: Any, high: Any) -> tuple[Any, Any]:
        """The address and the length in bytes of the sectors that the run covers in full."""
        builder = self.builder
        start, end = (builder.add(base, builder.mul(i, I64(size))) for i in (self._at_least_0(low), high))
        start, end = (builder.and_(x, I64(-SECTOR)) for x in (builder.add(start, I64(SECTOR - 1)), end))
        return start, self._at_least_0(builder.sub(end, start))

    def _at_least_0(self, number: Any) -> Any:
        return self.builder.select(self.builder.icmp_signed("<", number, I64(0)), I64(0), number)

    def _shift_in(self, bits: Any) -> list[Any]:
        builder, width = self.builder, bits.type.width
        words = [builder.load(slot) for slot in self.latest]
        if width == 64:
            words = [*words[2:], *self._split(bits)]
        elif width == 32:
            words = [*words[1:], bits]
        else:
            words = [
                builder.or_(builder.lshr(word, I32(width)), builder.shl(above, I32(32 - width)))
                for word, above in zip(words, [*words[1:], builder.zext(bits, I32)], strict=True)
            ]
        for slot, word in zip(self.latest, words, strict=True):
            builder.store(word, slot)
        return words

    def _write(self, sector: Any, words: list[Any]) -> None:
        """A half travels with its address, so it lands in its place whichever thread stores it."""
        builder = self.builder
        lower = [*self._split(sector), *words[: _WORDS // 2]]
        upper = [*self._split(builder.or_(sector, I64(WIDEST_GPU_STORE))), *words[_WORDS // 2 :]]
        lane = self.memory.arithmetic.intrinsic("llvm.nvvm.read.ptx.sreg.laneid", I32)
        is_odd = builder.trunc(lane, I1)

        def by_lane(even: list[Any], odd: list[Any]) -> list[Any]:
            return [builder.select(is_odd, b, a) for a, b in zip(even, odd, strict=True)]

        received = self._trade(builder.xor(lane, I32(1)), by_lane(upper, lower))
        for low, high, *half in (by_lane(lower, received), by_lane(received, upper)):
            address = builder.or_(builder.zext(low, I64), builder.shl(builder.zext(high, I64), I64(32)))
            self.memory.store_together(self.memory.host_pointer(address, I32), half)

    def _trade(self, neighbour: Any, words: list[Any]) -> list[Any]:
        """The neighbour's words, or the thread's own if the neighbour is not running in step with it.

        CUDA requires that every thread in a shuffle's mask reaches it with that mask, and reads only from
        those threads. So the mask is of the threads that are here, and no branch can come in between.
        """
        count = len(words)
        text = " ".join(
            [
                "{ .reg .b32 present, distance; activemask.b32 present;",
                f"shr.u32 distance, present, ${2 * count}; and.b32 distance, distance, 1;",
                *(f"shfl.sync.bfly.b32 ${i}, ${count + i}, distance, 31, present;" for i in range(count)),
                "}",
            ]
        )
        kind = ir.FunctionType(ir.LiteralStructType([I32] * count), [I32] * (count + 1))
        trade = ir.InlineAsm(kind, text, ",".join(["=&r"] * count + ["r"] * (count + 1)), side_effect=True)
        received = self.builder.call(trade, [*words, neighbour], attrs=("convergent", "nounwind"))
        return [self.builder.extract_value(received, i) for i in range(count)]

    def _split(self, number: Any) -> list[Any]:
        return [self.builder.trunc(part, I32) for part in (number, self.builder.lshr(number, I64(32)))]
