"""Finds the integers that cannot overflow, because they start small and move only in small steps.

Such a counter needs over 2^56 steps to come near half the range, which no item lives to take.
"""

from collections import defaultdict
from collections.abc import Callable

from gpusim.compiler.ir import Assign, Function, Operand, Operation, Statement, Type, Var, type_of, walk

LARGEST_STEP = 32
LARGEST_START = 2**40

Test = Callable[[Operand], bool]


def drop_needless_checks(function: Function) -> None:
    """Answer every `may_be_huge`."""
    sources: dict[Var, list[Statement]] = defaultdict(list)
    questions = []
    for statement in walk(function.body):
        if isinstance(statement, Assign) and statement.operation is Operation.MAY_BE_HUGE:
            questions.append(statement)
        for target in statement.targets:
            if target.type is Type.INT:
                sources[target].append(statement)
    if not questions:
        return
    is_step = _largest_set(sources, LARGEST_STEP, _adds_nothing)

    def counts(statement: Assign, is_counter: Test) -> bool:
        if statement.operation not in (Operation.ADD, Operation.SUB):
            return _adds_nothing(statement, is_counter)
        a, b = statement.operands
        return (is_counter(a) and is_step(b)) or (is_step(a) and is_counter(b))

    is_counter = _largest_set(sources, LARGEST_START, counts)
    for question in questions:
        question.operation, question.operands = Operation.COPY, (not all(map(is_counter, question.operands)),)


def _adds_nothing(statement: Assign, is_member: Test) -> bool:
    return statement.operation.rules.keeps_size and all(map(is_member, statement.operands))


def _largest_set(
    sources: dict[Var, list[Statement]], limit: int, stays: Callable[[Assign, Test], bool]
) -> Test:
    """Bools, constants up to a limit, and the variables that every assignment keeps among them."""
    members = {v for v, statements in sources.items() if all(isinstance(s, Assign) for s in statements)}

    def is_member(operand: Operand) -> bool:
        if isinstance(operand, Var):
            return operand in members or operand.type is Type.BOOL
        return type_of(operand) <= Type.INT and abs(operand) <= limit

    size = -1
    while size != (size := len(members)):
        for variable, statements in sources.items():
            if variable in members and not all(
                isinstance(s, Assign) and stays(s, is_member) for s in statements
            ):
                members.remove(variable)
    return is_member
