"""What each instruction does, other than those of control flow.

Floats are right to a few ulps: a float64 fused multiply-add rounds twice, and always to nearest. That is
enough to send threads down the branches that they would take.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence

import numpy as np

from benchmarks.counts.sass import Instruction
from benchmarks.counts.threads import LOW_32, ZERO, Threads, Unsupported, following, is_predicate

Modifiers = Sequence[str]
Operation = Callable[..., None]

_OPERATIONS: dict[str, Operation] = {}
_ORDERS = {name: getattr(operator, name.lower()) for name in ("LT", "LE", "GT", "GE", "EQ", "NE")}
_JOINS = {"AND": operator.and_, "OR": operator.or_, "XOR": operator.xor}
_ROUNDINGS = {"FLOOR": np.floor, "CEIL": np.ceil, "TRUNC": np.trunc}
_SPECIAL = {
    "RCP": np.reciprocal,
    "RSQ": lambda x: 1 / np.sqrt(x),
    "SQRT": np.sqrt,
    "EX2": np.exp2,
    "LG2": np.log2,
    "SIN": lambda turns: np.sin(2 * np.pi * turns),
    "COS": lambda turns: np.cos(2 * np.pi * turns),
}
_WIDTHS = {"U8": 1, "U16": 2, "64": 8, "128": 16}


def execute(threads: Threads, instruction: Instruction) -> None:
    """An opcode with a leading U does the same for a whole warp at once."""
    operation = _OPERATIONS.get(instruction.opcode) or _OPERATIONS.get(instruction.opcode.removeprefix("U"))
    if operation is None:
        raise Unsupported(f"the instruction {instruction.text}")
    operation(threads, instruction.modifiers, *instruction.operands)


def width_of(modifiers: Modifiers) -> int:
    """The bytes that a load or a store moves for each thread."""
    return next((_WIDTHS[name] for name in modifiers if name in _WIDTHS), 4)


def _does(*opcodes: str) -> Callable[[Operation], Operation]:
    def register(operation: Operation) -> Operation:
        _OPERATIONS.update(dict.fromkeys(opcodes, operation))
        return operation

    return register


def _integer(t: Threads, modifiers: Modifiers, operand: str) -> np.ndarray:
    """As int64, and signed unless a modifier says otherwise."""
    return t.word(operand).astype(np.uint32 if "U32" in modifiers else np.int32).astype(np.int64)


def _addend(t: Threads, operand: str) -> np.ndarray:
    """A negated register is its complement plus one, which can carry."""
    is_negated = operand[0] == "-" and not operand.startswith("-0x")
    return (t.word(operand[1:]) ^ LOW_32) + 1 if is_negated else t.word(operand)


def _carries_and_values(t: Threads, operands: Sequence[str]) -> tuple[Sequence[str], list[str], np.ndarray]:
    """The predicates before the values take carries out, and those after them bring carries in."""
    values = [operand for operand in operands if not is_predicate(operand)]
    first = operands.index(values[0])
    return operands[:first], values, sum(map(t.flag, operands[first + len(values) :]), ZERO)


def _put_sum(t: Threads, out: str, carries: Sequence[str], total: np.ndarray) -> None:
    t.put(out, total)
    for earlier, carry in enumerate(carries):
        t.put_flag(carry, total >> 32 > earlier)


def _by_table(table: str, a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    result = a ^ a
    for row in range(8):
        if int(table, 16) >> row & 1:
            result = result | (a if row & 4 else ~a) & (b if row & 2 else ~b) & (c if row & 1 else ~c)
    return result


@_does("MOV", "S2R", "S2UR", "R2UR", "LDC")
def _move(t: Threads, modifiers: Modifiers, out: str, source: str) -> None:
    if "64" in modifiers:
        t.put_pair(out, t.pair(source))
    else:
        t.put(out, t.word(source))


@_does("CS2R")
def _clear(t: Threads, modifiers: Modifiers, out: str, source: str) -> None:
    _move(t, modifiers if "32" in modifiers else ["64"], out, source)


@_does("HFMA2")
def _move_halves(t: Threads, modifiers: Modifiers, out: str, a: str, b: str, high: str, low: str) -> None:
    """ptxas loads a constant as 0 * 0 plus two float16s."""
    if (a, b) != ("-RZ", "RZ"):
        raise Unsupported("arithmetic on float16")
    t.put(out, ZERO + np.array([float(low), float(high)], np.float16).view(np.uint32))


@_does("SEL")
def _select(t: Threads, modifiers: Modifiers, out: str, a: str, b: str, choice: str) -> None:
    t.put(out, np.where(t.flag(choice), t.word(a), t.word(b)))


@_does("FSEL")
def _select_single(t: Threads, modifiers: Modifiers, out: str, a: str, b: str, choice: str) -> None:
    t.put_real(out, np.where(t.flag(choice), t.single(a), t.single(b)))


@_does("IADD3", "VIADD")
def _add(t: Threads, modifiers: Modifiers, out: str, *operands: str) -> None:
    carries, values, carried = _carries_and_values(t, operands)
    _put_sum(t, out, carries, sum((_addend(t, value) for value in values), carried))


@_does("IMAD")
def _multiply_add(t: Threads, modifiers: Modifiers, out: str, *operands: str) -> None:
    carries, (a, b, c), carried = _carries_and_values(t, operands)
    product = (_integer(t, modifiers, a) * _integer(t, modifiers, b)).view(np.uint64)
    if "WIDE" not in modifiers and "HI" not in modifiers:
        _put_sum(t, out, carries, (product & LOW_32) + _addend(t, c) + carried)
        return
    total = product + t.pair(c) + (carried if "WIDE" in modifiers else carried << 32)
    if "WIDE" in modifiers:
        t.put_pair(out, total)
    else:
        t.put(out, total >> 32)
    for carry in carries:
        t.put_flag(carry, total < product)


@_does("LEA")
def _shift_add(t: Threads, modifiers: Modifiers, out: str, *operands: str) -> None:
    carries, (a, b, *upper, shift), carried = _carries_and_values(t, operands)
    if "HI" not in modifiers:
        shifted = t.word(a) << t.word(shift)
    elif "SX32" in modifiers:
        shifted = _integer(t, (), a).view(np.uint64) << t.word(shift) >> 32
    else:
        high = t.word(upper[0]) ^ (LOW_32 if a[0] == "~" else ZERO)
        shifted = (t.word(a) | high << 32) << t.word(shift) >> 32
    wraps = (shifted & LOW_32 == 0) & (a[0] == "-")
    _put_sum(t, out, carries, (shifted & LOW_32) + (wraps.astype(np.uint64) << 32) + _addend(t, b) + carried)


@_does("SHF")
def _funnel_shift(t: Threads, modifiers: Modifiers, out: str, low: str, amount: str, high: str) -> None:
    bits = 64 if "U64" in modifiers or "S64" in modifiers else 32
    shift = t.word(amount) % bits if "W" in modifiers else np.minimum(t.word(amount), bits)
    both = t.word(low) | t.word(high) << 32
    if "L" in modifiers:
        both = both << shift
    elif "S32" in modifiers or "S64" in modifiers:
        both = (both.view(np.int64) >> shift.view(np.int64)).view(np.uint64)
    else:
        both = both >> shift
    t.put(out, both >> 32 if "HI" in modifiers else both)


@_does("PRMT")
def _permute_bytes(t: Threads, modifiers: Modifiers, out: str, low: str, selector: str, high: str) -> None:
    both, result = t.word(low) | t.word(high) << 32, ZERO
    for place in range(4):
        choice = t.word(selector) >> 4 * place
        byte = both >> 8 * (choice & 7) & 255
        result = result | np.where(choice & 8, 255 * (byte >> 7), byte) << 8 * place
    t.put(out, result)


@_does("LOP3")
def _logic(t: Threads, modifiers: Modifiers, *operands: str) -> None:
    *flags, out, a, b, c, table, other = operands
    result = _by_table(table, t.word(a), t.word(b), t.word(c)) & LOW_32
    for flag in flags:
        t.put_flag(flag, (result != 0) | t.flag(other))
    t.put(out, result)


@_does("PLOP3")
def _flag_logic(t: Threads, modifiers: Modifiers, first: str, second: str, *operands: str) -> None:
    inputs = [t.flag(operand) for operand in operands[:3]]
    t.put_flag(first, _by_table(operands[3], *inputs))
    t.put_flag(second, _by_table(operands[4], *inputs))


@_does("P2R")
def _save_flags(t: Threads, modifiers: Modifiers, out: str, _: str, rest: str, mask: str) -> None:
    flags = sum(t.flag(f"P{i}").astype(np.uint64) << i for i in range(7))
    t.put(out, flags & t.word(mask) | t.word(rest) & ~t.word(mask))


@_does("IABS")
def _absolute(t: Threads, modifiers: Modifiers, out: str, a: str) -> None:
    t.put(out, abs(_integer(t, modifiers, a)).view(np.uint64))


@_does("IMNMX", "VIMNMX", "VIADDMNMX")
def _extreme(t: Threads, modifiers: Modifiers, out: str, *operands: str) -> None:
    *terms, b = (_integer(t, modifiers, operand) for operand in operands[:-1])
    a = sum(terms).astype(np.uint32 if "U32" in modifiers else np.int32)
    t.put(out, np.where(t.flag(operands[-1]), np.minimum(a, b), np.maximum(a, b)).view(np.uint64))


@_does("FLO")
def _highest_bit(t: Threads, modifiers: Modifiers, out: str, a: str) -> None:
    place = np.frexp(t.word(a))[1].astype(np.int64) - 1
    t.put(out, np.where((place >= 0) & ("SH" in modifiers), 31 - place, place).view(np.uint64))


@_does("BREV")
def _reverse_bits(t: Threads, modifiers: Modifiers, out: str, a: str) -> None:
    t.put(out, sum((t.word(a) >> i & 1) << 31 - i for i in range(32)))


@_does("POPC")
def _count_bits(t: Threads, modifiers: Modifiers, out: str, a: str) -> None:
    t.put(out, np.bitwise_count(t.word(a)).astype(np.uint64))


def _put_outcome(
    t: Threads, modifiers: Modifiers, outs: Sequence[str], holds: np.ndarray, other: str
) -> None:
    join, joined = next(_JOINS[name] for name in modifiers if name in _JOINS), t.flag(other)
    t.put_flag(outs[0], join(holds, joined))
    t.put_flag(outs[1], join(~holds, joined))


@_does("ISETP")
def _compare(t: Threads, modifiers: Modifiers, *operands: str) -> None:
    a, b = (_integer(t, modifiers, operand) for operand in operands[2:4])
    holds = _ORDERS[modifiers[0]](a, b)
    if "EX" in modifiers:
        holds = np.where(a == b, t.flag(operands[5]), holds)
    _put_outcome(t, modifiers, operands[:2], holds, operands[4])


def _compare_reals(read: Callable[[Threads, str], np.ndarray]) -> Operation:
    def compare(t: Threads, modifiers: Modifiers, *operands: str) -> None:
        order, a, b = modifiers[0], read(t, operands[2]), read(t, operands[3])
        unordered = np.isnan(a) | np.isnan(b)
        if order in ("MIN", "MAX"):
            t.put_flag(operands[0], (a < b if order == "MIN" else a > b) | np.isnan(b))
            t.put_flag(operands[1], np.isnan(a) & np.isnan(b))
            return
        if order in ("NAN", "NUM"):
            holds = unordered == (order == "NAN")
        else:
            holds = np.where(unordered, order.endswith("U"), _ORDERS[order[:2]](a, b))
        _put_outcome(t, modifiers, operands[:2], holds, operands[4])

    return compare


def _arithmetic(read: Callable[[Threads, str], np.ndarray], formula: Callable[..., np.ndarray]) -> Operation:
    return lambda t, modifiers, out, *operands: t.put_real(out, formula(*(read(t, x) for x in operands)))


def _multiply_and_add(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    """A product of float32s is exact in float64."""
    return (a.astype(np.float64) * b + c).astype(a.dtype)


for _prefix, _read in (("D", Threads.double), ("F", Threads.single)):
    _OPERATIONS[f"{_prefix}SETP"] = _compare_reals(_read)
    _OPERATIONS[f"{_prefix}ADD"] = _arithmetic(_read, operator.add)
    _OPERATIONS[f"{_prefix}MUL"] = _arithmetic(_read, operator.mul)
    _OPERATIONS[f"{_prefix}FMA"] = _arithmetic(_read, _multiply_and_add)


@_does("FMNMX")
def _extreme_single(t: Threads, modifiers: Modifiers, out: str, a: str, b: str, is_least: str) -> None:
    pair = t.single(a), t.single(b)
    t.put_real(out, np.where(t.flag(is_least), np.fmin(*pair), np.fmax(*pair)))


@_does("MUFU")
def _special_function(t: Threads, modifiers: Modifiers, out: str, a: str) -> None:
    function = _SPECIAL[modifiers[0].removesuffix("64H")]
    if modifiers[0].endswith("64H"):
        value = (t.word(a) << 32).view(np.float64) if a[0] in "RUc" else t.double(a)
        t.put(out, function(value).view(np.uint64) >> 32)
    else:
        t.put_real(out, function(t.single(a)))


def _whole(t: Threads, modifiers: Modifiers, operand: str) -> np.ndarray:
    rounding = next((_ROUNDINGS[name] for name in modifiers if name in _ROUNDINGS), np.rint)
    return rounding(t.double(operand) if "F64" in modifiers else t.single(operand))


def _integer_type(modifiers: Modifiers) -> type:
    types = {"U32": np.uint32, "S64": np.int64, "U64": np.uint64}
    return next((types[name] for name in modifiers if name in types), np.int32)


@_does("FRND")
def _round(t: Threads, modifiers: Modifiers, out: str, a: str) -> None:
    t.put_real(out, _whole(t, modifiers, a))


@_does("F2I")
def _to_integer(t: Threads, modifiers: Modifiers, out: str, a: str) -> None:
    limits = np.iinfo(_integer_type(modifiers))
    whole = np.nan_to_num(_whole(t, modifiers, a)).tolist()
    bits = np.array([min(max(int(x), limits.min), limits.max) % 2**64 for x in whole], np.uint64)
    (t.put_pair if limits.bits == 64 else t.put)(out, bits)


@_does("I2F", "I2FP")
def _to_real(t: Threads, modifiers: Modifiers, out: str, a: str) -> None:
    value = (t.pair(a) if "S64" in modifiers or "U64" in modifiers else t.word(a)).astype(
        _integer_type(modifiers)
    )
    t.put_real(out, value.astype(np.float64 if "F64" in modifiers else np.float32))


@_does("F2F")
def _change_precision(t: Threads, modifiers: Modifiers, out: str, a: str) -> None:
    widens = modifiers.index("F64") < modifiers.index("F32")
    t.put_real(out, t.single(a).astype(np.float64) if widens else t.double(a).astype(np.float32))


def _cells(t: Threads, is_local: bool, place: str, width: int) -> tuple[np.ndarray, np.ndarray]:
    """A memory, and the indices of each active thread's bytes in it."""
    starts = (t.address(place) & LOW_32) + t.local_starts if is_local else t.address(place)
    return t.local if is_local else t.memory.cells, starts[t.active, None] + np.arange(width, dtype=np.uint64)


def _load(is_local: bool) -> Operation:
    def load(t: Threads, modifiers: Modifiers, out: str, place: str) -> None:
        width = width_of(modifiers)
        memory, indices = _cells(t, is_local, place, width)
        data = np.zeros((len(t.active), max(width, 4)), np.uint8)
        data[t.active, :width] = memory[indices]
        for step, words in enumerate(data.view(np.uint32).T):
            t.put(following(out, step), words.astype(np.uint64))

    return load


def _store(is_local: bool) -> Operation:
    def store(t: Threads, modifiers: Modifiers, place: str, source: str) -> None:
        width = width_of(modifiers)
        memory, indices = _cells(t, is_local, place, width)
        words = np.stack([t.word(following(source, step)) for step in range(max(1, width // 4))], axis=1)
        memory[indices] = words.astype(np.uint32).view(np.uint8)[t.active, :width]

    return store


_OPERATIONS.update(LDG=_load(False), LDL=_load(True), STG=_store(False), STL=_store(True))
