"""Decides what each coroutine keeps in its frame while it waits."""

from gpusim.compiler.ir import Coroutines, Function, Start, Transfer, Type, walk
from gpusim.kernels.coroutines import FIRST_SAVED


def lay_out_frames(function: Function) -> None:
    """All that a coroutine assigns is its own, since another call of it may run in between."""
    statements, cells = list(walk(function.body)), {}
    for group in (statement for statement in statements if isinstance(statement, Coroutines)):
        for label, body in group.members.items():
            own = {target for statement in walk(body) for target in statement.targets}
            cells[label] = FIRST_SAVED
            for transfer in (statement for statement in walk(body) if isinstance(statement, Transfer)):
                saved = own.intersection(function.live[transfer]).difference(transfer.operands[2:])
                transfer.saved = tuple(sorted(saved, key=lambda v: (v.type is not Type.ADDRESS, v.serial)))
                cells[label] = max(cells[label], FIRST_SAVED + len(saved))
    for start in (statement for statement in statements if isinstance(statement, Start)):
        start.least = max(start.least, cells.get(start.label, 0))
