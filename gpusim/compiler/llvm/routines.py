"""Emits the routines that work on a worker's heap. Each is a function of its own, for one lane."""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from gpusim.compiler.ir import Function, Load, Prefetch, Routine, Statement, Store
from gpusim.compiler.llvm.basics import I64, SCALARS
from gpusim.compiler.llvm.functions import Emitter
from gpusim.compiler.llvm.memory import Cells
from gpusim.compiler.passes.divergence import Divergence


def call_routine(caller: Emitter, routine: Routine, workspace: Cells) -> None:
    assert caller.target.width == 1, "a program with a heap has one lane"
    built, source = caller.callees.routines, routine.function
    if source not in built:
        built[source] = _build(caller, source, workspace)
    operands = [*workspace, *map(caller.variables.get, routine.operands)]
    caller.define(routine, caller.builder.call(built[source], operands))


def _build(caller: Emitter, source: Function, workspace: Cells) -> Any:
    parameters = [workspace.base.type, I64, *(SCALARS[parameter.type] for parameter in source.parameters)]
    function = caller.callees.declare(source.name, ir.FunctionType(I64, parameters))
    function.attributes.add("noinline")
    emitter = _RoutineEmitter(source, function, Divergence(), caller.target, caller.callees)
    for parameter, value in zip(source.parameters, function.args[2:], strict=True):
        emitter.variables.set(parameter, value)
    emitter.emit(source.body)
    emitter.builder.ret(emitter.variables.get(source.results[0]))
    return function


class _RoutineEmitter(Emitter):
    def emit_simple(self, statement: Statement) -> None:
        workspace = Cells(*self.function.args[:2])
        if isinstance(statement, Routine):
            call_routine(self, statement, workspace)
        elif isinstance(statement, Load | Store):
            address, index, *values = map(self.variables.get, statement.operands)
            index = self.builder.add(address, index)
            if isinstance(statement, Load):
                self.define(statement, self.memory.load_cell(workspace, statement.dtype, index, None))
            else:
                self.memory.store_cell(workspace, statement.dtype, index, values[0], None, False)
        elif isinstance(statement, Prefetch):
            if not self.target.is_gpu:
                cell = self.variables.get(statement.operands[0])
                self.memory.prefetch(self.builder.gep(workspace.base, [cell]))
        else:
            super().emit_simple(statement)
