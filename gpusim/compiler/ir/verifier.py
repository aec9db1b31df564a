"""Checks what the passes and the emitters take for granted. Only the tests run it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from gpusim.compiler import ir
from gpusim.compiler.ir import Operation, Var
from gpusim.compiler.ir.printer import Printer
from gpusim.compiler.ir.signatures import Choices, signature
from gpusim.compiler.ir.stages import Stage

_PURE = (ir.Assign, ir.Allocate, ir.Load, ir.LookUp, ir.Call)


class Malformed(Exception):
    """A fault in the compiler, and not in the user's function."""


class _Broken(Exception):
    def __init__(self, statement: ir.Statement | None, problem: str, variable: Var | None = None) -> None:
        self.statement, self.problem, self.variable = statement, problem, variable


def verify(function: ir.Function, stage: Stage) -> None:
    """Raise `Malformed` unless the function is as that stage should leave it."""
    try:
        _Flow(function, stage).check()
        if stage >= Stage.PRUNED:
            _Liveness(function, stage).visit(function.body, _variables(function.results))
    except _Broken as broken:
        printer = Printer([function])
        text = "\n".join(printer.function(function))
        place = f"`{printer.line(broken.statement)}`" if broken.statement else "the function"
        name = f" {printer.operand(broken.variable)}" if broken.variable else ""
        raise Malformed(f"once {stage.name.lower()}, {place} {broken.problem}{name}\n\n{text}") from None


def _variables(operands: Iterable[ir.Operand]) -> set[Var]:
    return {operand for operand in operands if type(operand) is Var}


def _check_types(statement: ir.Statement) -> None:
    for operand in statement.operands:
        if not ir.is_number(operand) or (type(operand) is int and not -(2**63) <= operand < 2**63):
            raise _Broken(statement, "has an operand that is no number of 64 bits")
    takes, gives = signature(statement)
    _match(statement, "operand", statement.operands, takes)
    _match(statement, "target", statement.targets, gives)


def _match(statement: ir.Statement, noun: str, given: tuple[ir.Operand, ...], choices: Choices) -> None:
    if len(given) != len(choices):
        raise _Broken(statement, f"has {len(given)} {noun}s, and needs {len(choices)}")
    for operand, allowed in zip(given, choices, strict=True):
        if (kind := ir.type_of(operand)) not in allowed:
            wanted = " or ".join(each.name.lower() for each in allowed)
            raise _Broken(statement, f"has {kind.name.lower()} for its {noun}, and needs {wanted}")


class _Flow:
    """Goes forward, with a bit for each variable that every path has assigned. None stands for no path."""

    def __init__(self, function: ir.Function, stage: Stage) -> None:
        self.function, self.stage = function, stage
        self.bits: dict[Var, int] = {}
        self.seen: set[ir.Statement | ir.Label] = set()
        self.arrivals: dict[ir.Label, int | None] = {}
        """For each block that a jump may leave from here."""
        self.subroutines: set[ir.Label] = set()
        self.computed: set[Var] = set(function.parameters)
        self.copied: set[Var] = set()
        self.on_stack: set[ir.Operand] = set()
        transfers = (each for each in ir.walk(function.body) if isinstance(each, ir.Transfer))
        self.shared = {variable for transfer in transfers for variable in transfer.operands[2:]}
        self.groups: list[ir.Coroutines] = []
        self.entering: dict[ir.Label, int] = {}
        """For each of those, what all transfers so far have found assigned."""

    def check(self) -> None:
        assigned = self._visit(self.function.body, self._bits(self.function.parameters))
        if assigned is not None:
            self._use(None, self.function.results, assigned)
        for group in self.groups:
            entering = self.entering.get(group.label, 0)
            for body in group.bodies:
                self._visit_to_end(group, body, entering)

    def _bits(self, variables: Iterable[Var]) -> int:
        bits = 0
        for variable in variables:
            bits |= 1 << self.bits.setdefault(variable, len(self.bits))
        return bits

    def _use(self, statement: ir.Statement | None, operands: tuple[ir.Operand, ...], assigned: int) -> None:
        for operand in operands:
            if type(operand) is Var and not (operand in self.bits and assigned >> self.bits[operand] & 1):
                raise _Broken(statement, "is reached by a path that has not assigned", operand)

    def _meet(self, statement: ir.Statement, thing: ir.Statement | ir.Label) -> None:
        if thing in self.seen:
            raise _Broken(statement, "appears twice")
        self.seen.add(thing)

    def _visit(self, body: ir.Body, assigned: int | None, are_moves: bool = False) -> int | None:
        for statement in body:
            if assigned is None:
                raise _Broken(statement, "follows the end of its body")
            self._meet(statement, statement)
            _check_types(statement)
            self._use(statement, statement.operands, assigned)
            if are_moves and getattr(statement, "operation", None) not in (Operation.COPY, Operation.CONVERT):
                raise _Broken(statement, "is no move")
            if statement.targets:
                self._check_assignment(statement, are_moves)
            if statement.bodies or type(statement) in (ir.Fault, ir.Transfer):
                assigned = self._visit_control(statement, assigned)
            if assigned is not None:
                assigned |= self._bits(statement.targets)
        return assigned

    def _check_assignment(self, statement: ir.Statement, is_move: bool) -> None:
        """A variable is computed once, or else merges paths. One copy may precede a loop or a subroutine."""
        merges = ir.is_copy(statement) or type(statement) is ir.Recurse
        is_plain_copy = ir.is_copy(statement) and not is_move and self.stage < Stage.COALESCED
        for target in statement.targets:
            if (
                target in self.computed
                or (target in self.bits and not merges)
                or (is_plain_copy and target in self.copied and target not in self.shared)
            ):
                raise _Broken(statement, "is no merge, yet there is another assignment to", target)
            if not merges:
                self.computed.add(target)
            elif is_plain_copy:
                self.copied.add(target)
        if isinstance(statement, ir.Assign):
            if statement.operation is Operation.MAY_BE_HUGE and self.stage >= Stage.COUNTED:
                raise _Broken(statement, "was left unanswered")
            if self.on_stack and not self.on_stack.isdisjoint(statement.operands):
                raise _Broken(statement, "passes on an array that lives on the stack")
        elif isinstance(statement, ir.Allocate) and self.stage >= Stage.ALLOCATED:
            self.on_stack.update(statement.targets)

    def _visit_control(self, statement: ir.Statement, assigned: int) -> int | None:
        match statement:
            case ir.Jump(label=label):
                if label not in self.arrivals:
                    raise _Broken(statement, "neither leaves an enclosing block nor ends its own loop")
                moved, earlier = self._visit(statement.moves, assigned, True), self.arrivals[label]
                self.arrivals[label] = moved if earlier is None or moved is None else moved & earlier
            case ir.If():
                self._visit_to_end(statement, statement.yes, assigned)
                self._visit_to_end(statement, statement.no, assigned)
            case ir.Guard():
                # Its body may leave only by a fault.
                outer, self.arrivals = self.arrivals, {}
                self._visit_to_end(statement, statement.body, assigned)
                self.arrivals = outer
                return assigned
            case ir.Block():
                return self._visit_block(statement, assigned)
            case ir.Loop():
                self._visit_loop(statement, assigned)
            case ir.Recurse():
                if statement.label not in self.subroutines:
                    raise _Broken(statement, "is outside its subroutine")
                self._visit(statement.moves, assigned, True)
                return assigned
            case ir.Coroutines():
                self.groups.append(statement)
                return assigned
            case ir.Transfer(label=label):
                self.entering[label] = self.entering.get(label, assigned) & assigned
                return assigned
        return None

    def _visit_to_end(self, owner: ir.Statement, body: ir.Body, assigned: int) -> None:
        if self._visit(body, assigned) is not None:
            raise _Broken(owner, "has a body that falls off its end")

    def _visit_block(self, block: ir.Block, assigned: int) -> int:
        self._meet(block, block.label)
        self.arrivals[block.label] = None
        if isinstance(block, ir.Subroutine):
            self.subroutines.add(block.label)
        self._visit_to_end(block, block.body, assigned)
        self.subroutines.discard(block.label)
        after = self.arrivals.pop(block.label)
        if after is None:
            raise _Broken(block, "has no jump to its label")
        return after

    def _visit_loop(self, loop: ir.Loop, assigned: int) -> None:
        self._meet(loop, loop.label)
        back = loop.body[-1] if loop.body else None
        if not (isinstance(back, ir.Jump) and back.label is loop.label):
            raise _Broken(loop, "does not end in a jump back")
        before_back = self._visit(loop.body[:-1], assigned)
        self.arrivals[loop.label] = None
        self._visit([back], before_back)
        del self.arrivals[loop.label]


class _Liveness:
    """Goes backward once. If each recorded set is safe given the others, then all are."""

    def __init__(self, function: ir.Function, stage: Stage) -> None:
        self.recorded, self.is_pruned = function.live, stage is Stage.PRUNED

    def _at(self, statement: ir.Statement, point: Hashable) -> set[Var]:
        if point not in self.recorded:
            raise _Broken(statement, "has no record of its live variables")
        return set(self.recorded[point])

    def _covers(self, statement: ir.Statement, point: Hashable, needed: set[Var]) -> None:
        if missing := needed - self._at(statement, point):
            raise _Broken(statement, "is not recorded to need", min(missing, key=lambda v: v.serial))

    def visit(self, body: ir.Body, needed: set[Var]) -> set[Var]:
        for statement in reversed(body):
            if statement.bodies or type(statement) is ir.Transfer:
                needed = self._visit_control(statement, needed)
            elif self.is_pruned and type(statement) in _PURE and needed.isdisjoint(statement.targets):
                raise _Broken(statement, "is dead")
            needed.difference_update(statement.targets)
            needed |= _variables(statement.operands)
        return needed

    def _visit_control(self, statement: ir.Statement, needed: set[Var]) -> set[Var]:
        match statement:
            case ir.Jump():
                return self.visit(statement.moves, self._at(statement, statement.label))
            case ir.If():
                self._covers(statement, statement, second := self.visit(statement.no, set()))
                return self.visit(statement.yes, set()) | second
            case ir.Block():
                self._covers(statement, statement.label, needed)
                needed = self.visit(statement.body, set())
                if isinstance(statement, ir.Subroutine):
                    self._covers(statement, (statement.label, "entry"), needed)
                return needed
            case ir.Loop():
                self._covers(statement, statement.label, needed := self.visit(statement.body, set()))
                return needed
            case ir.Recurse(label=label):
                self._covers(statement, label, needed.intersection(statement.targets))
                for variable in needed.difference(statement.targets, statement.operands):
                    if variable.serial > label.serial:
                        raise _Broken(statement, "does not save", variable)
                return needed | self.visit(statement.moves, self._at(statement, (label, "entry")))
            case ir.Coroutines():
                for body in statement.bodies:
                    self._covers(statement, statement.label, self.visit(body, set()))
                return needed
            case ir.Transfer():
                self._covers(statement, statement, needed)
                return self._at(statement, statement) if self.is_pruned else needed
        return needed | self.visit(statement.bodies[0], set())
