"""Loads and stores: a worker's own cells, the host's arrays, and constant tables."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from gpusim.compiler.llvm.arithmetic import Arithmetic
from gpusim.compiler.llvm.basics import (
    CACHE_LINE,
    F32,
    F64,
    I1,
    I32,
    I64,
    Raw,
    constant,
    is_vector,
    shaped_like,
    suffix,
)

GPU_GLOBAL_SPACE = 1
WIDEST_GPU_STORE = 16
PREFETCH_DISTANCE = 2048
_BYTES = {F32: 4, F64: 8, **{ir.IntType(8 * size): size for size in (1, 2, 4, 8)}}


class Cells(NamedTuple):
    """8-byte cells interleaved by worker: cell i of lane j is at `base[i * stride + j]`."""

    base: Any
    stride: Any


def _stored_type(dtype: str) -> Any:
    if dtype.startswith("float"):
        return F32 if dtype == "float32" else F64
    return I64 if dtype == "word" else ir.IntType(8 * np.dtype(dtype).itemsize)


class Memory:
    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic
        self.builder = arithmetic.builder
        self.width = arithmetic.target.width

    def load_cell(self, cells: Cells, dtype: str, index: Any, mask: Any) -> Any:
        pointer = self._cell_pointer(cells, index)
        bits = self._gather(pointer, I64, mask) if is_vector(index) else self.builder.load(pointer, align=8)
        if dtype == "bool":
            return self.builder.trunc(bits, shaped_like(bits, I1))
        return self.builder.bitcast(bits, shaped_like(bits, F64)) if dtype.startswith("float") else bits

    def store_cell(self, cells: Cells, dtype: str, index: Any, value: Any, mask: Any, blend: bool) -> None:
        builder, value = self.builder, self.arithmetic.spread(value)
        if dtype == "float32":
            value = builder.fpext(value, shaped_like(value, F64))
        bits = (builder.zext if dtype == "bool" else builder.bitcast)(value, shaped_like(value, I64))
        pointer = self._cell_pointer(cells, index)
        if is_vector(index):
            self._scatter(pointer, bits, mask)
        else:
            bits = builder.select(mask, bits, builder.load(pointer, align=8)) if blend else bits
            if is_vector(bits) and self.arithmetic.masks.are_wide and not isinstance(index, ir.Constant):
                # LLVM would turn a blend with the old value into a masked store, which is slow on AMD's AVX2.
                bits = self.arithmetic.hide(bits)
            builder.store(bits, pointer, align=8)

    def _cell_pointer(self, cells: Cells, index: Any) -> Any:
        builder = self.builder
        if is_vector(index):
            scaled = builder.mul(index, self.arithmetic.spread(cells.stride))
            return self._pointers(cells.base, builder.add(scaled, self.arithmetic.lane_numbers()))
        pointer = builder.gep(
            cells.base, [index if cells.stride == I64(1) else builder.mul(index, cells.stride)]
        )
        return (
            pointer
            if self.width == 1
            else builder.bitcast(pointer, ir.VectorType(I64, self.width).as_pointer())
        )

    def host_pointer(self, address: Any, element: Any) -> Any:
        space = GPU_GLOBAL_SPACE if self.arithmetic.target.is_gpu else 0
        return self.builder.inttoptr(address, shaped_like(address, element.as_pointer(space)))

    def load(self, base: Any, element: Any, index: Any, mask: Any) -> Any:
        if is_vector(index) or is_vector(base):
            return self._gather(self._pointers(base, self.arithmetic.spread(index)), element, mask)
        return self.builder.load(self.builder.gep(base, [index]))

    def load_host(self, address: Any, dtype: str, index: Any, mask: Any) -> Any:
        builder, element = self.builder, _stored_type(dtype)
        value = self.load(self.host_pointer(address, element), element, index, mask)
        if dtype == "bool":
            return builder.icmp_unsigned("!=", value, constant(value.type, 0))
        if dtype.startswith("float"):
            return builder.fpext(value, shaped_like(value, F64))
        return (builder.sext if dtype.startswith("int") else builder.zext)(value, shaped_like(value, I64))

    def load_run(self, address: Any, index: Any, has_spare_lanes: Any) -> Any:
        """Each lane reads the word after the one before, but spare lanes repeat the last worker's."""
        builder, base = self.builder, self.host_pointer(address, I64)
        with builder.if_else(has_spare_lanes, likely=False) as (partial, whole):
            with partial:
                gathered = self.load(base, I64, index, self.arithmetic.masks.all), builder.block
            with whole:
                start = builder.gep(base, [builder.extract_element(index, I32(0))])
                adjacent = (
                    builder.load(builder.bitcast(start, index.type.as_pointer()), align=8),
                    builder.block,
                )
        words = builder.phi(index.type)
        words.add_incoming(*gathered)
        words.add_incoming(*adjacent)
        return words

    def store_host(self, address: Any, dtype: str, index: Any, values: list[Any], mask: Any) -> None:
        builder, element = self.builder, _stored_type(dtype)
        base, index = self.host_pointer(address, element), self.arithmetic.spread(index)
        values = [self._narrow(self.arithmetic.spread(value), dtype, element) for value in values]
        if self.arithmetic.target.is_gpu and len(values) > 1:
            self.store_together(builder.gep(base, [index]), values)
            return
        for offset, value in enumerate(values):
            place = builder.add(index, constant(index.type, offset))
            if self.width == 1:
                builder.store(value, builder.gep(base, [place]))
            else:
                self._scatter(self._pointers(base, place), value, mask)

    def store_unless_negative(self, address: Any, dtype: str, index: Any, value: Any, mask: Any) -> None:
        index, masks = self.arithmetic.spread(index), self.arithmetic.masks
        is_wanted = self.builder.icmp_signed(">=", index, constant(index.type, 0))
        if self.width > 1:
            mask = masks.both(mask, is_wanted)
            is_wanted = masks.any(mask)
        with self.builder.if_then(is_wanted):
            self.store_host(address, dtype, index, [value], mask)

    def update(self, how: str, address: Any, index: Any, value: Any) -> Any:
        assert self.width == 1, "lanes could meet at one number"
        builder = self.builder
        pointer = builder.gep(self.host_pointer(address, I64), [index])
        if self.arithmetic.target.is_gpu:
            return builder.atomic_rmw(how, pointer, value, "monotonic")
        old = builder.load(pointer)
        if how == "add":
            new = builder.add(old, value)
        else:
            new = builder.select(builder.icmp_signed("<" if how == "min" else ">", value, old), value, old)
        builder.store(new, pointer)
        return old

    def store_run(self, address: Any, dtype: str, index: Any, values: list[Any]) -> None:
        """All lanes write, each just after the one before."""
        builder, element = self.builder, _stored_type(dtype)
        run = self.arithmetic.interleave(
            [self._narrow(self.arithmetic.spread(v), dtype, element) for v in values]
        )
        start = builder.gep(self.host_pointer(address, element), [builder.extract_element(index, I32(0))])
        self._prefetch_beyond(start, run.type.count * _BYTES[element])
        builder.store(run, builder.bitcast(start, run.type.as_pointer()), align=1)

    def store_rows(self, address: Any, dtype: str, index: Any, values: list[Any]) -> None:
        """All lanes write, each from its own address. One wide store a lane costs far less than scatters."""
        builder, arithmetic, element = self.builder, self.arithmetic, _stored_type(dtype)
        rows = arithmetic.interleave([self._narrow(arithmetic.spread(v), dtype, element) for v in values])
        addresses, length = arithmetic.spread(address), len(values)
        for lane in range(self.width):
            row = arithmetic.shuffle(rows, rows, list(range(lane * length, (lane + 1) * length)))
            base = self.host_pointer(builder.extract_element(addresses, I32(lane)), element)
            start = builder.gep(base, [index])
            builder.store(row, builder.bitcast(start, row.type.as_pointer()), align=1)

    def _prefetch_beyond(self, pointer: Any, size: int) -> None:
        """NumPy's arrays start within a cache line, and a store across two missing lines can stall for long.

        A prefetch never faults, so it may pass the array's end.
        """
        start = self.builder.bitcast(pointer, ir.IntType(8).as_pointer())
        for offset in range(PREFETCH_DISTANCE, PREFETCH_DISTANCE + size, CACHE_LINE):
            self.prefetch(self.builder.gep(start, [I64(offset)]))

    def prefetch(self, pointer: Any) -> None:
        line = self.builder.bitcast(pointer, ir.IntType(8).as_pointer())
        for_reading, keep_close, as_data = I32(0), I32(3), I32(1)
        self.arithmetic.intrinsic("llvm.prefetch.p0", ir.VoidType(), line, for_reading, keep_close, as_data)

    def store_together(self, pointer: Any, values: list[Any]) -> None:
        """One wide store for each thread lets a warp fill whole sectors."""
        builder, run = self.builder, ir.Constant(ir.VectorType(values[0].type, len(values)), ir.Undefined)
        for place, value in enumerate(values):
            run = builder.insert_element(run, value, I32(place))
        size = min(WIDEST_GPU_STORE, len(values) * _BYTES[values[0].type])
        builder.store(run, builder.bitcast(pointer, run.type.as_pointer(GPU_GLOBAL_SPACE)), align=size)

    def stored_bits(self, value: Any, dtype: str) -> Any:
        """A scalar as an array holds it, in an integer of that size."""
        element = _stored_type(dtype)
        return self.builder.bitcast(self._narrow(value, dtype, element), ir.IntType(8 * _BYTES[element]))

    def _narrow(self, value: Any, dtype: str, element: Any) -> Any:
        if dtype.startswith("float"):
            return value
        return (self.builder.zext if dtype == "bool" else self.builder.trunc)(
            value, shaped_like(value, element)
        )

    def table(self, element: Any, numbers: list[Any]) -> Any:
        module, kind = self.builder.module, ir.ArrayType(element, len(numbers))
        space = GPU_GLOBAL_SPACE if self.arithmetic.target.is_gpu else 0
        table = ir.GlobalVariable(
            module, kind, module.get_unique_name("gpusim_table").replace(".", "_"), space
        )
        table.linkage, table.global_constant, table.initializer = "internal", True, ir.Constant(kind, numbers)
        # NVVM joins the reads of an unrolled loop into wide ones, and takes the table to be aligned for them.
        table.align = 32
        return self.builder.bitcast(table, element.as_pointer(space))

    def _pointers(self, base: Any, indices: Any) -> Any:
        pointer = base.type.element if is_vector(base) else base.type
        return Raw(
            self.builder, shaped_like(indices, pointer), f"getelementptr {pointer.pointee},", base, indices
        )

    def _gather(self, pointers: Any, element: Any, mask: Any) -> Any:
        kind = shaped_like(pointers, element)
        name = f"llvm.masked.gather.{suffix(kind)}.{suffix(pointers.type)}"
        return self.arithmetic.intrinsic(name, kind, pointers, I32(1), mask, ir.Constant(kind, None))

    def _scatter(self, pointers: Any, values: Any, mask: Any) -> None:
        name = f"llvm.masked.scatter.{suffix(values.type)}.{suffix(pointers.type)}"
        self.arithmetic.intrinsic(name, ir.VoidType(), values, pointers, I32(1), mask)
