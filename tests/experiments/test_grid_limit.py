import itertools

import pytest

import gpusim as gs
from gpusim.problems import grids


def scaled(x, p):
    return p.a


@pytest.mark.parametrize("grid", [dict.fromkeys("abcde", range(100)), {"a": range(10**10)}])
def test_a_huge_grid_is_refused_before_it_is_built(grid):
    text = "10,000,000,000 points, and the limit is 33,554,432"
    with pytest.raises(ValueError, match=text):
        gs.sweep(scaled, grid)
    with pytest.raises(ValueError, match=text):
        gs.integrate(scaled, (0, 1), over=grid)


def test_the_limit_holds_for_every_form_of_grid(monkeypatch):
    monkeypatch.setattr(grids, "MOST_POINTS", 6)
    assert len(gs.sweep(scaled, {"a": [1, 2], "b": iter([1, 2, 3])}, 10).points) == 6
    for grid in ({"a": itertools.count()}, [{"a": 1}] * 7):
        with pytest.raises(ValueError, match="the limit is 6"):
            gs.sweep(scaled, grid)
