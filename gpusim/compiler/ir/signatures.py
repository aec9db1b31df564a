"""The types that each statement takes and gives."""

from collections.abc import Sequence

from gpusim.compiler import ir
from gpusim.compiler.ir import Operation, Type

Choices = Sequence[tuple[Type, ...]]
"""For each place, the types that it may have."""

_BOOL, _INT, _ANY = (Type.BOOL,), (Type.INT,), tuple(Type)
_ADDRESS = (Type.ADDRESS, Type.INT)
"""A worker's own array, or one of the host's."""


def signature(statement: ir.Statement) -> tuple[Choices, Choices]:
    """Its operands and its targets."""
    count = len(statement.operands)
    match statement:
        case ir.Assign():
            return _of_assignment(statement)
        case ir.If() | ir.Guard():
            return [_BOOL], []
        case ir.Allocate():
            return [], [(Type.ADDRESS,)]
        case ir.Load(dtype=dtype):
            return [_ADDRESS, _INT], [(ir.loaded_type(dtype),)]
        case ir.LookUp(table=table):
            return [_INT], _exactly(*set(map(ir.type_of, table)))
        case ir.StoreInOrder(dtype=dtype):
            return [_INT, _INT, (ir.stored_type(dtype),), _INT, _INT], []
        case ir.Store(dtype=dtype):
            return [_ADDRESS, _INT, *[(ir.stored_type(dtype),)] * max(1, count - 2)], []
        case ir.Prefetch():
            return [_INT], []
        case ir.Update():
            return [_INT] * 3, [_INT]
        case ir.Call(function=callee) | ir.Draw(function=callee):
            results = [*map(ir.type_of, callee.results)]
            given = set(results) if isinstance(statement, ir.Draw) else results
            return _exactly(*map(ir.type_of, callee.parameters)), _exactly(*given)
        case ir.Print(message=message) | ir.Fault(message=message):
            return _exactly(*message.types), []
        case ir.Recurse():
            return [_ANY] * count, [_ANY] * len(statement.targets)
        case ir.Start():
            return [], [_INT] * 2
        case ir.Transfer():
            return [(Type.ADDRESS,)] * 2 + [_ANY] * (count - 2), []
    return [], []


def _exactly(*kinds: Type) -> Choices:
    return [(kind,) for kind in kinds]


def _of_assignment(statement: ir.Assign) -> tuple[Choices, Choices]:
    operation, operands, rules = statement.operation, statement.operands, statement.operation.rules
    if operation is Operation.MAY_BE_HUGE:
        return [(Type.BOOL, Type.INT, Type.WORD, Type.HALF)] * len(operands), [rules.gives]
    shared = rules.types
    if operands and (last := ir.type_of(operands[-1])) in shared:
        shared = (last,)
    # A constant address is an offset in the workspace.
    gives = _ADDRESS if operation is Operation.COPY and shared == _INT else rules.gives or shared
    return [*_exactly(*rules.fixed), *[shared] * rules.count], [gives]
