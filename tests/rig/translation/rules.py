"""The table of translation rules. An opcode or modifier that no rule claims is an error."""

from collections.abc import Callable

from ..ptx import Instruction, UnsupportedPTX
from .scope import Scope, is_float

Rule = Callable[[Instruction, Scope], str]

_rules: dict[tuple[str, bool], tuple[Rule, set[str]]] = {}


def rule(opcodes: str, modifiers: str = "", floats: bool | None = None) -> Callable[[Rule], Rule]:
    """Register a rule for these opcodes: on floats only (True), on the rest (False), or on both."""

    def register(function: Rule) -> Rule:
        for opcode in opcodes.split():
            for on_floats in (False, True) if floats is None else (floats,):
                _rules[opcode, on_floats] = function, set(modifiers.split())
        return function

    return register


def translate_instruction(instruction: Instruction, scope: Scope) -> str:
    try:
        statement = _find_rule(instruction)(instruction, scope)
    except UnsupportedPTX as error:
        text = " ".join(instruction.text.split())
        raise UnsupportedPTX(f"the rig cannot run `{text}`: {error}") from None
    if instruction.guard:
        return f"if ({scope.read(instruction.guard, 'pred')}) {{ {statement} }}"
    return statement


def sources(instruction: Instruction, scope: Scope, *types: str) -> list[str]:
    """The operands after the destination, read as these types, or else as the instruction's."""
    operands = instruction.operands[1:]
    types = types or (instruction.types[-1],) * len(operands)
    return [scope.read(operand, as_type) for operand, as_type in zip(operands, types, strict=True)]


def assign(instruction: Instruction, scope: Scope, value: str, as_type: str | None = None) -> str:
    return scope.write(instruction.operands[0], as_type or instruction.types[0], value)


def _find_rule(instruction: Instruction) -> Rule:
    key = instruction.opcode, any(map(is_float, instruction.types))
    if key not in _rules:
        raise UnsupportedPTX("unknown instruction")
    function, known = _rules[key]
    for modifier in instruction.modifiers:
        if modifier not in known:
            raise UnsupportedPTX(f"unknown modifier .{modifier}")
    return function
