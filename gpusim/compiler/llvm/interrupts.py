"""Lets a long loop on the CPU give up when the host asks, and tell the host where it was."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from gpusim.compiler.ir import Body, Location, Loop, Recurse, Statement, Subroutine, walk
from gpusim.compiler.llvm.basics import I64
from gpusim.compiler.llvm.functions import Emitter
from gpusim.compiler.llvm.steering import Steered

TURNS_BETWEEN_CHECKS = 2**14


class Report(NamedTuple):
    """The status words of a kernel that has given up."""

    check: int
    """Its position in `checks_in`."""
    worker: int
    item: int
    """The turn of the kernel's outermost loop, which in a reduction goes over the worker's items."""
    member: int
    """The turn of its second loop, which goes over the evaluations of an item that has several."""


def checks_in(body: Body, around: tuple[Location, ...] = ()) -> dict[Statement, tuple[Location, ...]]:
    """The statements that may give up, each with the lines of the loops that it is in, outermost first."""
    checks = {}
    for statement in body:
        lines = around
        if (location := _location_of(statement)) and location not in around:
            lines = (*around, location)
        if _may_give_up(statement):
            checks[statement] = lines
        for inner in statement.bodies:
            checks |= checks_in(inner, lines)
    return checks


def _may_give_up(statement: Statement) -> bool:
    return isinstance(statement, Subroutine) or (isinstance(statement, Loop) and statement.interruptible)


def _location_of(statement: Statement) -> Location | None:
    if isinstance(statement, Subroutine):
        return next(s.too_deep.location for s in walk(statement.body) if isinstance(s, Recurse))
    return statement.location if isinstance(statement, Loop) else None


class Interrupts:
    """Apart from a count of turns, all its work is on the path that gives up."""

    def __init__(self, emitter: Emitter, body: Body, first_worker: Any, status: Any, stop: Any) -> None:
        self.emitter, self.first_worker, self.status, self.stop = emitter, first_worker, status, stop
        self.checks = [] if emitter.target.is_gpu else list(checks_in(body))
        self.turns = emitter.variables.new_slot(I64)
        self.counters: dict[Loop, Any] = {}
        """The turns of the kernel's own loops around the code being emitted."""
        self.steered: Steered | None = None

    def follow(self, steered: Steered) -> None:
        """The first check comes as early as the host asks, and may mark the lanes that still run."""
        self.steered, builder = steered, self.emitter.builder
        builder.store(builder.neg(steered.read("turns")), self.turns)

    @contextmanager
    def inside(self, loop: Loop) -> Iterator[None]:
        if self.checks and loop.location is None and any(map(_may_give_up, walk(loop.body))):
            self.counters[loop] = self.emitter.variables.new_slot(I64)
            self.emitter.builder.store(I64(-1), self.counters[loop])
        yield
        self.counters.pop(loop, None)

    def begin_turn(self, loop: Loop) -> None:
        if loop in self.counters:
            self._count(self.counters[loop])

    def check(self, statement: Statement, outcome: Any) -> None:
        """Return `outcome` if `stop` is set, and this wave has looked at it at least that many times."""
        if not self.checks:
            return
        builder = self.emitter.builder
        turns = self._count(self.turns)
        since = builder.and_(turns, I64(TURNS_BETWEEN_CHECKS - 1))
        with builder.if_then(builder.icmp_signed("==", since, I64(0)), likely=False):
            if self.steered:
                self.steered.mark_if_asked()
            stop = builder.load_atomic(self.stop, "monotonic", 8)
            looks = builder.udiv(turns, I64(TURNS_BETWEEN_CHECKS))
            with builder.if_then(builder.icmp_unsigned("<", builder.sub(stop, I64(1)), looks)):
                for position, word in enumerate(self._report(statement)):
                    builder.store(word, builder.gep(self.status, [I64(position)]))
                builder.ret(outcome)

    def _count(self, slot: Any) -> Any:
        builder = self.emitter.builder
        builder.store(count := builder.add(builder.load(slot), I64(1)), slot)
        return count

    def _report(self, statement: Statement) -> Report:
        emitter, worker = self.emitter, self.first_worker
        if emitter.mask is not None:
            lane = emitter.masks.first_active(emitter.arithmetic.lane_numbers(), emitter.mask)
            worker = emitter.builder.add(worker, lane)
        item, member, *_ = *map(emitter.builder.load, self.counters.values()), I64(0), I64(0)
        return Report(I64(self.checks.index(statement)), worker, item, member)
