"""Lists the references that are alive wherever the heap's collector may run."""

import functools

from gpusim.compiler.builder import Builder
from gpusim.compiler.ir import (
    DEEPEST,
    Allocate,
    Body,
    Function,
    Load,
    Operand,
    Operation,
    Recurse,
    Routine,
    Statement,
    Store,
    Transfer,
    Type,
    Var,
    walk,
)
from gpusim.kernels.heap import ALL_ROOTS, COLLECTOR, FIRST_ROOT, SAVED_ROOTS


def root_cells(function: Function) -> int:
    """The first cells of the workspace, which the heap keeps for itself."""

    def most(kind: type[Statement]) -> int:
        return max(
            (len(_addresses(function, s)) for s in walk(function.body) if isinstance(s, kind)), default=0
        )

    return FIRST_ROOT + most(Routine) + most(Transfer) + DEEPEST * most(Recurse)


def _addresses(function: Function, statement: Statement) -> set[Var]:
    return {variable for variable in function.live[statement] if variable.type is Type.ADDRESS}


def _leaves_its_caller(statement: Statement) -> bool:
    """A coroutine's own references are in its frame."""
    return isinstance(statement, Recurse) or (isinstance(statement, Transfer) and statement.saved is None)


def list_roots(function: Function) -> None:
    """A recursive call or a transfer adds its caller's references to the list, until it returns."""
    statements = list(walk(function.body))
    on_stack = {s.targets[0] for s in statements if isinstance(s, Allocate)}
    saves_roots = any(map(_leaves_its_caller, statements))
    for body in [function.body, *(body for statement in statements for body in statement.bodies)]:
        builder = _Lister([])
        for statement in body:
            if not (
                _leaves_its_caller(statement)
                or (isinstance(statement, Routine) and _collects(statement.function))
            ):
                builder.add(statement)
                continue
            roots = sorted(_addresses(function, statement) - on_stack, key=lambda variable: variable.serial)
            builder = _Lister(builder.body)
            first = builder.read(SAVED_ROOTS) if saves_roots else FIRST_ROOT
            for position, root in enumerate(roots):
                builder.write(
                    builder.compute(Operation.ADD, first, position), builder.convert(root, Type.INT)
                )
            end = builder.compute(Operation.ADD, first, len(roots))
            builder.write(ALL_ROOTS if isinstance(statement, Routine) else SAVED_ROOTS, end)
            builder.add(statement)
            if _leaves_its_caller(statement):
                builder = _Lister(builder.body)
                builder.write(
                    SAVED_ROOTS, builder.compute(Operation.SUB, builder.read(SAVED_ROOTS), len(roots))
                )
        body[:] = builder.body


@functools.cache
def _collects(routine: Function) -> bool:
    inner = (statement.function for statement in walk(routine.body) if isinstance(statement, Routine))
    return routine.name == COLLECTOR or any(map(_collects, inner))


class _Lister(Builder):
    """Liveness is already recorded, so its variables must not outlast a label or a recursive call."""

    def __init__(self, body: Body) -> None:
        super().__init__()
        self.body = body

    @functools.cached_property
    def cells(self) -> Var:
        return self.workspace()

    def read(self, cell: int) -> Var:
        value = Var(Type.INT)
        self.add(Load("int64", targets=(value,), operands=(self.cells, cell)))
        return value

    def write(self, cell: Operand, value: Operand) -> None:
        self.add(Store("int64", operands=(self.cells, cell, value)))
