"""What is long stays a loop, so neither the program nor the time to compile grows with its length."""

import sys

import numpy as np
import pytest

import gpusim as gs
from gpusim.compiler.frontend import inlining
from gpusim.compiler.ir import Draw, LookUp, Loop, Operation, stages, walk
from tests.compiler.oracle import check_against_python, compiled, interpreted

COVARIANCE = np.array([[1.0, 0.5], [0.5, 2.0]])


def statements_of(model):
    """Those of a model's kernel, whose values must be Python's."""
    kernels = []
    with stages.watching(lambda function, stage: kernels.append(list(walk(function.body)))):
        values = compiled(model, 5)
    np.testing.assert_allclose(values, interpreted(model, 5), rtol=1e-12)
    return kernels[-1]


def choices(count):
    return lambda rng: sum([rng.choice([1, -1]) for _ in range(count)])


def pairs(count):
    return lambda rng: max([(rng.random(), k) for k in range(count)])[1]


def vectors(count):
    return lambda rng: sum([rng.multivariate_normal([0.0, 1.0], COVARIANCE) for _ in range(count)])


def filtered(count):
    return lambda rng: len([k for k in range(count) if rng.random() < 0.5])


@pytest.mark.slow
@pytest.mark.parametrize("model", [choices, pairs, vectors, filtered])
def test_a_comprehension_ten_times_as_long_is_no_larger(model):
    assert len(statements_of(model(255))) <= len(statements_of(model(25))) + 10


def marginals(count):
    laws = [gs.Normal(k, 2.0) if k % 2 else gs.Weibull(1.0 + k) for k in range(count)]

    def model(rng):
        values = [law.ppf(u) for law, u in zip(laws, rng.random(count), strict=True)]
        return sum(values), rng.draw(laws[rng.integers(count)])

    return model


@pytest.mark.slow
def test_many_laws_of_a_class_share_its_code():
    def work(count):
        kernel = statements_of(marginals(count))
        return sum(
            isinstance(s, Draw | LookUp) or getattr(s, "operation", 0) is Operation.FMA for s in kernel
        )

    assert work(100) == work(20)
    check_against_python(marginals(20), n=9, rtol=1e-12)


@pytest.mark.slow
def test_a_comprehension_that_needs_constants_is_still_written_out():
    def model(rng):
        terms = [2**-k * rng.random() for k in range(20)]
        sizes = [len(gs.Fifo(k + 1)) + gs.scratch(k + 1).size * rng.random() for k in range(18)]
        return *terms, sizes[-1]

    np.testing.assert_array_equal(compiled(model, 5), interpreted(model, 5))
    assert gs.replicate(model, 99, seed=1, device="cpu").info.lanes > 1


def test_short_loops_inside_one_another_can_be_interrupted():
    def model(rng):
        total = 0.0
        for _ in range(50):
            for _ in range(50):
                for _ in range(2):
                    total += 1.0
        return total + rng.random()

    loops = [s for s in statements_of(model) if isinstance(s, Loop)]
    assert [loop.interruptible for loop in loops if loop.location] == [True, False, False]


def test_a_model_with_nothing_to_learn_is_traced_once(monkeypatch):
    def model(rng):
        return rng.random() + 1.0

    names, inline = [], inlining.inline
    monkeypatch.setattr(
        inlining, "inline", lambda tracer, f, *rest: names.append(f.code.name) or inline(tracer, f, *rest)
    )
    compiled(model, 5)
    assert names.count("model") == 1


def nested_calls(depth):
    def call(inner):
        return lambda x: inner(x) + 1.0 if x < 2 else 0.0

    function = abs
    for level in range(depth):
        # A code object of its own, or the calls would be one recursive function.
        function = call(function)
        function.__code__ = function.__code__.replace(co_name=f"level_{level}")
    return lambda rng: function(rng.random())


@pytest.mark.slow
def test_calls_may_nest_deeper_than_pythons_limit_would_let_the_tracer():
    limit = sys.getrecursionlimit()
    np.testing.assert_array_equal(compiled(nested_calls(60), 3), interpreted(nested_calls(60), 3))
    with pytest.raises(gs.ModelError, match="nest too deeply"):
        compiled(nested_calls(900), 3)
    assert sys.getrecursionlimit() == limit
