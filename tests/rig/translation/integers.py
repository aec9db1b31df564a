"""Rules for integer arithmetic, bit manipulation and predicate logic."""

from ..ptx import Instruction
from .rules import assign, rule, sources
from .scope import Scope, unsigned, width

_FORMULAS = {
    "and": "{0} & {1}",
    "or": "{0} | {1}",
    "xor": "{0} ^ {1}",
    "cnot": "!{0}",
    "neg": "-{0}",
    "abs": "{0} < 0 ? -{0} : {0}",
    "min": "{0} < {1} ? {0} : {1}",
    "max": "{0} > {1} ? {0} : {1}",
    "lop3": "lookup_logic({0}, {1}, {2}, {3})",
    "prmt": "permute_bytes({0}, {1}, {2})",
}


@rule(" ".join(_FORMULAS), floats=False)
def formula(ins: Instruction, scope: Scope) -> str:
    return assign(ins, scope, _FORMULAS[ins.opcode].format(*sources(ins, scope)))


@rule("not", floats=False)
def complement(ins: Instruction, scope: Scope) -> str:
    (a,) = sources(ins, scope)
    return assign(ins, scope, f"!{a}" if ins.types == ["pred"] else f"~{a}")


@rule("add sub addc subc", "cc", floats=False)
def add(ins: Instruction, scope: Scope) -> str:
    a, b = sources(ins, scope)
    return _sum(ins, scope, a, "+" if ins.opcode.startswith("add") else "-", b, ins.types[0])


@rule("mul mad madc", "lo hi wide cc", floats=False)
def multiply(ins: Instruction, scope: Scope) -> str:
    (narrow,) = ins.types
    wide = f"{narrow[0]}{2 * width(narrow)}"
    result = wide if "wide" in ins.modifiers else narrow
    a, b = (scope.read(operand, narrow) for operand in ins.operands[1:3])
    product = f"({a} * {b})" if "lo" in ins.modifiers else f"(({wide}){a} * {b})"
    if "hi" in ins.modifiers:
        product = f"({product} >> {width(narrow)})"
    if ins.opcode == "mul":
        return assign(ins, scope, product, result)
    return _sum(ins, scope, product, "+", scope.read(ins.operands[3], result), result)


def _sum(ins: Instruction, scope: Scope, a: str, sign: str, b: str, result: str) -> str:
    carry_in = f" {sign} carry" if ins.opcode in ("addc", "subc", "madc") else ""
    if "cc" not in ins.modifiers:
        return assign(ins, scope, f"{a} {sign} {b}{carry_in}", result)
    exact = f"(u128)({unsigned(result)}){a} {sign} ({unsigned(result)}){b}{carry_in}"
    store = assign(ins, scope, "exact", result)
    return f"{{ u128 exact = {exact}; {store} carry = exact >> {width(result)} & 1; }}"


@rule("div rem", floats=False)
def divide(ins: Instruction, scope: Scope) -> str:
    a, b = sources(ins, scope)
    return assign(ins, scope, f"{ins.opcode}_{ins.types[0][0]}64({a}, {b})")


@rule("shl shr", floats=False)
def shift(ins: Instruction, scope: Scope) -> str:
    """PTX clamps the count to the width, where C leaves the result undefined."""
    (kind,) = ins.types
    a, count = sources(ins, scope, kind, "u32")
    shifted = f"{a} {'<<' if ins.opcode == 'shl' else '>>'} {count}"
    if ins.operands[2].isdigit() and int(ins.operands[2]) < width(kind):
        return assign(ins, scope, shifted)
    emptied = f"{a} >> {width(kind) - 1}" if kind[0] == "s" else "0"
    return assign(ins, scope, f"{count} < {width(kind)} ? {shifted} : {emptied}")


@rule("shf", "l r wrap clamp", floats=False)
def funnel_shift(ins: Instruction, scope: Scope) -> str:
    low, high, count = sources(ins, scope)
    count = f"({count} & 31)" if "wrap" in ins.modifiers else f"({count} < 32 ? {count} : 32)"
    pair = f"((u64){high} << 32 | {low})"
    return assign(ins, scope, f"{pair} << {count} >> 32" if "l" in ins.modifiers else f"{pair} >> {count}")


@rule("bfe", floats=False)
def extract_field(ins: Instruction, scope: Scope) -> str:
    (kind,) = ins.types
    a, start, length = sources(ins, scope, kind, "u8", "u8")
    return assign(ins, scope, f"extract_{kind[0]}64({a}, {start}, {length})")


@rule("bfi", floats=False)
def insert_field(ins: Instruction, scope: Scope) -> str:
    (kind,) = ins.types
    return assign(ins, scope, f"insert_field({', '.join(sources(ins, scope, kind, kind, 'u8', 'u8'))})")


@rule("popc", floats=False)
def count_ones(ins: Instruction, scope: Scope) -> str:
    (a,) = sources(ins, scope)
    return assign(ins, scope, f"__builtin_popcountll({a})", "u32")


@rule("clz", floats=False)
def count_leading_zeros(ins: Instruction, scope: Scope) -> str:
    (a,) = sources(ins, scope)
    return assign(ins, scope, f"{width(ins.types[0])} - bit_length({a})", "u32")


@rule("brev", floats=False)
def reverse_bits(ins: Instruction, scope: Scope) -> str:
    (a,) = sources(ins, scope)
    return assign(ins, scope, f"reverse_bits({a}) >> {64 - width(ins.types[0])}")


@rule("bfind", "shiftamt", floats=False)
def find_top_bit(ins: Instruction, scope: Scope) -> str:
    (a,) = sources(ins, scope)
    length = f"bit_length({a} < 0 ? ~{a} : {a})"
    if "shiftamt" in ins.modifiers:
        return assign(ins, scope, f"{length} ? {width(ins.types[0])} - {length} : -1", "u32")
    return assign(ins, scope, f"{length} - 1", "u32")
