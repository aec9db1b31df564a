"""What an `Assign` can compute. To add an operation, give it rules here and a case in `llvm/`."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from typing import Any

from gpusim.compiler.ir.operands import Type
from gpusim.kernels import primitives

BOOL, INT, WORD, FLOAT = Type.BOOL, Type.INT, Type.WORD, Type.FLOAT
INTEGERS = (INT, WORD, Type.HALF)
REALS = (Type.SINGLE, FLOAT)
BITS = (BOOL, *INTEGERS)
NUMBERS = (*INTEGERS, *REALS)
ANYTHING = tuple(Type)


@dataclass(frozen=True, eq=False, slots=True)
class Rules:
    """An operation takes its `fixed` operands, and then `count` that share one of the `types`."""

    count: int = 0
    types: tuple[Type, ...] = ()
    fold: Callable[..., Any] | None = None
    """Computes it on constants. The result is then wrapped or rounded to its type."""
    fixed: tuple[Type, ...] = ()
    gives: tuple[Type, ...] = ()
    """The types that its result may have, if that is not the shared one."""
    comparison: str = ""
    commutes: bool = False
    identity: int | None = None
    """On integers, the second operand that leaves the first as it is."""
    zero_absorbs: bool = False
    keeps_size: bool = False
    """Whether its result is no further from zero than the furthest operand."""
    is_slow: bool = False
    varies: bool | None = None
    """Whether its result differs between lanes, if that does not follow from its operands."""


def _comparison(symbol: str, fold: Callable[..., bool]) -> Rules:
    return Rules(2, (BOOL, *NUMBERS), fold, gives=(BOOL,), comparison=symbol)


def _divide(a: float, b: float) -> float:
    if b != 0:
        return a / b
    return math.nan if a == 0 or a != a else math.copysign(math.inf, a) * math.copysign(1.0, b)


class Operation(Enum):
    COPY = Rules(1, ANYTHING, keeps_size=True)
    # CONVERT gives no HALF. Halves have orders of their own on lanes, each made by its own operation.
    CONVERT = Rules(1, ANYTHING, gives=(BOOL, INT, WORD, *REALS, Type.ADDRESS), keeps_size=True)
    SELECT = Rules(2, ANYTHING, fixed=(BOOL,), keeps_size=True)
    TO_BITS = Rules(1, (FLOAT,), primitives.to_bits, gives=(INT,))
    FROM_BITS = Rules(1, (INT, WORD), primitives.from_bits, gives=(FLOAT,))
    SINGLE_TO_BITS = Rules(1, (Type.SINGLE,), primitives.single_to_bits, gives=(Type.HALF,))
    SINGLE_FROM_BITS = Rules(1, (Type.HALF,), primitives.single_from_bits, gives=(Type.SINGLE,))
    PLAIN_HALF = Rules(1, (WORD,), primitives.plain_half, gives=(Type.HALF,))

    LT = _comparison("<", operator.lt)
    LE = _comparison("<=", operator.le)
    GT = _comparison(">", operator.gt)
    GE = _comparison(">=", operator.ge)
    EQ = _comparison("==", operator.eq)
    NE = _comparison("!=", operator.ne)

    ADD = Rules(2, NUMBERS, operator.add, commutes=True, identity=0)
    SUB = Rules(2, NUMBERS, operator.sub, identity=0)
    MUL = Rules(2, NUMBERS, operator.mul, commutes=True, identity=1, zero_absorbs=True)
    NEG = Rules(1, NUMBERS, operator.neg, keeps_size=True)
    ABS = Rules(1, NUMBERS, operator.abs, keeps_size=True)

    # These two are for operands that are not negative, and take a divisor of 0 as 1.
    FLOORDIV = Rules(2, INTEGERS, lambda a, b: a // (b or 1), is_slow=True)
    MOD = Rules(2, INTEGERS, lambda a, b: a % (b or 1), is_slow=True)
    AND = Rules(2, BITS, operator.and_, commutes=True, zero_absorbs=True)
    OR = Rules(2, BITS, operator.or_, commutes=True, identity=0)
    XOR = Rules(2, BITS, operator.xor, commutes=True, identity=0)
    LSHIFT = Rules(2, INTEGERS, lambda a, b: a << (b & 63), identity=0)
    RSHIFT = Rules(2, INTEGERS, lambda a, b: a >> (b & 63), identity=0)

    TRUEDIV = Rules(2, REALS, _divide, is_slow=True)
    FMA = Rules(3, REALS, primitives.fma)
    SQRT = Rules(1, REALS, primitives.sqrt, is_slow=True)
    FLOOR = Rules(1, REALS, primitives.floor)
    CEIL = Rules(1, REALS, primitives.ceil)
    TRUNC = Rules(1, REALS, primitives.trunc)
    RINT = Rules(1, REALS, primitives.rint)
    COPYSIGN = Rules(2, REALS, primitives.copysign)

    MUL_WIDE = Rules(2, (WORD,), primitives.mul_wide)
    HALF = Rules(1, (WORD,), primitives.half, gives=(Type.HALF,))
    CROSSED_HALF = Rules(1, (WORD,), primitives.crossed_half, gives=(Type.HALF,))
    JOIN = Rules(2, (Type.HALF,), primitives.join, gives=(WORD,))
    CROSSED_JOIN = Rules(2, (Type.HALF,), primitives.crossed_join, gives=(WORD,))
    MUL_HIGH = Rules(2, (Type.HALF,), primitives.mul_high)
    MUL_LOW = Rules(2, (Type.HALF,), primitives.mul_low)

    # The kernel's argument at a constant position. `kernels/intrinsics.py` describes the rest.
    ARGUMENT = Rules(fixed=(INT,), gives=(BOOL, INT, FLOAT))
    WORKER = Rules(gives=(INT,), varies=True)
    WORKERS_WITHIN = Rules(fixed=(INT, INT), gives=(BOOL,))
    RUN_ALIGNMENT = Rules(gives=(INT,))
    IS_PRINTING = Rules(gives=(BOOL,))
    PHASE = Rules(fixed=(Type.HALF, INT), gives=(Type.HALF,))
    ANY = Rules(fixed=(BOOL,), gives=(BOOL,), varies=False)
    ALL = Rules(fixed=(BOOL,), gives=(BOOL,), varies=False)
    RARELY = Rules(fixed=(BOOL,), gives=(BOOL,))
    # A question about any number of integers. `passes/counters.py` answers it, so no target sees it.
    MAY_BE_HUGE = Rules(gives=(BOOL,))

    def __init__(self, rules: Rules) -> None:
        self.rules = rules

    def __str__(self) -> str:
        return self.name.lower()

    def __repr__(self) -> str:
        return f"Operation.{self.name}"

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        """By name, since the rules do not pickle."""
        return getattr, (Operation, self.name)
