"""The changes here touch only rare events, so the values of the first items cannot give them away."""

import functools
import itertools
import linecache
import math
from unittest import mock

import numpy as np
import pytest

import gpusim as gs
from tests.massive.support import items_in

SOURCE = """
import enum, math
import numpy as np
Level = enum.Enum("Level", "LOW HIGH")
level, reduce = Level.LOW, np.max
limit, table, shape = 8.0, np.array([1.0, 2.0]), math.sin
def helper(x):
    return x > 9.0
first, second = (lambda x: x > 10.0), (lambda x: x > 11.0)
def model(rng, p):
    x = rng.exponential()
    if x > limit or helper(x) or second(x):
        return reduce(table) + (level is Level.LOW) + p.bonus + shape(x) + rng.draw(p.law)
    return x
"""
PARAMS = {"bonus": 1.0, "law": gs.Normal(0.0, 1.0)}
_modules = itertools.count()


@pytest.fixture
def run(tmp_path, path):
    def run(source=SOURCE, n=2000, has_source=True, **params):
        file, scope = tmp_path / f"model_{next(_modules)}.py", {}
        if has_source:
            file.write_text(source)
        exec(compile(source, str(file), "exec"), scope)
        return gs.replicate(scope["model"], n, params=PARAMS | params, seed=1, checkpoint=path)

    return run


def another_python():
    return mock.patch("sys.implementation.cache_tag", "cpython-399")


@pytest.mark.parametrize(
    "old, new, text",
    [
        ("x > limit", "x >= limit", "code"),
        ("9.0", "9.5", "code"),
        ("11.0", "11.5", "code"),
        ("8.0", "8.5", "captured"),
        ("2.0]", "2.5]", "captured"),
        ("= Level.LOW", "= Level.HIGH", "captured"),
        ("np.max", "np.min", "captured"),
        ("math.sin", "math.cos", "captured"),
    ],
)
def test_an_edit_is_noticed_even_after_an_upgrade(run, old, new, text):
    run()
    with another_python(), pytest.raises(gs.CheckpointError, match=text):
        run(SOURCE.replace(old, new))


@pytest.mark.parametrize(
    "change", [{"bonus": 1.5}, {"law": gs.Normal(0.0, 2.0)}, {"law": gs.Laplace(0.0, 1.0)}]
)
def test_other_parameters_are_noticed(run, change):
    run()
    with pytest.raises(gs.CheckpointError, match="parameters"):
        run(**change)


def test_comments_layout_unused_code_and_an_upgrade_do_not_matter(run, path):
    run()
    edited = SOURCE.replace("(rng, p):", '(rng: object, p) -> float:\n    """Words."""\n\n    # More words.')
    edited = edited.replace("x > 9.0", "(\n x >\n 9.00)").replace("10.0", "10.5")
    with another_python(), mock.patch("gpusim.runtime.checkpoint.VERSION", "9.0"):
        run("# A heading.\n" + edited, n=3000, unused=1)
    assert items_in(path) == 3000


def test_a_file_edited_since_its_import_does_not_matter(tmp_path, path):
    file, scope = tmp_path / "model.py", {}
    file.write_text(SOURCE)
    exec(compile(SOURCE, str(file), "exec"), scope)
    run = functools.partial(gs.replicate, scope["model"], params=PARAMS, seed=1, checkpoint=path)
    run(2000)
    file.write_text(SOURCE.replace("9.0", "9.125"))
    linecache.clearcache()
    assert run(3000).mean().n == 3000


def test_without_source_an_edit_is_still_noticed(run, path):
    run(has_source=False)
    with pytest.raises(gs.CheckpointError, match="code"):
        run(SOURCE.replace("9.0", "9.5"), has_source=False)
    with another_python(), pytest.raises(gs.CheckpointError, match="first items"):
        run(SOURCE.replace("return x\n", "return -x\n"), has_source=False)
    with another_python():
        run("# A heading.\n" + SOURCE, n=3000, has_source=False)
    assert items_in(path) == 3000


def tail(x, p):
    return math.exp(-x) + p.height * (x > p.edge)


@pytest.mark.parametrize(
    "change",
    [
        {"limits": (0, 2)},
        {"over": {"edge": [0.999, 0.9995]}},
        {"over": {"edge": [0.9999, 0.999]}},
        {"params": {"height": np.float64(2)}},
    ],
)
def test_other_limits_or_another_grid_are_noticed(path, change):
    call = {"limits": (0, 1), "over": {"edge": [0.999, 0.9999]}, "params": {"height": 1.0}}
    run = functools.partial(gs.integrate, tail, n=2000, seed=1, checkpoint=path)
    run(**call)
    with pytest.raises(gs.CheckpointError, match="limits, grid"):
        run(**call | change)
