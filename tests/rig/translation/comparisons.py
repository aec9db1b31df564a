"""Rules for instructions that make or consume a predicate."""

from ..ptx import Instruction
from .rules import assign, rule, sources
from .scope import Scope, is_float

# C's comparisons are false on a NaN, so each unordered one is the negation of its opposite.
_COMPARISONS = {
    "eq": "{0} == {1}",
    "ne": "{0} < {1} || {0} > {1}",
    "lt": "{0} < {1}",
    "le": "{0} <= {1}",
    "gt": "{0} > {1}",
    "ge": "{0} >= {1}",
    "lo": "{0} < {1}",
    "ls": "{0} <= {1}",
    "hi": "{0} > {1}",
    "hs": "{0} >= {1}",
    "equ": "!({0} < {1} || {0} > {1})",
    "neu": "{0} != {1}",
    "ltu": "!({0} >= {1})",
    "leu": "!({0} > {1})",
    "gtu": "!({0} <= {1})",
    "geu": "!({0} < {1})",
    "num": "!__builtin_isunordered({0}, {1})",
    "nan": "__builtin_isunordered({0}, {1})",
}
_COMBINATIONS = {"and": "&", "or": "|", "xor": "^"}
_CLASSES = {
    "finite": "__builtin_isfinite({0})",
    "infinite": "__builtin_isinf({0})",
    "number": "!__builtin_isnan({0})",
    "notanumber": "__builtin_isnan({0})",
    "normal": "__builtin_isnormal({0}) || {0} == 0",  # PTX counts the zeros as normal.
    "subnormal": "__builtin_isfinite({0}) && !__builtin_isnormal({0}) && {0} != 0",
}
_MODIFIERS = " ".join(_COMPARISONS | _COMBINATIONS)


@rule("setp", _MODIFIERS)
def set_predicate(ins: Instruction, scope: Scope) -> str:
    first, _, second = (name.strip() for name in ins.operands[0].partition("|"))
    if not second:
        return scope.write(first, "pred", _condition(ins, scope))
    # Both are computed before either is stored, because the third source may be one of them.
    both = f"pred p = {_condition(ins, scope)}, q = {_condition(ins, scope, negation='!')};"
    return f"{{ {both} {scope.write(first, 'pred', 'p')} {scope.write(second, 'pred', 'q')} }}"


@rule("set", _MODIFIERS)
def set_value(ins: Instruction, scope: Scope) -> str:
    return assign(ins, scope, f"({_condition(ins, scope)}) ? {1 if is_float(ins.types[0]) else -1} : 0")


@rule("testp", " ".join(_CLASSES), floats=True)
def classify(ins: Instruction, scope: Scope) -> str:
    return assign(ins, scope, _CLASSES[ins.modifiers[0]].format(*sources(ins, scope)), "pred")


@rule("selp")
def select(ins: Instruction, scope: Scope) -> str:
    yes, no, condition = sources(ins, scope, ins.types[0], ins.types[0], "pred")
    return assign(ins, scope, f"{condition} ? {yes} : {no}")


def _condition(ins: Instruction, scope: Scope, negation: str = "") -> str:
    comparison, *combination = ins.modifiers
    a, b = (scope.read(operand, ins.types[-1]) for operand in ins.operands[1:3])
    condition = f"{negation}({_COMPARISONS[comparison].format(a, b)})"
    if combination:
        condition += f" {_COMBINATIONS[combination[0]]} {scope.read(ins.operands[3], 'pred')}"
    return condition
