"""Rules for branches, calls and the ways in which a thread ends."""

from ..ptx import Instruction, UnsupportedPTX, split_list
from .rules import rule
from .scope import Scope, identifier

_ENDINGS = {"ret": "goto done;", "exit": "rig_exit();", "trap": "rig_trap();"}


@rule(" ".join(_ENDINGS), "uni")
def end(ins: Instruction, scope: Scope) -> str:
    return _ENDINGS[ins.opcode]


@rule("bra", "uni")
def branch(ins: Instruction, scope: Scope) -> str:
    return f"goto {identifier(ins.operands[0])};"


@rule("brx", "idx uni")
def indexed_branch(ins: Instruction, scope: Scope) -> str:
    index, table = ins.operands
    cases = (f"case {i}: goto {identifier(label)};" for i, label in enumerate(scope.branch_targets[table]))
    return f"switch ({scope.read(index, 'u32')}) {{ {' '.join(cases)} default: rig_trap(); }}"


@rule("call", "uni")
def call(ins: Instruction, scope: Scope) -> str:
    """`call (results), callee, (arguments)` passes pointers to the results and then the arguments."""
    callee = next(operand for operand in ins.operands if not operand.startswith("("))
    if callee not in scope.functions:
        raise UnsupportedPTX(f"{callee} is not a function defined in this module")
    lists = (operand[1:-1] for operand in ins.operands if operand.startswith("("))
    slots = [name for text in lists for name in split_list(text)]
    if not scope.variables.issuperset(slots):
        raise UnsupportedPTX("arguments must be .param variables")
    return f"{identifier(callee)}((void *[]){{{', '.join(map(identifier, slots))}}});"
