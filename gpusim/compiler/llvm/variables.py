"""Keeps each variable in an SSA value where that is safe, and in a stack slot where it is not."""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from gpusim.compiler.ir import Body, Function, Operand, Recurse, Transfer, Var, type_of
from gpusim.compiler.llvm.arithmetic import Arithmetic
from gpusim.compiler.llvm.basics import SCALARS, kept_type
from gpusim.compiler.passes.divergence import Divergence


class Variables:
    def __init__(
        self, function: Function, divergence: Divergence, arithmetic: Arithmetic, entry: Any
    ) -> None:
        self.divergence = divergence
        self.arithmetic = arithmetic
        self.masks = arithmetic.masks
        self.entry, self.live = entry, function.live
        self.values: dict[Var, Any] = {}
        self.slots: dict[Var, Any] = {}
        self.in_slots: set[Var] = set()
        self._assigned: set[Var] = set()
        self._find_slots(function.body, set(function.parameters), function.results)

    def _find_slots(self, body: Body, in_scope: set[Var], results: tuple[Operand, ...] = ()) -> None:
        """A variable needs a slot if it is assigned twice or under a mask, or is used outside its body."""
        added: list[Var] = []
        for statement in body:
            self.in_slots.update(x for x in statement.operands if isinstance(x, Var) and x not in in_scope)
            if isinstance(statement, Recurse):
                self.in_slots.update(x for x in statement.operands if isinstance(x, Var))
            elif isinstance(statement, Transfer):
                self.in_slots |= self.live[statement]
            for inner in statement.bodies:
                self._find_slots(inner, in_scope)
            for target in statement.targets:
                if target in self._assigned or statement in self.divergence.masked:
                    self.in_slots.add(target)
                self._assigned.add(target)
            added += statement.targets
            in_scope.update(statement.targets)
        self.in_slots.update(x for x in results if isinstance(x, Var) and x not in in_scope)
        in_scope.difference_update(added)

    def new_slot(self, kind: Any) -> Any:
        slot = self.entry.alloca(kind)
        self.entry.store(ir.Constant(kind, None), slot)
        return slot

    def _slot(self, variable: Var) -> Any:
        if variable not in self.slots:
            kind = kept_type(variable.type, self.divergence.varies(variable), self.arithmetic.target)
            self.slots[variable] = self.new_slot(kind)
        return self.slots[variable]

    def get(self, operand: Operand) -> Any:
        if not isinstance(operand, Var):
            number = float(operand) if isinstance(operand, float) else int(operand)
            return ir.Constant(SCALARS[type_of(operand)], number)
        if operand in self.in_slots:
            return self.masks.restore(self.arithmetic.builder.load(self._slot(operand)), operand.type)
        return self.values[operand]

    def set(self, variable: Var, value: Any, mask: Any = None) -> None:
        """With a mask, the other lanes keep their value."""
        builder = self.arithmetic.builder
        if variable in self.divergence.varying:
            value = self.arithmetic.spread(value)
        if variable not in self.in_slots:
            self.values[variable] = value
            return
        slot, value = self._slot(variable), self.masks.to_keep(value)
        builder.store(value if mask is None else builder.select(mask, value, builder.load(slot)), slot)
