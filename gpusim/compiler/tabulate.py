"""Derives a program that reads some of its arguments from a table, with a row for each point of a sweep."""

from __future__ import annotations

import dataclasses

from gpusim.compiler.builder import Builder
from gpusim.compiler.ir import Assign, Load, Operation, Type, Var
from gpusim.compiler.ir.stages import Stage, reached
from gpusim.compiler.program import Program


def tabulate(program: Program, positions: tuple[int, ...]) -> Program:
    """The first two launch words are the table's address, and the number of workers that share a row."""
    if not positions:
        return program
    key = ("table", positions)
    if key not in program.built:
        builder = Builder()
        table, sharing = (builder.assign(Operation.ARGUMENT, Type.INT, position) for position in (0, 1))
        row = builder.compute(Operation.FLOORDIV, builder.assign(Operation.WORKER, Type.INT), sharing)
        start = builder.compute(Operation.MUL, row, len(positions))
        for statement in program.function.body:
            is_argument = isinstance(statement, Assign) and statement.operation is Operation.ARGUMENT
            if not (is_argument and statement.operands[0] in positions):
                builder.add(statement)
                continue
            (target,), cell = (
                statement.targets,
                builder.compute(Operation.ADD, start, positions.index(statement.operands[0])),
            )
            loaded = Var(Type.FLOAT if target.type.is_real else Type.INT)
            builder.add(
                Load("float64" if target.type.is_real else "int64", targets=(loaded,), operands=(table, cell))
            )
            builder.add(
                Assign(Operation.COPY, targets=(target,), operands=(builder.convert(loaded, target.type),))
            )
        function = dataclasses.replace(program.function, body=builder.body)
        reached(function, Stage.TABULATED)
        program.built[key] = dataclasses.replace(program, function=function, built={})
    return program.built[key]
