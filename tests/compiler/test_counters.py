"""Overflow checks are dropped from counters, and from nothing else."""

import pytest

import gpusim as gs
from gpusim.compiler.ir import Assign, Function, Operation, Type, Var
from gpusim.compiler.passes import counters


def doubles(rng):
    x = 1
    for _ in range(70):
        x += x
    return x


def fibonacci(rng):
    a, b = 0, 1
    for _ in range(100):
        a, b = b, a + b
    return a


def starts_high(rng):
    x = 2**63 - 5
    for _ in range(10):
        x += rng.random() < 2
    return x


def takes_long_steps(rng):
    x = 0
    for _ in range(10):
        x -= 2**61 if rng.random() < 2 else 1
    return x


def is_reset_to_a_draw(rng):
    x = 0
    for turn in range(10):
        x = rng.integers(2**63 - 3, 2**63 - 1) if turn == 2 else x + 1
    return x


def comes_from_a_float(rng):
    return abs(int(-(2.0**63) + rng.random()))


def grow(x, depth):
    return x if depth == 0 else grow(x + x, depth - 1) + 1


def doubles_by_recursion(rng):
    return grow(1, 70 + rng.integers(2))


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        doubles,
        fibonacci,
        starts_high,
        takes_long_steps,
        is_reset_to_a_draw,
        comes_from_a_float,
        doubles_by_recursion,
    ],
)
def test_an_overflow_is_still_found(model):
    with pytest.raises(gs.ModelError, match="does not fit in 64 bits"):
        gs.replicate(model, 4, seed=1, device="cpu")


@pytest.mark.parametrize(("step", "may_be_huge"), [(1, False), (2**20, True)])
def test_only_small_steps_make_a_counter(step, may_be_huge):
    x, stepped = Var(Type.INT), Var(Type.INT)
    question = Assign(Operation.MAY_BE_HUGE, targets=(Var(Type.BOOL),), operands=(x,))
    body = [
        Assign(Operation.COPY, targets=(x,), operands=(0,)),
        Assign(Operation.ADD, targets=(stepped,), operands=(x, step)),
        Assign(Operation.COPY, targets=(x,), operands=(stepped,)),
        question,
    ]
    counters.drop_needless_checks(Function("count", (), body, ()))
    assert (question.operation, question.operands) == (Operation.COPY, (may_be_huge,))
