"""Operations on 32-bit halves of words.

x86 multiplies only the even halves in a vector, so a product takes one multiplication for those and one for
the odd. A single shuffle gathers the results, but swaps the middle two of every four lanes. That is left as
it is: such a vector is *crossed*, and a second product uncrosses it.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from gpusim.compiler.ir import Operation
from gpusim.compiler.llvm.arithmetic import Arithmetic
from gpusim.compiler.llvm.basics import I32, I64, constant, is_vector, shaped_like

_SPLITS = (Operation.HALF, Operation.CROSSED_HALF)
_JOINS = (Operation.JOIN, Operation.CROSSED_JOIN)
OPERATIONS = (*_SPLITS, *_JOINS, Operation.MUL_HIGH, Operation.MUL_LOW)


def apply(arithmetic: Arithmetic, operation: Operation, operands: list[Any]) -> Any:
    first, target = operands[0], arithmetic.target
    if target.is_x86 and is_vector(first) and target.width >= 4:
        return _in_crossing_order(arithmetic, operation, *operands)
    builder, wide = arithmetic.builder, shaped_like(first, I64)
    if operation in _SPLITS:
        return builder.trunc(first, shaped_like(first, I32))
    if operation is Operation.MUL_LOW:
        return builder.mul(*operands)
    if operation is Operation.MUL_HIGH and target.is_gpu:
        return arithmetic.intrinsic("llvm.nvvm.mulhi.ui", I32, *operands)
    a, b = (builder.zext(operand, wide) for operand in operands)
    if operation is Operation.MUL_HIGH:
        return builder.trunc(builder.lshr(builder.mul(a, b), constant(wide, 32)), first.type)
    return builder.or_(a, builder.shl(b, constant(wide, 32)))


def _lane_order(width: int, is_crossed: bool) -> list[int]:
    """The lane in each place. Both orders are reached without moving data across 128 bits."""
    order = [place // 2 + place % 2 * width // 2 for place in range(width)]
    return [order[place + (0, 1, -1, 0)[place % 4]] for place in range(width)] if is_crossed else order


def _in_crossing_order(arithmetic: Arithmetic, operation: Operation, first: Any, second: Any = None) -> Any:
    builder, width = arithmetic.builder, arithmetic.target.width
    order = _lane_order(width, operation in (Operation.CROSSED_HALF, Operation.CROSSED_JOIN))
    if operation in _SPLITS:
        both = builder.bitcast(first, ir.VectorType(I32, 2 * width))
        return arithmetic.shuffle(both, both, [2 * lane for lane in order])
    if operation in _JOINS:
        places = [order.index(lane) + side for lane in range(width) for side in (0, width)]
        # Merged with the shuffles of a product, this one would take three times the instructions.
        first, second = arithmetic.hide(first), arithmetic.hide(second)
        return builder.bitcast(arithmetic.shuffle(first, second, places), ir.VectorType(I64, width))
    pairs = ir.VectorType(I64, width // 2)
    low, a = constant(pairs, 2**32 - 1), builder.bitcast(first, pairs)
    multiplier = builder.and_(builder.bitcast(second, pairs), low)
    even, odd = (
        builder.mul(x, multiplier) for x in (builder.and_(a, low), builder.lshr(a, constant(pairs, 32)))
    )
    start = int(operation is Operation.MUL_HIGH)
    places = [start + group + step for group in range(0, width, 4) for step in (0, 2, width, width + 2)]
    return arithmetic.shuffle(builder.bitcast(even, first.type), builder.bitcast(odd, first.type), places)
