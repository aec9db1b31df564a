"""Loads and stores: a worker's own cells, the host's arrays, and constant tables."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir

from gpusim.compiler.llvm.arithmetic import (
    F32,
    F64,
    I1,
    I32,
    I64,
    Arithmetic,
    Raw,
    constant,
    is_vector,
    shaped_like,
    suffix,
)

GPU_GLOBAL_SPACE = 1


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
            builder.store(bits, pointer, align=8)

    def _cell_pointer(self, cells: Cells, index: Any) -> Any:
        builder = self.builder
        if is_vector(index):
            scaled = builder.mul(index, self.arithmetic.spread(cells.stride))
            return self._pointers(cells.base, builder.add(scaled, self.arithmetic.lane_numbers()))
        pointer = builder.gep(cells.base, [builder.mul(index, cells.stride)])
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

    def store_host(
        self, address: Any, dtype: str, index: Any, values: list[Any], mask: Any, is_run: bool
    ) -> None:
        builder, element = self.builder, _stored_type(dtype)
        base = self.host_pointer(address, element)
        values = [self._narrow(self.arithmetic.spread(value), dtype, element) for value in values]
        index = self.arithmetic.spread(index)
        if self.width == 1:
            for offset, value in enumerate(values):
                builder.store(value, builder.gep(base, [builder.add(index, I64(offset))]))
        elif is_run:
            self._store_run(builder.gep(base, [builder.extract_element(index, I32(0))]), values, mask)
        else:
            self._scatter(self._pointers(base, index), values[0], mask)

    def _narrow(self, value: Any, dtype: str, element: Any) -> Any:
        if dtype.startswith("float"):
            return value
        return (self.builder.zext if dtype == "bool" else self.builder.trunc)(
            value, shaped_like(value, element)
        )

    def _store_run(self, pointer: Any, values: list[Any], mask: Any) -> None:
        builder = self.builder
        run, bits = self._interleave(values), self.arithmetic.lane_bits(mask)
        pointer = builder.bitcast(pointer, run.type.as_pointer())
        with builder.if_else(builder.icmp_signed("==", bits, bits.type(-1)), likely=True) as (whole, partial):
            with whole:
                builder.store(run, pointer, align=1)
            with partial:
                name, active = (
                    f"llvm.masked.store.{suffix(run.type)}.p0",
                    self._interleave([mask] * len(values)),
                )
                self.arithmetic.intrinsic(name, ir.VoidType(), run, pointer, I32(1), active)

    def _interleave(self, vectors: list[Any]) -> Any:
        """The number of vectors is a power of two."""
        if len(vectors) == 1:
            return vectors[0]
        even, odd = self._interleave(vectors[::2]), self._interleave(vectors[1::2])
        count = even.type.count
        order = [half * count + lane for lane in range(count) for half in (0, 1)]
        return self.builder.shuffle_vector(even, odd, ir.Constant(ir.VectorType(I32, 2 * count), order))

    def table(self, element: Any, numbers: list[Any]) -> Any:
        module, kind = self.builder.module, ir.ArrayType(element, len(numbers))
        space = GPU_GLOBAL_SPACE if self.arithmetic.target.is_gpu else 0
        table = ir.GlobalVariable(
            module, kind, module.get_unique_name("gpusim_table").replace(".", "_"), space
        )
        table.linkage, table.global_constant, table.initializer = "internal", True, ir.Constant(kind, numbers)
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
