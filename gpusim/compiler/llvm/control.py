"""Emits control flow. A branch that varies between lanes becomes masks, and any other stays a branch.

Apart from a few cheap instructions, code runs only when at least one lane is active.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from llvmlite import ir

from gpusim.compiler.ir import (
    Assign,
    Block,
    Body,
    Function,
    Guard,
    If,
    Jump,
    Label,
    Loop,
    Statement,
    walk,
)
from gpusim.compiler.llvm.arithmetic import Arithmetic
from gpusim.compiler.llvm.basics import Target
from gpusim.compiler.llvm.variables import Variables
from gpusim.compiler.passes.divergence import Divergence

# Up to this many plain instructions cost less than a test of the mask and its mispredictions.
MOST_UNGUARDED = 14


@dataclass
class Destination:
    block: Any
    lanes: Any = None
    """The slot that gathers the lanes which arrive, if they need counting."""
    is_occupied: bool = False
    """Whether lanes may be waiting here when the code being emitted runs."""


def _is_cheap(body: Body) -> bool:
    for count, statement in enumerate(walk(body)):
        is_plain = isinstance(statement, Assign) and not statement.operation.rules.is_slow
        if count >= MOST_UNGUARDED or not (is_plain or type(statement) in (Jump, If, Block)):
            return False
    return True


class ControlFlow:
    def __init__(self, source: Function, function: Any, divergence: Divergence, target: Target) -> None:
        self.function = function
        self.divergence = divergence
        self.target = target
        self.entry = ir.IRBuilder(function.append_basic_block())
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.entry.position_before(self.entry.branch(self.builder.block))
        self.arithmetic = Arithmetic(self.builder, target)
        self.variables = Variables(source, divergence, self.arithmetic, self.entry)
        self.masks = self.arithmetic.masks
        self.mask: Any = self.masks.all if target.width > 1 else None
        self.destinations: dict[Label, Destination] = {}
        self.pending: list[Destination] = []
        """The places where lanes wait for others, innermost last."""

    def emit_simple(self, statement: Statement) -> None:
        raise NotImplementedError

    def check_interrupt(self, statement: Statement) -> None:
        """Runs on each turn of a loop that might not end."""

    def turns_to_write(self, loop: Loop) -> Iterable[int]:
        """A loop's body is emitted once for each of these, which count from 0."""
        return range(1)

    def emit(self, body: Body) -> None:
        for statement in body:
            kind = type(statement)
            if kind in (Jump, If, Guard, Block, Loop):
                getattr(self, "_emit_" + kind.__name__.lower())(statement)
            else:
                self.emit_simple(statement)

    def _emit_jump(self, jump: Jump) -> None:
        builder, destination = self.builder, self.destinations[jump.label]
        self.emit(jump.moves)
        if destination.lanes is not None:
            arrived = builder.or_(builder.load(destination.lanes), self.masks.to_keep(self.mask))
            builder.store(arrived, destination.lanes)
        destination.is_occupied = True
        builder.branch(self._next_waiting() if jump.label in self.divergence.divergent else destination.block)

    def _next_waiting(self) -> Any:
        """Where to go when no lane is left here."""
        return next((place for place in reversed(self.pending) if place.is_occupied), self.pending[-1]).block

    def _emit_if(self, branch: If) -> None:
        builder, mask = self.builder, self.mask
        condition, second = self.variables.get(branch.operands[0]), self.function.append_basic_block()
        if not self.divergence.varies(branch.operands[0]):
            self._emit_shared_branch(branch, condition, second)
            return
        others = self.masks.both(mask, self.masks.combine("xor", condition, self.masks.all))
        self.pending.append(Destination(second, is_occupied=True))
        self._emit_side(branch.yes, self.masks.both(mask, condition))
        self.pending.pop()
        builder.position_at_end(second)
        self._emit_side(branch.no, others)

    def _emit_shared_branch(self, branch: If, condition: Any, second: Any) -> None:
        """Only one side runs, so the second finds none of the first one's lanes waiting."""
        mask, vacant = self.mask, [place for place in self.pending if not place.is_occupied]
        self._continue_if(condition, second)
        self.emit(branch.yes)
        filled = [place for place in vacant if place.is_occupied]
        for place in filled:
            place.is_occupied = False
        self.builder.position_at_end(second)
        self.mask = mask
        self.emit(branch.no)
        for place in filled:
            place.is_occupied = True

    def _emit_side(self, body: Body, mask: Any) -> None:
        self.mask = mask
        if not _is_cheap(body):
            self._continue_if_active()
        self.emit(body)

    def _continue_if_active(self) -> None:
        self._continue_if(self.masks.any(self.mask), self._next_waiting())

    def _continue_if(self, condition: Any, otherwise: Any) -> Any:
        block = self.function.append_basic_block()
        branch = self.builder.cbranch(condition, block, otherwise)
        self.builder.position_at_end(block)
        return branch

    def _emit_guard(self, guard: Guard) -> None:
        mask, pending, after = self.mask, self.pending, self.function.append_basic_block()
        failed = self.variables.get(guard.operands[0])
        if self.divergence.varies(guard.operands[0]):
            self.mask = self.masks.both(mask, failed)
            failed = self.masks.any(self.mask)
        self._continue_if(failed, after).set_weights([1, 2**20])
        self.pending = []
        self.emit(guard.body)
        self.mask, self.pending = mask, pending
        self.builder.position_at_end(after)

    def _emit_block(self, block: Block) -> None:
        mask, is_divergent = self.mask, block.label in self.divergence.divergent
        destination = self.destinations[block.label] = Destination(self.function.append_basic_block())
        if is_divergent and block.label in self.divergence.leaky:
            destination.lanes = self._no_lanes()
        self.pending += [destination] * is_divergent
        self.emit(block.body)
        del self.pending[len(self.pending) - is_divergent :]
        self.builder.position_at_end(destination.block)
        self.mask = mask
        if destination.lanes is not None:
            self.mask = self.masks.from_kept(self.builder.load(destination.lanes))
            if self.pending:
                self._continue_if_active()

    def _no_lanes(self) -> Any:
        slot = self.variables.new_slot(self.masks.kept_type)
        self.builder.store(ir.Constant(slot.allocated_type, None), slot)
        return slot

    def _emit_loop(self, loop: Loop) -> None:
        builder, head = self.builder, self.function.append_basic_block()
        lanes = None if self.mask is None else self.variables.new_slot(self.masks.kept_type)
        self.destinations[loop.label] = Destination(head)
        # Lanes may have left on an earlier turn.
        for place in self.pending:
            place.is_occupied = True
        if lanes is not None:
            builder.store(self.masks.to_keep(self.mask), lanes)
        builder.branch(head)
        builder.position_at_end(head)
        if lanes is not None:
            self.mask = self.masks.from_kept(builder.load(lanes))
        if loop.interruptible:
            self.check_interrupt(loop)
        for turn in self.turns_to_write(loop):
            if turn > 0:
                self.emit([move for body in loop.body[-1].bodies for move in body])
            self.emit(loop.body[:-1])
        if lanes is not None:
            builder.store(self.masks.to_keep(self.mask), lanes)
        self.emit(loop.body[-1:])
