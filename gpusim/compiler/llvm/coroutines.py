"""Emits coroutines inside the kernel's own function, where a switch leads to each point that one waits at."""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import Any

from gpusim.compiler.ir import Coroutines, Label, Start, Statement, Transfer, Type
from gpusim.compiler.llvm.basics import I64
from gpusim.compiler.llvm.functions import Emitter
from gpusim.compiler.llvm.memory import Cells
from gpusim.kernels.coroutines import FIRST_SAVED, POINT
from gpusim.kernels.heap import RUNNING

_ONE_ROW = 2**30 << 32
"""In a block's header, a width that no frame reaches."""


class _Switch:
    """The transfers in one direction share it, so the code grows with their sum and not their product."""

    def __init__(self, emitter: Emitter) -> None:
        self.emitter, self.numbers = emitter, itertools.count(-1, -1)
        self.point = emitter.variables.new_slot(I64)
        self.block, nowhere = (emitter.function.append_basic_block() for _ in range(2))
        with emitter.builder.goto_block(nowhere):
            emitter.builder.unreachable()
        with emitter.builder.goto_block(self.block):
            self.cases = emitter.builder.switch(emitter.builder.load(self.point), nowhere)

    def add_point(self) -> tuple[Any, Any]:
        number, block = I64(next(self.numbers)), self.emitter.function.append_basic_block()
        self.cases.add_case(number, block)
        return number, block

    def go_to(self, point: Any) -> None:
        self.emitter.builder.store(point, self.point)
        self.emitter.builder.branch(self.block)


class Transfers:
    def __init__(self, emitter: Emitter, workspace: Cells) -> None:
        self.emitter, self.builder, self.workspace = emitter, emitter.builder, workspace
        self.switches: dict[tuple[Label, bool], _Switch] = defaultdict(lambda: _Switch(emitter))
        """For each item's coroutines, one for resuming and one for returning."""
        self.starts: dict[Label, tuple[Any, Any]] = {}

    def emit(self, statement: Statement) -> None:
        match statement:
            case Coroutines():
                self._emit_bodies(statement)
            case Start(label=label):
                # One that is never resumed has no body.
                point = self.starts[label][0] if label in self.starts else I64(0)
                self.emitter.define(statement, point, I64(statement.least))
            case Transfer():
                self._emit_transfer(statement)

    def _emit_bodies(self, group: Coroutines) -> None:
        after = self.builder.block
        self.starts |= {label: self.switches[group.label, False].add_point() for label in group.members}
        for label, body in group.members.items():
            self.builder.position_at_end(self.starts[label][1])
            self.emitter.emit(body)
        self.builder.position_at_end(after)

    def _emit_transfer(self, transfer: Transfer) -> None:
        variables, arithmetic = self.emitter.variables, self.emitter.arithmetic
        source, target = map(variables.get, transfer.operands[:2])
        point, landing = self.switches[transfer.label, not transfer.is_return].add_point()
        self._store(source, POINT, point)
        if transfer.saved is not None:
            references = sum(variable.type is Type.ADDRESS for variable in transfer.saved)
            self._store(source, -1, I64(_ONE_ROW | (FIRST_SAVED + references)))
        saved = list(enumerate(transfer.saved or (), start=FIRST_SAVED))
        for cell, variable in saved:
            self._store(source, cell, arithmetic.to_word(variables.get(variable)))
        self.switches[transfer.label, transfer.is_return].go_to(self._load(target, POINT))
        self.builder.position_at_end(landing)
        frame = self._load(I64(0), RUNNING)
        for cell, variable in saved:
            variables.set(variable, arithmetic.from_word(self._load(frame, cell), variable.type))

    def _load(self, address: Any, cell: int) -> Any:
        return self.emitter.memory.load_cell(
            self.workspace, "int64", self.builder.add(address, I64(cell)), None
        )

    def _store(self, address: Any, cell: int, word: Any) -> None:
        index = self.builder.add(address, I64(cell))
        self.emitter.memory.store_cell(self.workspace, "int64", index, word, None, False)
