"""Chooses how many times a loop's body is written out, so that LLVM can tell one turn from the next."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from gpusim.compiler.ir import Assign, Call, Draw, LookUp, Loop, Operation, Recurse, Statement, Transfer, walk
from gpusim.compiler.llvm.basics import I32
from gpusim.compiler.llvm.functions import Emitter, size_of
from gpusim.compiler.llvm.keepers import Keepers

# In statements, with its callees. Copies save some 30 instructions a turn, which is little in a longer loop.
LONGEST_PHASED_LOOP = 600


class Unrolling:
    def __init__(self, emitter: Emitter, keepers: Keepers) -> None:
        self.emitter, self.keepers = emitter, keepers
        self.known_phases: dict[Statement, int] = {}

    def turns(self, loop: Loop) -> Iterator[int]:
        """The body is emitted once for each of these."""
        request = _phase_request(loop) if self.emitter.target.is_gpu else None
        callees = self.emitter.callees
        calls_before = callees.calls.copy()
        if request is None:
            turns = self.keepers.turns_to_a_block(loop)
            yield from range(turns)
            # With blocks of four, LLVM drops most of the copies' calls, so only one counts against inlining.
            blocks = {s.function for s in walk(loop.body) if isinstance(s, Draw)} if turns > 1 else set()
            for key in callees.calls - calls_before:
                if key[0] in blocks and len(key[0].results) == 4:
                    callees.calls[key] = calls_before[key] + 1
            return
        for phase in range(_length(request)):
            # The loop's size is bounded already, so its copies do not count against inlining.
            callees.calls, self.known_phases[request] = calls_before.copy(), phase
            yield phase

    def phase(self, request: Statement) -> Any:
        if request in self.known_phases:
            return I32(self.known_phases[request])
        turn = self.emitter.variables.get(request.operands[0])
        return self.emitter.builder.and_(turn, I32(_length(request) - 1))


def _length(request: Statement) -> int:
    length = request.operands[1]
    assert isinstance(length, int)
    return length


def _phase_request(loop: Loop) -> Statement | None:
    """The statement that asks for the loop's phase, if there is one and a turn is short."""
    inside = list(walk(loop.body))
    requests = [s for s in inside if isinstance(s, Assign) and s.operation is Operation.PHASE]
    if not requests or sum(map(_size, inside)) > LONGEST_PHASED_LOOP or any(map(_may_run_long, inside)):
        return None
    nested = {s for inner in inside if isinstance(inner, Loop) for s in walk(inner.body)}
    return next((request for request in requests if request not in nested), None)


def _size(statement: Statement) -> float:
    match statement:
        case Draw(function=block):
            return size_of(block) / len(block.results)
        case Call(function=callee):
            return size_of(callee)
        case LookUp(table=table):
            return len(table)
    return 1


def _may_run_long(statement: Statement) -> bool:
    if isinstance(statement, Loop):
        return statement.interruptible or any(isinstance(s, Draw | Call) for s in walk(statement.body))
    return isinstance(statement, Recurse | Transfer)
