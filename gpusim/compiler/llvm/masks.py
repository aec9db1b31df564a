"""Vectors of bools.

Without mask registers, LLVM packs such a vector into bytes wherever it is combined or kept, and unpacks it
at each use. So there it is combined and kept *wide*, as 64 equal bits a lane.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from llvmlite import ir

from gpusim.compiler.ir import Type
from gpusim.compiler.llvm.basics import I1, RawConstant, constant, is_vector, kept_type, suffix

if TYPE_CHECKING:
    from gpusim.compiler.llvm.arithmetic import Arithmetic

LANES_IN_A_REGISTER = 4


class Masks:
    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic, self.builder = arithmetic, arithmetic.builder
        self.type = ir.VectorType(I1, arithmetic.target.width)
        self.kept_type = kept_type(Type.BOOL, True, arithmetic.target)
        self.are_wide = self.kept_type != self.type
        self.all = constant(self.type, 1)
        self._wide_forms: dict[int, Any] = {}

    def to_keep(self, value: Any) -> Any:
        """Any value in the form for a slot or a call."""
        if not (self.are_wide and value.type == self.type):
            return value
        if id(value) in self._wide_forms:
            return self._wide_forms[id(value)]
        wide = self.builder.sext(value, self.kept_type)
        return wide if isinstance(value, RawConstant) else self.arithmetic.hide(wide)

    def from_kept(self, kept: Any) -> Any:
        if not self.are_wide:
            return kept
        mask = self.builder.icmp_signed("<", kept, constant(kept.type, 0))
        self._wide_forms[id(mask)] = kept
        return mask

    def restore(self, kept: Any, kind: Type) -> Any:
        """Undo `to_keep` for a value of any type."""
        return self.from_kept(kept) if kind is Type.BOOL and is_vector(kept) else kept

    def combine(self, method: str, a: Any, b: Any) -> Any:
        """`method` is the builder's `and_`, `or_` or `xor`."""
        if method == "and_" and a is self.all:
            return b
        return self.from_kept(getattr(self.builder, method)(self.to_keep(a), self.to_keep(b)))

    def both(self, a: Any, b: Any) -> Any:
        return self.combine("and_", a, b)

    def select(self, condition: Any, yes: Any, no: Any) -> Any:
        """Among values of any type."""
        chosen = self.builder.select(condition, self.to_keep(yes), self.to_keep(no))
        if self.arithmetic.target.batch and self.arithmetic.target.width == 1:
            # Otherwise x86 turns it into a branch, which random data mispredicts.
            chosen.set_metadata("unpredictable", self.builder.module.add_metadata([]))
        return self.from_kept(chosen) if yes.type == self.type else chosen

    def bits(self, mask: Any) -> Any:
        return self.builder.bitcast(mask, ir.IntType(mask.type.count))

    def any(self, mask: Any) -> Any:
        if self.are_wide and self.type.count > LANES_IN_A_REGISTER:
            wide = self.to_keep(mask)
            while (count := wide.type.count) > LANES_IN_A_REGISTER:
                sides = (range(count // 2), range(count // 2, count))
                wide = self.builder.or_(*(self.arithmetic.shuffle(wide, wide, [*side]) for side in sides))
            mask = self.builder.icmp_signed("<", wide, constant(wide.type, 0))
        bits = self.bits(mask)
        return self.builder.icmp_unsigned("!=", bits, bits.type(0))

    def first_active(self, value: Any, mask: Any) -> Any:
        if not is_vector(value):
            return value
        bits = self.bits(mask)
        lane = self.arithmetic.intrinsic(f"llvm.cttz.{suffix(bits.type)}", bits.type, bits, I1(0))
        return self.builder.extract_element(value, lane)
