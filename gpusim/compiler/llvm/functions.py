"""Emits the statements that compute, and the functions that `@outlined` keeps apart."""

from __future__ import annotations

from collections import Counter
from typing import Any

from llvmlite import ir

from gpusim.compiler.divergence import Divergence, analyse
from gpusim.compiler.ir import Assign, Call, Function, LookUp, Operand, Statement, Type, type_of, walk
from gpusim.compiler.llvm.arithmetic import I1, SCALARS, Target
from gpusim.compiler.llvm.control import ControlFlow
from gpusim.compiler.llvm.memory import Memory

# Beyond this many statements in all its copies, a function is called instead. That bounds compile time.
MOST_INLINED = 700


class Callees:
    """The outlined functions of one module, each built for the arguments that vary at a call."""

    def __init__(self, module: Any, target: Target, prefix: str) -> None:
        self.module = module
        # numba-cuda merges functions of the same name across modules, even internal ones.
        self.prefix = prefix
        self.target = target
        self.built: dict[tuple[Function, tuple[bool, ...]], Any] = {}
        self.calls: Counter[tuple[Function, tuple[bool, ...]]] = Counter()

    def get(self, source: Function, varies: tuple[bool, ...]) -> Any:
        """A function whose last argument is the mask, if any other varies."""
        key = (source, varies)
        self.calls[key] += 1
        if key not in self.built:
            self.built[key] = self._build(source, varies)
        return self.built[key]

    def _build(self, source: Function, varies: tuple[bool, ...]) -> Any:
        target = self.target if any(varies) else self.target._replace(width=1)
        divergence = analyse(source, varies) if any(varies) else Divergence()

        def type_for(operand: Operand) -> Any:
            kind = SCALARS[type_of(operand)]
            return ir.VectorType(kind, target.width) if divergence.varies(operand) else kind

        results = ir.LiteralStructType([type_for(result) for result in source.results])
        parameters = [*map(type_for, source.parameters), *[ir.VectorType(I1, target.width)] * any(varies)]
        name = f"{self.prefix}_{source.name}_{len(self.module.globals)}"
        function = ir.Function(self.module, ir.FunctionType(results, parameters), name)
        function.linkage = "internal"
        emitter = Emitter(source, function, divergence, target, self)
        emitter.mask = function.args[-1] if any(varies) else None
        for parameter, value in zip(source.parameters, function.args, strict=False):
            emitter.variables.set(parameter, value)
        emitter.emit(source.body)
        packed = ir.Constant(results, None)
        for position, result in enumerate(source.results):
            packed = emitter.builder.insert_value(packed, emitter.variables.get(result), position)
        emitter.builder.ret(packed)
        return function

    def choose_inlining(self) -> None:
        for key, function in self.built.items():
            copies = (self.calls[key] - 1) * sum(1 for _ in walk(key[0].body))
            function.attributes.add("noinline" if copies > MOST_INLINED else "alwaysinline")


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

    def emit_simple(self, statement: Statement) -> None:
        operands = [self.variables.get(operand) for operand in statement.operands]
        varies = tuple(map(self.divergence.varies, statement.operands))
        if isinstance(statement, Assign):
            self.define(statement, self._assign(statement, operands, any(varies)))
        elif isinstance(statement, Call):
            callee = self.callees.get(statement.function, varies)
            packed = self.builder.call(callee, operands + [self.mask] * any(varies))
            self.define(statement, *(self.builder.extract_value(packed, i) for i in range(len(packed.type))))
        else:
            assert isinstance(statement, LookUp)
            element = SCALARS[statement.targets[0].type]
            table = self.memory.table(element, [self.variables.get(number) for number in statement.table])
            self.define(statement, self.memory.load(table, element, operands[0], self.mask))

    def _assign(self, statement: Assign, operands: list[Any], varies: bool) -> Any:
        arithmetic = self.arithmetic
        source: Type = type_of(statement.operands[-1])
        if statement.operation == "any":
            return arithmetic.any_of(self.builder.and_(self.mask, operands[0])) if varies else operands[0]
        if statement.operation == "convert":
            return arithmetic.convert(operands[0], source, statement.targets[0].type)
        return arithmetic.apply(
            statement.operation, source, [*map(arithmetic.spread, operands)] if varies else operands
        )
