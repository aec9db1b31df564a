"""Decides where each worker's arrays live: on its stack, or in a workspace that the back end provides."""

from gpusim.compiler.builder import Builder
from gpusim.compiler.ir import Allocate, Assign, Function, Operand, Operation, Type, origins, walk

LARGEST_ON_STACK = 64
STACK_CELLS = 512


def allocate_arrays(function: Function, reserved: int) -> int:
    """Turn allocations that need the workspace into offsets. Returns its cells for each worker."""
    statements = list(walk(function.body))
    passed_around = {operand for s in statements if isinstance(s, Assign) for operand in s.operands}
    stack, workspace = 0, reserved
    for body in [function.body, *(body for statement in statements for body in statement.bodies)]:
        builder = Builder()
        for statement in body:
            if not isinstance(statement, Allocate):
                builder.add(statement)
                continue
            (address,), length = statement.targets, statement.length
            if address not in passed_around and length <= min(LARGEST_ON_STACK, STACK_CELLS - stack):
                stack += length
                builder.add(statement)
                continue
            # Arrays that an earlier turn of a loop made here may still be in use, so take a free copy.
            held = [v for v in function.live[statement] if address in origins(v)]
            held.sort(key=lambda variable: variable.serial)
            offsets = [builder.convert(variable, Type.INT) for variable in held]
            chosen: Operand = workspace
            for _ in held:
                workspace += length
                is_free: Operand = True
                for offset in offsets:
                    is_free = builder.select(is_free, builder.compute(Operation.NE, offset, workspace), False)
                chosen = builder.select(is_free, workspace, chosen)
            workspace += length
            builder.add(Assign(Operation.COPY, targets=(address,), operands=(chosen,)))
        body[:] = builder.body
    return workspace
