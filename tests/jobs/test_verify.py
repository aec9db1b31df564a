"""`gs.verify`. To make the two runs differ, a model reads a float32, which compiled code widens."""

import functools
import math
from collections import deque
from types import SimpleNamespace
from typing import NamedTuple

import numba
import numpy as np
import pytest

import gpusim as gs
from gpusim.cli.cases.jobs import PARAMETERS
from gpusim.compiler.outputs import Outputs
from gpusim.verification.comparing import Mismatch, compare
from gpusim.verification.in_python import InPython


@pytest.fixture(autouse=True)
def few_lanes(monkeypatch):
    monkeypatch.setenv("GPUSIM_LANES", "8")


class Pair(NamedTuple):
    wait: float
    is_late: bool


ONE = np.ones(1, np.float32)


def in_cpython():
    return not isinstance(ONE[0], float)


def first_negative(seed):
    key = gs.Generator(seed).key
    return next(i for i in range(1000) if gs.stream(key, i).normal(1.0) < 0)


def long_sum(rng):
    return sum(math.exp(rng.normal()) * math.sin(rng.random()) ** 1.5 for _ in range(300))


def centred(rng):
    x = rng.normal(1000.0, 1.0, 200)
    return (x - x.mean()).sum(), math.exp(math.log(x[0])) - x[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        long_sum,
        centred,
        lambda rng: rng.random() < 0.5,
        lambda rng: rng.integers(2**62) + rng.item,
        lambda rng: np.exp(rng.normal(size=(2, 3))),
        lambda rng: (rng.random(), rng.child("a").poisson(3.0, 2)),
        lambda rng: [rng.random(), rng.integers(6)],
        lambda rng: Pair(rng.exponential(), rng.random() < 0.5),
        lambda rng: {"wait": rng.exponential(), "counts": rng.poisson(2.0, 3)},
        lambda rng: rng.random(dtype=np.float32) / 3,
        lambda rng: sum(t for t in rng.arrivals(gs.PoissonProcess(2.0), 3.0)),
    ],
)
def test_a_sound_model_passes(model):
    assert gs.verify(model) is None


@numba.njit
def jitted_root(x):
    return math.sqrt(x)


@pytest.mark.parametrize(
    "model, text",
    [
        (lambda rng: math.sqrt(rng.normal(1.0)) > 1, r"ValueError.*\n.*\n.*math.sqrt"),
        (lambda rng: np.sqrt(rng.normal(1.0)) > 1, r"invalid value encountered in sqrt\n.*\n.*np.sqrt"),
        (lambda rng: jitted_root(rng.normal(1.0)) > 1, r"ValueError.*\n  in jitted_root, line"),
        (lambda rng: math.log(rng.normal(1.0)), "ValueError"),
    ],
)
@pytest.mark.parametrize("seed", [0, 3])
def test_the_first_item_that_raises_is_named_with_its_line(model, text, seed):
    item = first_negative(seed)
    with pytest.raises(gs.ModelError, match=f"^item {item} raises in CPython: .*{text}") as caught:
        gs.verify(model, 100, seed=seed)
    assert "of test_verify.py" in str(caught.value) and caught.value.__cause__
    assert item == 0 or gs.verify(model, item, seed=seed) is None


def off(rng):
    return in_cpython() and rng.item >= 7


@pytest.mark.slow
@pytest.mark.parametrize(
    "model, text",
    [
        (lambda rng: rng.random() * (1 + 1e-8 * off(rng)), "the output is 0"),
        (lambda rng: 1e-200 * rng.random() * (1 + off(rng)), "the output is .*e-20"),
        (lambda rng: 10**12 + off(rng), "the output is 1000000000000 when compiled, but 1000000000001 in"),
        (lambda rng: math.nan if off(rng) else 1.0, "the output is 1.0 when compiled, but nan in CPython"),
        (lambda rng: Pair(1.0, off(rng)), "output 'is_late' is False when compiled, but True in CPython"),
        (
            lambda rng: (1.0, np.arange(3) * (1.0 + off(rng))),
            r"output 1 at \[1\] is 1.0 when compiled, but 2.0",
        ),
        (
            lambda rng: np.zeros(3 if off(rng) else 2),
            r"the output has the shape \(2,\) when compiled, but \(3,\)",
        ),
        (lambda rng: (1, 2, 3) if off(rng) else (1, 2), "there are 2 outputs when compiled"),
        (lambda rng: None if off(rng) else 1.0, "the output is None in CPython"),
        (lambda rng: 1.0 + off(rng) if rng.item < 9 else math.inf, "the output is 1.0"),
    ],
)
def test_the_first_item_that_differs_is_named(model, text):
    with pytest.raises(gs.ModelError, match=f"^item 7 differs: {text}"):
        gs.verify(model)


def test_a_fault_of_compiled_code_alone_is_named():
    with pytest.raises(gs.ModelError, match=r"(?s)item 2 fails when compiled, but not in CPython.*64 bits"):
        gs.verify(lambda rng: rng.item * 2**62 // 2**62)


def test_a_dict_is_matched_by_its_keys():
    outputs, row = (
        Outputs(((), (2,)), ("a", "b"), True, ("float64",) * 2, (False,) * 2),
        np.array([1.0, 2, 3]),
    )
    compare(row, outputs, {"b": [2.0, 3.0], "a": 1.0}, list)
    with pytest.raises(Mismatch, match=r"output 'b' at \[1\] is 3.0 when compiled, but 4.0"):
        compare(row, outputs, {"a": 1.0, "b": [2.0, 4.0]}, list)
    with pytest.raises(Mismatch, match=r"\['a', 'b'\] when compiled, but \['a'\]"):
        compare(row, outputs, {"a": 1.0}, list)


def test_params_are_left_alone_and_prints_are_silent(capsys):
    def model(rng, p):
        print("item", rng.item)
        total = p.weights.sum() + p["counts"][0] + getattr(p, "bonus", 0.0)
        if in_cpython():
            p.weights[0], p.counts[0], p.bonus = 9.0, 9, 9.0
        return total * rng.random()

    params = {"weights": np.ones(2), "counts": [1, 2]}
    gs.verify(model, params=params)
    assert (params["weights"].tolist(), params["counts"], len(params)) == ([1, 1], [1, 2], 2)
    assert capsys.readouterr() == ("", "")


calls = 0


class Shop:
    opened = 0

    def __init__(self):
        self.queue, self.served = deque(), set()

    def visit(self):
        global calls
        calls, Shop.opened = calls + 1, Shop.opened + 1
        self.queue.append(1)
        self.served.add(len(self.served))
        self.last = getattr(self, "last", 0) + 1
        return calls, Shop.opened, len(self.queue), len(self.served), self.last


class Slotted:
    __slots__ = ("count",)


def test_no_state_passes_from_one_item_to_the_next():
    shop, seen, total, slotted, space = Shop(), {"log": []}, 0, Slotted(), SimpleNamespace(cells=np.zeros(1))

    @functools.cache
    def remembered():
        seen["log"].append(1)

    def model(rng, visits=[]):  # noqa: B006
        nonlocal total
        total, slotted.count = total + 1, getattr(slotted, "count", 0) + 1
        remembered()
        visits.append(1)
        space.cells += 1
        assert rng.item < 2
        return [*shop.visit(), total, slotted.count, len(seen["log"]), len(visits), space.cells]

    in_python = InPython(model, None, 1)
    assert in_python.run(0) == in_python.run(1) == [1] * 10
    with pytest.raises(gs.ModelError, match="AssertionError"):
        in_python.run(2)
    assert (calls, total, seen, vars(shop).keys()) == (0, 0, {"log": []}, {"queue", "served"})


def test_a_table_in_params_is_left_alone():
    def model(rng, p):
        p.prices.iloc[0] += 1.0
        return p.prices.iloc[0]

    prices = pytest.importorskip("pandas").Series([1.0, 2.0])
    in_python = InPython(model, {"prices": prices}, 1)
    assert in_python.run(0) == in_python.run(1) == 2.0 and prices.tolist() == [1.0, 2.0]


@pytest.mark.slow
def test_a_model_that_keeps_lists_and_objects_passes():
    def model(rng, p):
        shop, waits = Shop(), list(p.waits)
        while rng.random() < 0.7:
            shop.queue.append(rng.exponential())
            waits.append(len(shop.queue))
        return {"longest": max(waits), "work": sum(shop.queue) + 0.0}

    gs.verify(model, params={"waits": [0]})


@pytest.mark.slow
def test_a_ready_made_model_passes():
    gs.verify(gs.models.queue, 3, params=PARAMETERS["queue"])


@pytest.mark.parametrize(
    "options, error, text",
    [
        ({"n": 0}, ValueError, "n must be"),
        ({"n": None}, TypeError, "n must be"),
        ({"params": {"a": 1}}, TypeError, r"must take \(rng, p\)"),
        ({"seed": -1}, ValueError, "seed"),
    ],
)
def test_bad_arguments(options, error, text):
    with pytest.raises(error, match=text):
        gs.verify(long_sum, **options)
