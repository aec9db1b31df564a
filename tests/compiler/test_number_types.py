"""Where bools, ints and floats meet, asking for a number's type gives Python's answer or an error."""

import math
import random

import numpy as np
import pytest

import gpusim as gs
from tests.compiler.oracle import check_against_python, compiled, interpreted
from tests.targets import on_every_target

MIXED = [1, 2.5, 3]
LONG = MIXED * 30
LONG_FLAGS = [True, 2] * 40
MIXED_ROWS = [(i, x) for i, x in enumerate(LONG)]
PLAIN_ROWS = [(i, float(i)) for i in range(70)]


def stored(number):
    items = []
    items.append(number)
    return items[0]


def widened_later_in_a_loop(rng):
    x, count = 1.0, 0
    for _ in range(2 + rng.integers(2)):
        count += isinstance(x, int)
        x = 2
    return count


def asks(number):
    return lambda rng, p: isinstance(number(rng, p), int)


MAY_BE_INTS = {
    "choice": lambda rng, p: random.choice([1, 2.5, 3]),
    "choices": lambda rng, p: random.choices(MIXED, k=9)[4],
    "sample": lambda rng, p: random.sample(LONG, 9)[4],
    "tuple": lambda rng, p: (1, rng.random())[rng.integers(2)],
    "parameter": lambda rng, p: p.short[rng.integers(3)],
    "long parameter": lambda rng, p: p.long[3:][rng.integers(3)],
    "long rows": lambda rng, p: MIXED_ROWS[rng.integers(70)][1],
    "comprehension": lambda rng, p: [max(0, rng.normal()) for _ in range(300)][7],
    "sorted": lambda rng, p: sorted([2, 1.5, rng.random()])[2],
    "sorted again": lambda rng, p: sorted(LONG)[0],
    "min of many": lambda rng, p: min(LONG),
    "conditional": lambda rng, p: 1 if rng.random() < 0.5 else 2.5,
    "arithmetic": lambda rng, p: -abs(random.choice(MIXED) * 3 + 1) // 2,
    "dict": lambda rng, p: {"a": 1, "b": 2.5}[random.choice("ab")],
    "stored": lambda rng, p: stored(max(0, rng.normal())),
    "stored long list": lambda rng, p: stored(LONG)[0],
}
DOUBTFUL = {
    **{name: asks(number) for name, number in MAY_BE_INTS.items()},
    "loop": lambda rng, p: sum(isinstance(x, float) for x in MIXED * 12),
    "later in a loop": lambda rng, p: widened_later_in_a_loop(rng),
    "bool": lambda rng, p: isinstance(random.choice(LONG_FLAGS), bool),
    "is": lambda rng, p: random.choice([True, 2]) is True,
    "type": lambda rng, p: type(random.choice(MIXED)) is int,
    "class": lambda rng, p: random.choice(MIXED).__class__ is int,
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_number_that_may_have_had_another_type_is_an_error(name):
    with pytest.raises(gs.ModelError, match="cannot tell whether"):
        gs.replicate(DOUBTFUL[name], 40, params={"short": MIXED, "long": LONG}, seed=1)


def sure_ones(rng):
    x, flag, total = MIXED[rng.integers(3)], (True, 2)[rng.integers(2)], 0
    for _ in range(1 + rng.integers(3)):
        total += rng.random()
    floats = (
        *(float(x), x * 2.0, x / 1, math.fabs(x), np.maximum(0, rng.normal()), total, (1.0, 2.0)[int(x) % 2]),
        *(np.array(MIXED)[rng.integers(3)], rng.choice(MIXED), PLAIN_ROWS[rng.integers(70)][1], max(1, 0.5)),
    )
    return (
        *(isinstance(each, float) for each in floats),
        *(isinstance(each, bool) for each in (flag + 0, int(flag), x, max(True, 0))),
        *(isinstance(x, int | float), isinstance(flag, int), sum(isinstance(each, int) for each in MIXED)),
    )


def test_a_number_whose_type_is_sure_gets_pythons_answer():
    np.testing.assert_array_equal(compiled(sure_ones, 40), interpreted(sure_ones, 40))


def test_a_long_parameter_is_looked_at_again_on_each_call():
    model = asks(lambda rng, p: p.long[0])
    assert not compiled(model, 2, {"long": [1.0] * 70}).any()
    with pytest.raises(gs.ModelError, match="cannot tell whether"):
        compiled(model, 2, {"long": [1] + [1.0] * 69})


@pytest.mark.slow
def test_every_target_passes_and_fails_the_same_items():
    check_against_python(lambda rng: isinstance(1 if rng.random() < 0 else rng.random(), float))

    def complaint(device):
        with pytest.raises(gs.ModelError, match=r"cannot tell whether 1\.0") as caught:
            compiled(lambda rng: isinstance(1 if rng.random() < 0.1 else 2.5, int), 99, device=device)
        return str(caught.value)

    on_every_target(complaint)
