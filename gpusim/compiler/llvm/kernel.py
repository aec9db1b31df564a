"""Emits a program as a function that runs one wave: a CUDA thread, a CPU scalar, or a vector of lanes."""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from gpusim.compiler.divergence import Divergence, analyse
from gpusim.compiler.ir import (
    Allocate,
    Assign,
    Draw,
    Fault,
    Label,
    Load,
    Loop,
    Message,
    Operand,
    Print,
    Recurse,
    Statement,
    Store,
    Subroutine,
    Type,
    Var,
    type_of,
    walk,
)
from gpusim.compiler.llvm.basics import CACHE_LINE, I32, I64, Target
from gpusim.compiler.llvm.control import Destination
from gpusim.compiler.llvm.functions import Callees, Emitter
from gpusim.compiler.llvm.keepers import Keepers
from gpusim.compiler.llvm.memory import WIDEST_GPU_STORE, Cells
from gpusim.compiler.llvm.workers import Workers
from gpusim.compiler.program import Program
from gpusim.compiler.recursion import DEEPEST

FINISHED, FAULTED, INTERRUPTED = range(3)
TURNS_BETWEEN_CHECKS = 2**14

WORDS = I64.as_pointer()
PRINTER = ir.FunctionType(ir.VoidType(), []).as_pointer()


def emit_wave(module: Any, program: Program, target: Target, name: str) -> Any:
    """`wave(first_worker, workers, workspace, stride, status, stop, printer, *arguments)`.

    It returns FINISHED, FAULTED after filling `status`, or INTERRUPTED if a long loop finds `*stop` set.
    A GPU uses neither `stop` nor `printer`.
    """
    parameters = [I64, I64, WORDS, I64, WORDS, WORDS, PRINTER] + [I64] * program.argument_count
    function = ir.Function(module, ir.FunctionType(I32, parameters), name)
    function.attributes.add("alwaysinline")
    callees = Callees(module, name)
    emitter = _Wave(program, function, target, callees)
    emitter.emit(program.function.body)
    if not emitter.builder.block.is_terminated:
        emitter.builder.ret(I32(FINISHED))
    callees.choose_inlining()
    return function


class _Wave(Emitter):
    def __init__(self, program: Program, function: Any, target: Target, callees: Callees) -> None:
        divergence = analyse(program.function) if target.width > 1 else Divergence()
        super().__init__(program.function, function, divergence, target, callees)
        self.program = program
        first_worker, workers, workspace, stride, self.status, self.stop, self.printer = function.args[:7]
        self.arguments = function.args[7:]
        self.workspace = Cells(workspace, stride)
        self.on_stack: dict[Operand, Cells] = {}
        self.turns = self.variables.new_slot(I64)
        self.depth = self.variables.new_slot(I64)
        self.subroutines: dict[Label, tuple[Any, list[Any]]] = {}
        self.keepers = Keepers(self, program.function.body)
        self.workers = Workers(self.variables, first_worker, workers)

    def writes_two_turns(self, loop: Loop) -> bool:
        return self.keepers.gains_from_doubling(loop)

    def check_interrupt(self) -> None:
        if self.target.is_gpu:
            return
        builder = self.builder
        turns = builder.add(builder.load(self.turns), I64(1))
        builder.store(turns, self.turns)
        is_due = builder.icmp_signed("==", builder.and_(turns, I64(TURNS_BETWEEN_CHECKS - 1)), I64(0))
        with builder.if_then(is_due, likely=False):
            stop = builder.load_atomic(self.stop, "monotonic", 8)
            with builder.if_then(builder.icmp_signed("!=", stop, I64(0))):
                builder.ret(I32(INTERRUPTED))

    def emit_simple(self, statement: Statement) -> None:
        match statement:
            case Assign(operation="argument", operands=(int(position),), targets=(target,)):
                self.define(statement, self.arithmetic.from_word(self.arguments[position], target.type))
            case Assign(operation="worker"):
                self.define(statement, self.workers.numbers)
            case Assign(operation="workers_within"):
                self.define(statement, self.workers.are_within(*map(self.variables.get, statement.operands)))
            case Assign(operation="run_alignment"):
                self.define(statement, I64(WIDEST_GPU_STORE if self.target.is_gpu else 1))
            case Draw():
                self.define(statement, self.keepers.take(statement))
            case Allocate():
                cells = self.entry.alloca(ir.ArrayType(I64, statement.length * self.target.width))
                cells.align = min(CACHE_LINE, 8 * self.target.width)
                self.on_stack[statement.targets[0]] = Cells(
                    self.entry.bitcast(cells, WORDS), I64(self.target.width)
                )
            case Load() | Store():
                self._access(statement)
            case Fault():
                self._report(statement.message, statement.operands)
                self.builder.ret(I32(FAULTED))
            case Print():
                if self.program.is_printing:
                    self._report(statement.message, statement.operands)
                    self.builder.call(self.printer, [])
            case Subroutine():
                self._emit_subroutine(statement)
            case Recurse():
                self._emit_recursion(statement)
            case _:
                super().emit_simple(statement)

    def _report(self, message: Message, operands: tuple[Operand, ...]) -> None:
        values = [self.masks.first_active(self.variables.get(operand), self.mask) for operand in operands]
        words = [I64(self.program.messages.index(message) + 1), *map(self.arithmetic.to_word, values)]
        for position, word in enumerate(words):
            self.builder.store(word, self.builder.gep(self.status, [I64(position)]))

    def _access(self, statement: Load | Store) -> None:
        address, dtype, memory = statement.operands[0], statement.dtype, self.memory
        index, *values = map(self.variables.get, statement.operands[1:])
        if type_of(address) is not Type.ADDRESS:
            base = self.variables.get(address)
            if isinstance(statement, Load):
                self.define(statement, memory.load_host(base, dtype, index, self.mask))
            elif statement.is_run and self.target.width > 1:
                self._store_run(base, dtype, index, values)
            else:
                memory.store_host(base, dtype, index, values, self.mask)
            return
        if address not in self.on_stack:
            terms = [self.variables.get(address), index]
            varies = any(map(self.divergence.varies, statement.operands[:2]))
            index = self.builder.add(*(map(self.arithmetic.spread, terms) if varies else terms))
        cells = self.on_stack.get(address, self.workspace)
        if isinstance(statement, Load):
            self.define(statement, memory.load_cell(cells, dtype, index, self.mask))
        else:
            memory.store_cell(cells, dtype, index, values[0], self.mask, statement in self.divergence.masked)

    def _store_run(self, base: Any, dtype: str, index: Any, values: list[Any]) -> None:
        builder, masks = self.builder, self.masks
        is_partial = builder.or_(
            self.workers.has_spare_lanes(), masks.any(masks.combine("xor", self.mask, masks.all))
        )
        with builder.if_else(is_partial, likely=False) as (partial, whole):
            with partial:
                self.memory.store_host(base, dtype, index, values, self.mask)
            with whole:
                self.memory.store_run(base, dtype, index, values)

    def _frame_cell(self, depth: Any, position: int) -> Any:
        """Recursive calls keep their frames in the workspace, after the arrays."""
        builder, program = self.builder, self.program
        cell = builder.add(builder.mul(depth, I64(program.frame_cells)), I64(program.array_cells + position))
        return builder.gep(self.workspace.base, [builder.mul(cell, self.workspace.stride)])

    def _emit_subroutine(self, subroutine: Subroutine) -> None:
        builder = self.builder
        start, end = self.function.append_basic_block(), self.function.append_basic_block()
        returns: list[Any] = []
        self.subroutines[subroutine.label] = (start, returns)
        self.destinations[subroutine.label] = Destination(end)
        too_deep = next(s.too_deep for s in walk(subroutine.body) if isinstance(s, Recurse))
        self._emit_recursion(Recurse(subroutine.label, [], too_deep))
        after = builder.block
        builder.position_at_end(start)
        self.check_interrupt()
        self.emit(subroutine.body)
        builder.position_at_end(end)
        depth = builder.sub(builder.load(self.depth), I64(1))
        builder.store(depth, self.depth)
        switch = builder.switch(builder.load(self._frame_cell(depth, 0)), returns[0])
        for number, block in enumerate(returns):
            switch.add_case(I64(number), block)
        builder.position_at_end(after)

    def _emit_recursion(self, call: Recurse) -> None:
        builder, (start, returns) = self.builder, self.subroutines[call.label]
        saved = [variable for variable in call.operands if isinstance(variable, Var)]
        depth = builder.load(self.depth)
        with builder.if_then(builder.icmp_signed("==", depth, I64(DEEPEST)), likely=False):
            self._report(call.too_deep, ())
            builder.ret(I32(FAULTED))
        words = [I64(len(returns)), *(self.arithmetic.to_word(self.variables.get(v)) for v in saved)]
        for position, word in enumerate(words):
            builder.store(word, self._frame_cell(depth, position))
        builder.store(builder.add(depth, I64(1)), self.depth)
        self.emit(call.moves)
        builder.branch(start)
        returns.append(self.function.append_basic_block())
        builder.position_at_end(returns[-1])
        depth = builder.load(self.depth)
        for position, variable in enumerate(saved, start=1):
            word = builder.load(self._frame_cell(depth, position))
            self.variables.set(variable, self.arithmetic.from_word(word, variable.type))
