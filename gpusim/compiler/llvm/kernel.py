"""Emits a program as a function that runs one wave: a CUDA thread, a CPU scalar, or a vector of lanes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from llvmlite import ir

from gpusim.compiler.ir import (
    DEEPEST,
    Allocate,
    Assign,
    Coroutines,
    Draw,
    Fault,
    Label,
    Load,
    Loop,
    Message,
    Operand,
    Operation,
    Prefetch,
    Print,
    Recurse,
    Routine,
    Start,
    Statement,
    Store,
    StoreInOrder,
    Subroutine,
    Transfer,
    Type,
    Update,
    Var,
    type_of,
    walk,
)
from gpusim.compiler.llvm.basics import CACHE_LINE, I1, I32, I64, Target
from gpusim.compiler.llvm.control import Destination
from gpusim.compiler.llvm.coroutines import Transfers
from gpusim.compiler.llvm.functions import Callees, Emitter
from gpusim.compiler.llvm.interrupts import Interrupts
from gpusim.compiler.llvm.keepers import Keepers
from gpusim.compiler.llvm.memory import WIDEST_GPU_STORE, Cells
from gpusim.compiler.llvm.routines import call_routine
from gpusim.compiler.llvm.sectors import Sectors
from gpusim.compiler.llvm.steering import Steered
from gpusim.compiler.llvm.unrolling import Unrolling
from gpusim.compiler.llvm.workers import Workers
from gpusim.compiler.passes.divergence import Divergence, analyse
from gpusim.compiler.program import Program

FINISHED, FAULTED, INTERRUPTED = range(3)

WORDS = I64.as_pointer()
PRINTER = ir.FunctionType(ir.VoidType(), []).as_pointer()


def emit_wave(module: Any, program: Program, target: Target, name: str) -> Any:
    """`wave(first_worker, workers, workspace, stride, status, stop, printer, *arguments)`.

    It returns FINISHED, FAULTED after filling `status`, or INTERRUPTED if a long loop finds `*stop` set.
    `status` then holds a `Report`. A GPU uses neither `stop` nor `printer`.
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
        first_worker, workers, workspace, stride, self.status, stop, self.printer = function.args[:7]
        self.arguments = function.args[7:]
        self.workspace = Cells(workspace, stride if target.is_gpu else I64(target.width))
        self.on_stack: dict[Operand, Cells] = {}
        self.sectors: dict[Statement, Sectors] = {}
        self.interrupts = Interrupts(self, program.function.body, first_worker, self.status, stop)
        self.depth = self.variables.new_slot(I64)
        self.subroutines: dict[Label, tuple[Any, list[Any]]] = {}
        self.transfers = Transfers(self, self.workspace)
        self.keepers = Keepers(self, program.function.body)
        self.unrolling = Unrolling(self, self.keepers)
        self.workers = Workers(self.variables, first_worker, workers)
        if target.width > 1 and program.may_give_up and program.may_be_uneven:
            steered = Steered(self, self.status, I32(FINISHED))
            self.workers.numbers = steered.reorder(self.workers.numbers)
            self.interrupts.follow(steered)

    def _emit_loop(self, loop: Loop) -> None:
        with self.interrupts.inside(loop):
            super()._emit_loop(loop)

    def turns_to_write(self, loop: Loop) -> Iterable[int]:
        for turn in self.unrolling.turns(loop):
            self.interrupts.begin_turn(loop)
            yield turn

    def check_interrupt(self, statement: Statement) -> None:
        self.interrupts.check(statement, I32(INTERRUPTED))

    def emit_simple(self, statement: Statement) -> None:
        match statement:
            case Assign(operation=Operation.ARGUMENT, operands=(int(position),), targets=(target,)):
                self.define(statement, self.arithmetic.from_word(self.arguments[position], target.type))
            case Assign(operation=Operation.WORKER):
                self.define(statement, self.workers.numbers)
            case Assign(operation=Operation.WORKERS_WITHIN):
                self.define(statement, self.workers.are_within(*map(self.variables.get, statement.operands)))
            case Assign(operation=Operation.RUN_ALIGNMENT):
                self.define(statement, I64(WIDEST_GPU_STORE if self.target.is_gpu else 1))
            case Assign(operation=Operation.IS_PRINTING):
                self.define(statement, I1(int(self.program.is_printing)))
            case Assign(operation=Operation.PHASE):
                self.define(statement, self.unrolling.phase(statement))
            case Draw():
                self.define(statement, self.keepers.take(statement))
            case Allocate(targets=(address,)):
                # The copies of an unrolled loop share their cells.
                if address not in self.on_stack:
                    self.on_stack[address] = self._stack_cells(statement.length)
            case Routine():
                call_routine(self, statement, self.workspace)
            case StoreInOrder():
                self._store_in_order(statement)
            case Load() | Store():
                self._access(statement)
            case Update():
                operands = map(self.variables.get, statement.operands)
                self.define(statement, self.memory.update(statement.how, *operands))
            case Prefetch(operands=(address,)):
                if not self.target.is_gpu:
                    self.memory.prefetch(self.memory.host_pointer(self.variables.get(address), I64))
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
            case Coroutines() | Start() | Transfer():
                self.transfers.emit(statement)
            case _:
                super().emit_simple(statement)

    def _stack_cells(self, length: int) -> Cells:
        cells = self.entry.alloca(ir.ArrayType(I64, length * self.target.width))
        cells.align = min(CACHE_LINE, 8 * self.target.width)
        return Cells(self.entry.bitcast(cells, WORDS), I64(self.target.width))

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
            if isinstance(statement, Load) and statement.is_run and self.target.width > 1:
                self.define(statement, memory.load_run(base, index, self.workers.has_spare_lanes()))
            elif isinstance(statement, Load):
                self.define(statement, memory.load_host(base, dtype, index, self.mask))
            elif (statement.is_run or len(values) > 1) and self.target.width > 1:
                self._store_run(base, dtype, index, values, statement.is_run)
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

    def _store_in_order(self, store: StoreInOrder) -> None:
        base, index, value, low, high = map(self.variables.get, store.operands)
        if not self.target.is_gpu:
            self.memory.store_unless_negative(base, store.dtype, index, value, self.mask)
            return
        if store not in self.sectors:
            self.sectors[store] = Sectors(self.memory, self.variables)
        self.sectors[store].store(base, store.dtype, index, value, low, high)

    def _store_run(self, base: Any, dtype: str, index: Any, values: list[Any], is_run: bool) -> None:
        builder, masks = self.builder, self.masks
        is_partial = masks.any(masks.combine("xor", self.mask, masks.all))
        if is_run:
            is_partial = builder.or_(self.workers.has_spare_lanes(), is_partial)
        with builder.if_else(is_partial, likely=False) as (partial, whole):
            with partial:
                self.memory.store_host(base, dtype, index, values, self.mask)
            with whole:
                (self.memory.store_run if is_run else self.memory.store_rows)(base, dtype, index, values)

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
        self.check_interrupt(subroutine)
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
