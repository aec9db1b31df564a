"""Every sampler fits its exact law, keeps its pinned bits, and gives them on every target."""

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.cli.cases.laws import DRAWS as PINNED_DRAWS
from gpusim.runtime import known_answers
from tests.compiler.oracle import compiled, interpreted
from tests.laws import table
from tests.targets import on_every_target

pytestmark = pytest.mark.slow

DRAWS = 10**6
TAILS = np.array([2e-5, 2e-4, 2e-3, 2e-2])
CUTS = np.r_[TAILS, np.arange(1, 20) / 20, 1 - TAILS[::-1]]
# There are hundreds of rows, and a wrong sampler misses by far more.
SMALLEST_P = 1e-5
ROWS_IN_A_MODEL = 8

ROWS = {family: table.rows_of(family) for family in table.families()}
each_row = pytest.mark.parametrize(
    ("family", "row"),
    [pytest.param(family, row, id=f"{family}: {row.name}") for family, rows in ROWS.items() for row in rows],
)


@each_row
def test_fit(family, row):
    draws = row.draw(gs.Generator(11), DRAWS).astype(float)
    edges = np.unique(row.law.ppf(CUTS))
    edges = edges[row.law.sf(edges) > 1e-5]
    counts = np.bincount(np.searchsorted(edges, draws), minlength=len(edges) + 1)
    assert len(edges) > 0 and np.isfinite(draws).all()
    assert stats.chisquare(counts, DRAWS * np.diff(np.r_[0, row.law.cdf(edges), 1])).pvalue > SMALLEST_P
    low = draws <= edges[len(edges) // 2]
    assert abs(np.corrcoef(low[:-1], low[1:])[0, 1]) < 4.5 / DRAWS**0.5


@each_row
def test_bits_do_not_depend_on_the_target_or_the_calls(family, row):
    def in_pieces(device):
        rng = gs.Generator(1, device=device)
        pieces = [row.draw(rng, size) for size in (7, 9, 1, 0, 2)]
        singles = np.array([row.draw(rng, None) for _ in range(3)], pieces[0].dtype)
        return np.concatenate([*pieces, singles, row.draw(rng, PINNED_DRAWS - 22)])

    at_once = row.draw(gs.Generator(1), PINNED_DRAWS)
    assert np.array_equal(on_every_target(in_pieces, widths=(1,)), at_once)
    assert known_answers.digest(at_once) in known_answers.pinned()["laws"].values(), "see docs/releasing.md"


@pytest.mark.parametrize(
    "rows",
    [
        pytest.param(rows[first : first + ROWS_IN_A_MODEL], id=f"{family}: from {rows[first].name}")
        for family, rows in ROWS.items()
        for first in range(0, len(rows), ROWS_IN_A_MODEL)
    ],
)
def test_a_model_draws_what_the_host_draws(rows):
    draws = tuple(row.draw for row in rows)

    def model(rng):
        return tuple([draw(rng, None) for draw in draws])

    assert np.array_equal(compiled(model, 70), interpreted(model, 70))
