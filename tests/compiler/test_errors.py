"""What cannot compile names its line, and what faults names its lowest failing item as well."""

import math
import random

import numpy as np
import pytest

import gpusim as gs
from tests.compiler.oracle import line_of
from tests.targets import on_every_target

TABLE = np.arange(3.0)
HOST_RNG = np.random.default_rng(1)
MASKED = np.ma.array([1.0, 99.0], mask=[False, True])


def scales_integers(rng):
    amounts = np.full(3, 100)
    amounts *= 1.055  # here
    return amounts


def uses_groups(rng):
    try:
        return rng.random()
    except* ValueError:  # here
        pass


def changes_a_capture(rng):
    TABLE[0] = 1.0  # here
    return 0


def mixes_types(rng):
    value = 1.0 if rng.random() < 0.5 else (1.0, 2.0)
    return value  # here


def in_a_helper(rng):
    def helper():
        return open("file")  # here

    return helper()


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (uses_groups, r"`except\*`"),
        (changes_a_capture, "cannot be changed"),
        (mixes_types, "on one path and"),
        (in_a_helper, "`open` cannot run"),
        (lambda rng: random.seed(1), "pass seed="),
        (lambda rng: HOST_RNG.normal(), "own `rng`"),
        (lambda rng: np.linalg.det(TABLE), "`det` cannot run"),
        (lambda rng: undefined, "`undefined` is not defined"),  # noqa: F821
        (lambda rng: rng.gaussian(), "no attribute `gaussian`"),
        (lambda rng: rng.normal(sigma=2), "no argument `sigma`"),
        (lambda rng: np.sum(TABLE, out=TABLE), r"sum\(\) takes no argument `out`"),
        (lambda rng: math.exp(TABLE), "takes numbers"),
        (lambda rng: TABLE[rng.random()], "index must be an integer"),
        (lambda rng: sum(range(rng.random())), "takes integers"),
        (lambda rng: gs.Fifo(rng.integers(9)), "fixed by constants and parameters"),
        (lambda rng: max(*[1 for _ in range(rng.integers(9))]), "needs a fixed length"),
        (lambda rng: ~(rng.random() > 0.5), "write `not`"),
        (lambda rng: MASKED.mean(), "cannot run"),
        (lambda rng: rng.normal("1"), "a number is needed"),
        (lambda rng: len(f"{rng.random()}"), "has no length"),
        (scales_integers, "dtype=float"),
        (lambda rng: float(1j * rng.random()), "complex"),
        (lambda rng, p: p.rate, "parameter 'rate' is missing"),
    ],
)
def test_a_refusal_is_short_and_names_the_line(model, text):
    with pytest.raises(gs.ModelError, match=text) as caught:
        gs.replicate(model, 10)
    assert f"line {line_of(model)} of test_errors.py" in str(caught.value)
    assert len(str(caught.value)) < 400 and caught.value.__cause__ is None


@pytest.mark.parametrize(
    "model", [lambda rng: None, lambda rng: "text", lambda rng: (1, (2, 3)), lambda rng: ()]
)
def test_a_result_that_is_no_number_is_refused(model):
    with pytest.raises(gs.ModelError, match="the function returns"):
        gs.replicate(model, 10)


def test_an_index_beyond_the_dimensions():
    with pytest.raises(gs.ModelError, match=r"index 5 is out of range for a length of 3\n.*line \d+"):
        gs.integrate(lambda x: x[5], [(0, 1)] * 3, 100)


def is_rare(rng):
    return rng.random() < 0.001


def raises(rng):
    if is_rare(rng):
        raise ValueError(f"bad {1 + 1} and {rng.random() * 0:.2f}")  # here
    return 1


def asserts(rng):
    assert not is_rare(rng)  # here
    return 1


def unbound(rng):
    if not is_rare(rng):
        value = 1
    return value  # here


def endless(n):
    return 1 + endless(n + 1) if n else 0  # here


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "text"),
    [
        (raises, "ValueError: bad 2 and 0.00"),
        (asserts, "AssertionError"),
        (unbound, "`value` is used before it has a value"),
        (lambda rng: rng.normal(0, 1 - 3 * is_rare(rng)), "scale must be finite and non-negative, not -2.0"),
        (lambda rng: TABLE[-4 * is_rare(rng)], "index -4 is out of range for a length of 3"),
        (lambda rng: gs.scratch(99)[10**9 * is_rare(rng)], "index 1000000000 is out of range"),
        (lambda rng: 7 // (not is_rare(rng)), "divided by zero"),
        (lambda rng: int(1e30 * is_rare(rng)), r"1e\+30 cannot be converted"),
        (lambda rng: 10 ** (30 * is_rare(rng)), "does not fit in 64 bits"),
        (lambda rng: (2**63 - 1) + is_rare(rng), "does not fit in 64 bits"),
        (lambda rng: 1 + (None if is_rare(rng) else 1), "None"),
    ],
)
def test_a_fault_names_the_lowest_item_on_every_target(model, text):
    key = gs.Generator(1).key
    lowest = next(i for i in range(10**5) if is_rare(gs.stream(key, i)))

    def run(device):
        with pytest.raises(gs.ModelError, match=f"^item {lowest}: .*{text}") as caught:
            gs.replicate(model, 50_000, seed=1, device=device, threads=3)
        return str(caught.value)

    assert f"line {line_of(model)} of" in on_every_target(run, widths=(1, 16))


def test_runaway_recursion_is_a_fault():
    with pytest.raises(gs.ModelError, match="1000 calls deep"):
        gs.replicate(lambda rng: endless(rng.integers(1, 3)), 10)


@pytest.mark.slow
def test_idle_lanes_cannot_fault():
    def guarded(rng):
        i = rng.integers(-2, 10**9) if rng.random() < 0.5 else rng.integers(3)
        return TABLE[i] + 6 // i if 0 < i < 3 else 0

    assert on_every_target(lambda device: gs.replicate(guarded, 999, seed=1, device=device).mean()).value > 0


@pytest.mark.parametrize(
    ("suffix", "text"), [("", "AssertionError"), (', "too large"', "AssertionError: too large")]
)
def test_an_assert_that_pytest_has_not_rewritten(suffix, text):
    scope = {}
    exec(f"def model(rng):\n    x = rng.random()\n    assert x < 0.9{suffix}\n    return x", scope)
    with pytest.raises(gs.ModelError, match=rf"item \d+: {text}\n"):
        gs.replicate(scope["model"], 100, seed=1, device="cpu")


@pytest.mark.parametrize(
    "model",
    [
        lambda rng: gs.scratch(2).put(5, 1.0),
        lambda rng: gs.scratch(2).at(5),
        lambda rng: gs.scratch(2).address,
        lambda rng: range(2).at(5),
        lambda rng: gs.Fifo(2).head,
        lambda rng: rng._source.key,
    ],
)
def test_the_unchecked_insides_of_a_record_are_out_of_reach(model):
    with pytest.raises(gs.ModelError, match="has no attribute"):
        gs.replicate(model, 1)


HOST_RNG = gs.Generator(1)


@pytest.mark.parametrize(
    ("model", "hint"),
    [
        (lambda rng: rng.randint(3), "its name is `integers`"),
        (lambda rng: HOST_RNG.random(), "draw from the function's own `rng`"),
    ],
    ids=["old name", "host generator"],
)
def test_a_habit_from_elsewhere_gets_a_hint(model, hint):
    with pytest.raises(gs.ModelError, match=hint):
        gs.replicate(model, 1)


def test_a_series_is_not_indexed_by_label():
    labelled = pytest.importorskip("pandas").Series([1.0, 2.0], index=[1, 0])
    with pytest.raises(gs.ModelError, match=r"use \.iloc"):
        gs.replicate(lambda rng: labelled[1], 10)


class Settings:
    nurses = 1


def sets_a_scenario(rng):
    Settings.nurses = 2


@pytest.mark.parametrize(
    ("model", "remedy"),
    [
        (sets_a_scenario, "pass its value down as an argument"),
        (lambda rng: {"a": 1} if rng.random() < 0.5 else {"b": 1}, "every return needs the same keys"),
        (lambda rng: np.linalg.eigh(np.eye(2))[0], "such as eigvalsh"),
    ],
)
def test_an_ordinary_mistake_is_told_its_remedy(model, remedy):
    with pytest.raises(gs.ModelError, match=remedy):
        gs.replicate(model, 20, seed=1)
