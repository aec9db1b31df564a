"""A program that runs one item at a time still makes its blocks of draws in vectors."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

from llvmlite import ir

from gpusim.compiler.ir import Draw
from gpusim.compiler.llvm.arithmetic import Arithmetic
from gpusim.compiler.llvm.basics import CACHE_LINE, I64
from gpusim.compiler.llvm.draws import Direct, InStep

if TYPE_CHECKING:
    from gpusim.compiler.llvm.functions import Emitter


class _Batched(Direct):
    def __init__(self, emitter: Emitter, sites: list[Draw]) -> None:
        super().__init__(emitter, sites)
        self.count = emitter.target.batch

    def new_buffer(self) -> Any:
        buffer = self.emitter.entry.alloca(self.element, self.count * self.size)
        buffer.align = CACHE_LINE
        return buffer

    def fill(self, buffer: Any, operands: list[Any], stepping: int) -> None:
        """Make blocks one after another, with one of the operands counting up."""
        fillers, key = self.emitter.callees.fillers, (self.function, stepping)
        if key not in fillers:
            fillers[key] = self._build_filler([each.type for each in (buffer, *operands)], stepping)
        self.builder.call(fillers[key], [buffer, *operands])

    def _build_filler(self, types: list[Any], stepping: int) -> Any:
        """If it were inlined, LLVM would hoist it out of a rejection loop, and so run it for every draw."""
        callees = self.emitter.callees
        filler = callees.declare("fill", ir.FunctionType(ir.VoidType(), types))
        filler.attributes.add("noinline")
        builder, (buffer, *operands) = ir.IRBuilder(filler.append_basic_block()), filler.args
        vectors = Arithmetic(builder, self.emitter.target._replace(width=self.count))
        operands[stepping] = builder.add(vectors.spread(operands[stepping]), vectors.lane_numbers())
        values = vectors.interleave(callees.call(vectors, self.function, operands, vectors.masks.all))
        builder.store(values, builder.bitcast(buffer, values.type.as_pointer()), align=CACHE_LINE)
        builder.ret_void()
        return filler

    def read(self, buffer: Any, place: Any) -> Any:
        return self.builder.load(self.builder.gep(buffer, [place]))


class Ahead(_Batched):
    """Makes an item's next blocks together."""

    def __init__(self, emitter: Emitter, sites: list[Draw]) -> None:
        super().__init__(emitter, sites)
        self.buffer = self.new_buffer()

    def take(self, index: Any, arguments: list[Any]) -> Any:
        length = self.count * self.size
        with self.builder.if_then(self.is_multiple(index, length), likely=False):
            self.fill(self.buffer, [self.block_of(index), *arguments], 0)
        return self.read(self.buffer, self.builder.and_(index, I64(length - 1)))


class Across(_Batched):
    """For short sequences: makes a block together with the same block of the sequences that should follow."""

    def __init__(self, emitter: Emitter, sites: list[Draw]) -> None:
        super().__init__(emitter, sites)
        self.is_unrolled = is_unrolled(sites)
        self.later = (Direct if sites[0].is_reentered else InStep)(emitter, sites)
        self.batches: dict[int, tuple[Any, list[Any]]] = {}

    def take(self, index: Any, arguments: list[Any]) -> Any:
        builder = self.builder
        if self.is_unrolled:
            return self._from_batch(index.constant // self.size, index, arguments)
        (result,) = self.slots(1, self.element)
        with builder.if_else(builder.icmp_signed("<", index, I64(self.size)), likely=True) as (first, later):
            with first:
                builder.store(self._from_batch(0, index, arguments), result)
            with later:
                builder.store(self.later.take(index, arguments), result)
        return builder.load(result)

    def _from_batch(self, block: int, index: Any, arguments: list[Any]) -> Any:
        builder = self.builder
        if block not in self.batches:
            self.batches[block] = (self.new_buffer(), self.slots(1 + len(arguments), I64))
        buffer, (length, *made_with) = self.batches[block]
        *same, first = map(builder.load, made_with)
        misses = [builder.icmp_unsigned(">=", builder.sub(arguments[-1], first), builder.load(length))]
        misses += [builder.icmp_unsigned("!=", *pair) for pair in zip(same, arguments, strict=False)]
        with builder.if_then(functools.reduce(builder.or_, misses), likely=False):
            self.fill(buffer, [I64(block), *arguments], -1)
            for slot, value in zip((length, *made_with), (I64(self.count), *arguments), strict=True):
                builder.store(value, slot)
        start = builder.mul(builder.sub(arguments[-1], builder.load(made_with[-1])), I64(self.size))
        return self.read(buffer, builder.add(start, builder.and_(index, I64(self.size - 1))))


def is_unrolled(sites: list[Draw]) -> bool:
    return all(isinstance(site.operands[0], int) for site in sites)
