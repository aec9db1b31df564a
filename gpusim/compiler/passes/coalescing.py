"""Gives one name to variables that only hand a value from join to join (Chaitin and others, 1981).

On lanes each such move is a blend, and both variables take registers. LLVM cannot undo that.
"""

from gpusim.compiler.ir import Body, Draw, Function, Jump, Recurse, Statement, Type, Var, is_copy, walk
from gpusim.compiler.passes.divergence import analyse
from gpusim.compiler.passes.liveness import clashes, prune


def coalesce(function: Function) -> Function:
    """The function must have been pruned. Its statements are reused."""
    statements = list(walk(function.body))
    if any(isinstance(statement, Recurse) for statement in statements):
        return function
    joined = _joined_variables(function, statements)
    moves = [
        (s.targets[0], source)
        for s in statements
        if is_copy(s)
        and s.targets[0] in joined
        and isinstance(source := s.operands[0], Var)
        and source in joined
    ]
    if not moves:
        return function
    apart, groups = clashes(function, joined), {variable: [variable] for variable in joined}
    for target, source in moves:
        first, second = groups[source], groups[target]
        if first is not second and all(apart[variable].isdisjoint(second) for variable in first):
            first += second
            groups.update(dict.fromkeys(second, first))
    _rename(function.body, {variable: group[0] for variable, group in groups.items()})
    renamed = Function(function.name, function.parameters, function.body, function.results)
    prune(renamed)
    return renamed


def _joined_variables(function: Function, statements: list[Statement]) -> set[Var]:
    """Those that vary and that a jump assigns. A stream's are left, as its keeper goes by their names."""
    moved = {move.targets[0] for s in statements if isinstance(s, Jump) for move in s.moves if is_copy(move)}
    streams = {operand for s in statements if isinstance(s, Draw) for operand in s.operands[1:]}
    return {x for x in (moved & analyse(function).varying) - streams if x.type is not Type.ADDRESS}


def _rename(body: Body, names: dict[Var, Var]) -> None:
    for statement in body:
        statement.targets = tuple(names.get(target, target) for target in statement.targets)
        statement.operands = tuple(names.get(x, x) if isinstance(x, Var) else x for x in statement.operands)
        for inner in statement.bodies:
            _rename(inner, names)
    body[:] = [s for s in body if not (is_copy(s) and s.targets[0] is s.operands[0])]
