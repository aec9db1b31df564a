"""Emits the statements that compute, and the functions that `@outlined` keeps apart."""

from __future__ import annotations

from collections import Counter
from typing import Any

from llvmlite import ir

from gpusim.compiler.ir import (
    Assign,
    Call,
    Function,
    LookUp,
    Operand,
    Operation,
    Statement,
    Type,
    type_of,
    walk,
)
from gpusim.compiler.llvm import halves
from gpusim.compiler.llvm.arithmetic import Arithmetic
from gpusim.compiler.llvm.basics import I1, SCALARS, Target, is_vector, kept_type
from gpusim.compiler.llvm.control import ControlFlow
from gpusim.compiler.llvm.memory import Memory
from gpusim.compiler.passes.divergence import Divergence, analyse

# Beyond this many statements in all its copies, a function is called instead. That bounds compile time.
MOST_INLINED = 400


class Callees:
    """The outlined functions of one module, each built for a width and the arguments that vary."""

    def __init__(self, module: Any, prefix: str) -> None:
        self.module = module
        # numba-cuda merges functions of the same name across modules, even internal ones.
        self.prefix = prefix
        self.built: dict[tuple[Function, Target, tuple[bool, ...]], Any] = {}
        self.routines: dict[Function, Any] = {}
        self.fillers: dict[tuple[Function, int], Any] = {}
        self.calls: Counter[tuple[Function, Target, tuple[bool, ...]]] = Counter()

    def call(self, arithmetic: Arithmetic, source: Function, operands: list[Any], mask: Any) -> list[Any]:
        builder, masks, varies = arithmetic.builder, arithmetic.masks, tuple(map(is_vector, operands))
        key = (source, arithmetic.target if any(varies) else arithmetic.target._replace(width=1), varies)
        self.calls[key] += 1
        if key not in self.built:
            self.built[key] = self._build(*key)
        packed = builder.call(self.built[key], [*map(masks.to_keep, operands + [mask] * any(varies))])
        return [
            masks.restore(builder.extract_value(packed, i), type_of(r)) for i, r in enumerate(source.results)
        ]

    def declare(self, name: str, kind: Any) -> Any:
        function = ir.Function(self.module, kind, f"{self.prefix}_{name}_{len(self.module.globals)}")
        function.linkage = "internal"
        return function

    def _build(self, source: Function, target: Target, varies: tuple[bool, ...]) -> Any:
        """A function whose last argument is the mask, if any other varies."""
        divergence = analyse(source, varies) if any(varies) else Divergence()

        def type_for(operand: Operand) -> Any:
            return kept_type(type_of(operand), divergence.varies(operand), target)

        results = ir.LiteralStructType([type_for(result) for result in source.results])
        parameters = [*map(type_for, source.parameters), *[kept_type(Type.BOOL, True, target)] * any(varies)]
        function = self.declare(source.name, ir.FunctionType(results, parameters))
        emitter = Emitter(source, function, divergence, target, self)
        masks = emitter.masks
        emitter.mask = masks.from_kept(function.args[-1]) if any(varies) else None
        for parameter, value in zip(source.parameters, function.args, strict=False):
            emitter.variables.set(parameter, masks.restore(value, parameter.type))
        emitter.emit(source.body)
        packed = ir.Constant(results, None)
        for position, result in enumerate(source.results):
            packed = emitter.builder.insert_value(
                packed, masks.to_keep(emitter.variables.get(result)), position
            )
        emitter.builder.ret(packed)
        return function

    def choose_inlining(self) -> None:
        for key, function in self.built.items():
            copies = (self.calls[key] - 1) * size_of(key[0])
            function.attributes.add("noinline" if copies > MOST_INLINED else "alwaysinline")


def size_of(source: Function) -> int:
    return sum(size_of(s.function) if isinstance(s, Call) else 1 for s in walk(source.body))


class Emitter(ControlFlow):
    def __init__(
        self, source: Function, function: Any, divergence: Divergence, target: Target, callees: Callees
    ) -> None:
        super().__init__(source, function, divergence, target)
        self.callees = callees
        self.memory = Memory(self.arithmetic)

    def define(self, statement: Statement, *values: Any) -> None:
        mask = self.mask if statement in self.divergence.masked else None
        for target, value in zip(statement.targets, values, strict=True):
            self.variables.set(target, value, mask)

    def call(self, source: Function, operands: list[Any]) -> list[Any]:
        return self.callees.call(self.arithmetic, source, operands, self.mask)

    def emit_simple(self, statement: Statement) -> None:
        operands = [self.variables.get(operand) for operand in statement.operands]
        if isinstance(statement, Assign):
            self.define(statement, self._assign(statement, operands, any(map(is_vector, operands))))
        elif isinstance(statement, Call):
            self.define(statement, *self.call(statement.function, operands))
        else:
            assert isinstance(statement, LookUp)
            element = SCALARS[statement.targets[0].type]
            table = self.memory.table(element, [self.variables.get(number) for number in statement.table])
            self.define(statement, self.memory.load(table, element, operands[0], self.mask))

    def _assign(self, statement: Assign, operands: list[Any], varies: bool) -> Any:
        arithmetic = self.arithmetic
        source: Type = type_of(statement.operands[-1])
        if statement.operation is Operation.ANY:
            return self.masks.any(self.masks.both(self.mask, operands[0])) if varies else operands[0]
        if statement.operation is Operation.ALL:
            bits = self.masks.bits(operands[0]) if varies else operands[0]
            return self.builder.icmp_unsigned("==", self.builder.not_(bits), bits.type(0))
        if statement.operation is Operation.RARELY:
            return arithmetic.intrinsic("llvm.expect.i1", I1, operands[0], I1(0))
        if statement.operation is Operation.CONVERT:
            return arithmetic.convert(operands[0], source, statement.targets[0].type)
        operands = [*map(arithmetic.spread, operands)] if varies else operands
        if statement.operation in halves.OPERATIONS:
            return halves.apply(arithmetic, statement.operation, operands)
        return arithmetic.apply(statement.operation, source, operands)
