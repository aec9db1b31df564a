"""A batch of integrals over a grid."""

import math
import pickle

import numpy as np
import pytest

import gpusim as gs
from gpusim.compiler import program
from tests.experiments.known import assert_right
from tests.targets import bits, on_every_target

pytestmark = pytest.mark.slow

GRID = {"rate": [0.5, 2.0], "end": [1.0, 3.0, math.inf]}


def decay(x, p):
    return math.exp(-p.rate * x)


def run(**keywords):
    return gs.integrate(decay, lambda p: (0, p.end), 50_001, over=GRID, seed=1, **keywords)


def test_limits_may_depend_on_the_parameters():
    table = run()
    assert_right(table.mean(), [-math.expm1(-p["rate"] * p["end"]) / p["rate"] for p in table.points], 1e-2)
    for point, estimate in table:
        assert bits(estimate) == bits(gs.integrate(decay, (0, point["end"]), 50_001, params=point, seed=1))
    assert_right(table.at(rate=2, end=3) - table.at(rate=2, end=1), (math.exp(-2) - math.exp(-6)) / 2, 0.05)


def test_every_target_gives_the_same_bits():
    on_every_target(lambda device: run(device=device).mean(), widths=(1, 16))


def test_it_compiles_once(monkeypatch):
    built, build = [], program.build
    run()
    monkeypatch.setattr(program, "build", lambda *arguments: built.append(1) or build(*arguments))
    ends = np.arange(1.0, 200.0)
    table = gs.integrate(
        lambda x: (1, x[0]), lambda p: [(0, p.end)], rtol=0.01, over={"end": ends}, seed=1, n=10**5
    )
    assert len(built) == 1 and np.array_equal(table.mean(0).value, ends) and len(table.at(end=2)) == 2


def test_a_tiny_point_keeps_its_error_beside_an_ordinary_one():
    def run(exponent):
        return gs.integrate(lambda x, p: p.c * x, (0, 1), 9999, over={"c": [1, 2.0**exponent]}, seed=1).mean()

    ordinary, tiny = run(-600).stderr
    assert tiny == ordinary * 2.0**-600
    with pytest.warns(gs.AccuracyWarning, match="their errors are lost"):
        run(-900)


def test_a_table_pickles_whatever_its_function():
    table = gs.integrate(lambda x, p: p.c * x, (0, 1), 999, over={"c": [1, 2]}, seed=1)
    assert bits(pickle.loads(pickle.dumps(table)).at(c=2)) == bits(table.at(c=2))


def test_an_optional_p_gets_the_grid():
    table = gs.integrate(lambda x, p=None: 1.0 if p is None else p.c, (0, 1), 9, over={"c": [2, 3]}, seed=1)
    assert table.mean().value.tolist() == [2, 3]
    areas = gs.integrate(np.sign, lambda p: (0, p.end), 9, params={"unused": 1}, over={"end": [2, 3]}, seed=1)
    assert areas.mean().value.tolist() == [2, 3]


def test_a_grid_name_that_is_never_read_is_noted_or_refused():
    table = gs.integrate(decay, (0, 1), 99, over={"rate": [1], "label": ["a"]}, seed=1)
    assert table.info.notes == ("the function never reads 'label'",)
    with pytest.raises(ValueError, match="never reads 'rtae'; did you mean 'rate'"):
        gs.integrate(decay, (0, 1), 99, params={"rate": 1}, over={"rtae": [1, 2]})


def test_errors_name_the_point():
    with pytest.raises(gs.ModelError, match=r"x = -0\.\d+ \(item \d+ at low=-1\)"):
        gs.integrate(math.sqrt, lambda p: (p.low, 1), 99, over={"low": [0, -1]})
    with pytest.raises(ValueError, match="limits reads 'edn', but the parameters are 'rate', 'end'"):
        gs.integrate(decay, lambda p: (0, p.edn), over=GRID)
    with pytest.warns(gs.AccuracyWarning, match="at edge=2, the integrand was zero"):
        gs.integrate(lambda x, p: x > p.edge, (0, 1), 99, over={"edge": [0.5, 2]})
