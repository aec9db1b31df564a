"""Rules for moves, loads, stores and atomics. Every state space uses host addresses."""

from ..ptx import Instruction, split_list
from .rules import assign, rule, sources
from .scope import Scope, identifier, width

_SPACES = {"global": "GLOBAL", "const": "GLOBAL", "local": "PRIVATE", "param": "PRIVATE"}
# Threads run one at a time, so ordering and caching hints change nothing.
_ORDERING = "volatile weak relaxed acquire release acq_rel sc cta gl gpu sys"
_ACCESS = f"{' '.join(_SPACES)} {_ORDERING} v2 v4 nc ca cg cs lu cv wb wt"
_ATOMICS = {
    "add": "old + {0}",
    "min": "old < {0} ? old : {0}",
    "max": "old > {0} ? old : {0}",
    "and": "old & {0}",
    "or": "old | {0}",
    "xor": "old ^ {0}",
    "inc": "old >= {0} ? 0 : old + 1",
    "dec": "old == 0 || old > {0} ? {0} : old - 1",
    "exch": "{0}",
    "cas": "old == {0} ? {1} : old",
}


@rule("mov")
def move(ins: Instruction, scope: Scope) -> str:
    (kind,) = ins.types
    targets, parts = map(_elements, ins.operands)
    if len(parts) > 1:
        step = width(kind) // len(parts)
        shifted = (f"(u64){scope.read(part, f'u{step}')} << {i * step}" for i, part in enumerate(parts))
        return assign(ins, scope, " | ".join(shifted))
    value = scope.read(parts[0], kind)
    if len(targets) > 1:
        step = width(kind) // len(targets)
        return " ".join(scope.write(r, f"u{step}", f"{value} >> {i * step}") for i, r in enumerate(targets))
    return scope.write(targets[0], kind, value)


@rule("cvta", f"to {' '.join(_SPACES)}")
def convert_address(ins: Instruction, scope: Scope) -> str:
    return assign(ins, scope, *sources(ins, scope))


@rule("ld ldu", _ACCESS)
def load(ins: Instruction, scope: Scope) -> str:
    targets = _elements(ins.operands[0])
    steps = (scope.write(target, ins.types[0], f"at[{i}]") for i, target in enumerate(targets))
    return f"{{ {_pointer(ins, scope, ins.operands[1], len(targets))} {' '.join(steps)} }}"


@rule("st", _ACCESS)
def store(ins: Instruction, scope: Scope) -> str:
    values = _elements(ins.operands[1])
    steps = (f"at[{i}] = {scope.read(value, ins.types[0])};" for i, value in enumerate(values))
    return f"{{ {_pointer(ins, scope, ins.operands[0], len(values))} {' '.join(steps)} }}"


@rule("atom red", f"global {_ORDERING} {' '.join(_ATOMICS)}")
def atomic(ins: Instruction, scope: Scope) -> str:
    (kind,) = ins.types
    target, address, *operands = ins.operands if ins.opcode == "atom" else ["_", *ins.operands]
    (formula,) = (_ATOMICS[name] for name in ins.modifiers if name in _ATOMICS)
    new = formula.format(*(scope.read(operand, kind) for operand in operands))
    update = f"{kind} old = *at; *at = {new}; {scope.write(target, kind, 'old')}"
    return f"{{ {_pointer(ins, scope, address, 1)} {update} }}"


@rule("membar fence", _ORDERING)
def fence(ins: Instruction, scope: Scope) -> str:
    return ""


def _elements(operand: str) -> list[str]:
    return split_list(operand.strip("{}"))


def _pointer(ins: Instruction, scope: Scope, operand: str, count: int) -> str:
    """Declare `at`, a checked pointer to `count` elements at `[base+offset]`."""
    (kind,) = ins.types
    base, _, offset = (part.strip() for part in operand.strip("[]").partition("+"))
    if "param" in ins.modifiers and base in scope.variables:  # A constant offset, which ptxas checks.
        return f"{kind} *at = (void *)((u8 *){identifier(base)} + {offset or 0});"
    space = next((_SPACES[name] for name in ins.modifiers if name in _SPACES), "GLOBAL | PRIVATE")
    address = f"{scope.read(base, 'u64')} + {offset or 0}"
    return f"{kind} *at = rig_access({address}, {count * width(kind) // 8}, {space});"
