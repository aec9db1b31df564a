"""When a kernel is used again, and when it must not be."""

import enum
import math
import subprocess
import sys
import types
import warnings

import numba
import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.compiler import program


@pytest.fixture
def compilations(monkeypatch):
    built, build = [], program.build
    gs.replicate(lambda rng: 1, 2)
    monkeypatch.setattr(program, "build", lambda *arguments: built.append(1) or build(*arguments))
    return built


def mean(model, **params):
    return gs.replicate(model, 2, params=params).mean().value


@pytest.mark.slow
def test_changed_captures_are_used():
    scope = {
        "number": 1,
        "array": np.zeros(2),
        "items": [0],
        "box": types.SimpleNamespace(x=0),
        "table": {"k": 0},
    }
    exec("def helper(): return 0", scope)
    exec("def model(rng): return number + array[-1] + items[0] + box.x + table['k'] + helper()", scope)
    changes = ["number = 2.0", "array[1] = 1", "array = np.array([0, 0, 2])", "items[0] = 1", "box.x = 1"]
    changes += [
        "table['k'] = 1",
        "def helper(): return 1",
        "def helper(x=2): return x",
        "helper.__defaults__ = (3,)",
    ]
    scope["np"] = np
    for expected, change in enumerate(["pass", *changes], start=1):
        exec(change, scope)
        assert mean(scope["model"]) == expected, change


@pytest.mark.slow
def test_closures_that_share_code_keep_their_own_values():
    def make(value):
        return lambda rng: math.copysign(1.0, value) * (1 + value)

    assert [mean(make(value)) for value in (0.0, -0.0, 1, 0.0)] == [1, -1, 2, 1]


@pytest.mark.slow
def test_library_functions_enums_and_dicts_are_told_apart():
    def model(rng, p):
        return p.reduce((2, 5)) + 100 * (p.mode is modes.B) + sum(p.table.values()) + 1000 * bool(p.table)

    modes = enum.Enum("Modes", "A B")
    assert mean(model, reduce=np.sum, mode=modes.A, table={}) == 7
    assert mean(model, reduce=np.prod, mode=modes.A, table={}) == 10
    assert mean(model, reduce=np.prod, mode=modes.B, table={}) == 110
    assert mean(model, reduce=np.prod, mode=modes.B, table={"a": 1}) == 1111


@pytest.mark.slow
def test_identity_is_looked_at_on_every_call():
    first, second = types.SimpleNamespace(), types.SimpleNamespace()
    table = gs.sweep(lambda rng, p: p.choice is first, {"choice": [first, second, first]}, 2)
    assert table.mean().value.tolist() == [1, 0, 1]


@pytest.mark.slow
def test_a_misspelt_optional_parameter_is_noticed():
    def model(rng, p):
        return getattr(p, "servers", 1) + getattr(p, "step", 0) * p.steps

    assert mean(model, steps=1) == 1
    with pytest.raises(ValueError, match="never reads 'server'; did you mean 'servers'"):
        mean(model, steps=1, server=2)


@pytest.mark.slow
def test_new_parameters_do_not_recompile(compilations):
    def model(rng, p):
        return p.a * sum(p.table) + p.count

    assert mean(model, a=2.0, table=np.array([1.0, 2.0]), count=1) == 7
    assert mean(model, a=3.0, table=np.ones(5), count=2, unused=1) == 17
    assert len(compilations) == 1
    assert [mean(model, a=1.0, table=[1.0] * length, count=0) for length in (2, 99)] == [2, 99]
    assert len(compilations) == 2


@pytest.mark.slow
def test_a_size_from_a_parameter_recompiles_only_when_it_changes(compilations):
    def model(rng, p):
        return len(gs.scratch(2 * p.size + 1)) + p.shift

    assert [mean(model, size=s, shift=t) for s, t in [(1, 0), (1, 5), (3, 0), (1, 1)]] == [3, 8, 7, 4]
    assert len(compilations) == 2


SOURCE = """
import enum
import importlib
import math, gpusim as gs
def model(rng):
    total = 0.0
    while rng.random() < 0.9:
        total += math.sin(rng.normal()) * 0.1 + 1
    return total
runs = gs.replicate(model, 999, seed=1)
answer = (runs.mean().value.hex(), runs.info.lanes)
"""


@pytest.mark.slow
def test_where_the_function_came_from_does_not_matter(tmp_path):
    scope = {}
    exec(SOURCE, scope)
    script = tmp_path / "script.py"
    script.write_text(SOURCE + "print(answer)")
    for argument in ("-", script):
        done = subprocess.run(
            [sys.executable, argument], input=script.read_text(), capture_output=True, text=True
        )
        assert done.stdout.strip() == repr(scope["answer"]), done.stderr
    assert gs.replicate(numba.njit(scope["model"]), 999, seed=1).mean().value.hex() == scope["answer"][0]
    assert scope["answer"][1] > 1


@pytest.mark.slow
def test_a_change_to_a_function_with_the_same_decorator_is_noticed():
    first, second = np.array([1.0, 2.0, 4.0]), np.array([2.0, 2.5, 6.0])
    for test in (stats.ttest_ind, stats.ttest_rel):
        assert mean(lambda rng, p: p.test(first, second)[0], test=test) == pytest.approx(
            test(first, second)[0]
        )


@pytest.mark.slow
def test_a_constant_that_was_folded_in_one_precision_is_not_used_in_another():
    def model(rng):
        return 0.1 in (0.100000000001, 5.0)

    with warnings.catch_warnings(action="ignore", category=gs.AccuracyWarning):
        assert gs.replicate(model, 2, precision="single").mean().value == 1
    assert mean(model) == 0
