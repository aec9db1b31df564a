"""An expectation under a law that is held as a table is right, or it warns."""

import math

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from tests.targets import on_every_target

N = 2**15
WARNING = "a law is held as a table.*moved the mean.*Truncated"
TABLED = gs.from_scipy(stats.norm())


def beyond(x, p):
    return x > p.t


def last_beyond(x, p):
    return x[-1] > p.t


def grows(x, p):
    return math.exp(p.rate * x)


def is_right(estimate, truth):
    return estimate.converged and abs(estimate.value - truth) < 4 * estimate.stderr


def tail(law, proposal, t, **options):
    return gs.expect(beyond, law, proposal, params={"t": float(t)}, **{"n": N, "seed": 1} | options)


def assert_warns_and_is_wrong(run, truth):
    with pytest.warns(gs.AccuracyWarning):
        estimate = run()
    assert not estimate.converged
    assert any("That moved the mean" in text for text in estimate.warnings)
    assert abs(estimate.value - truth) > estimate.stderr / 2


@pytest.mark.parametrize("method", ["plain", "antithetic", "stratified", "sobol", "vegas"])
def test_only_a_tail_that_the_table_does_not_resolve_warns(method):
    assert is_right(tail(TABLED, gs.Normal(3), 3, method=method), stats.norm.sf(3))
    assert_warns_and_is_wrong(lambda: tail(TABLED, gs.Normal(8), 8, method=method), stats.norm.sf(8))


@pytest.mark.parametrize(
    ("make", "proposal", "sf", "near", "far"),
    [
        (
            lambda: gs.from_density(lambda x: math.exp(-x), (0, math.inf)),
            gs.Exponential,
            stats.expon.sf,
            5,
            33,
        ),
        (lambda: gs.from_scipy(stats.poisson(1)), gs.Poisson, stats.poisson(1).sf, 5, 16),
        (lambda: gs.Truncated(gs.Poisson(1), 0), gs.Poisson, stats.poisson(1).sf, 5, 20),
        (lambda: gs.Truncated(TABLED, 0), gs.Normal, stats.halfnorm.sf, 3, 8),
        (lambda: gs.Truncated(gs.Gamma(2.0), 0), gs.Exponential, stats.gamma(2).sf, 5, 36),
        (lambda: gs.Mixture([TABLED, gs.Normal()], [1, 1]), gs.Normal, stats.norm.sf, 3, 8),
        (lambda: gs.Convolution([TABLED, gs.Constant(1.0)]), gs.Normal, stats.norm(1).sf, 3, 9),
    ],
)
def test_each_kind_of_table(make, proposal, sf, near, far):
    law = make()
    assert is_right(tail(law, proposal(near), near), sf(near))
    assert_warns_and_is_wrong(lambda: tail(law, proposal(far), far), sf(far))


def test_one_table_among_many_laws():
    laws, proposals = [gs.Normal()] * 4 + [TABLED] * 2, [None] * 4 + [gs.Normal(), gs.Normal(8)]
    with pytest.warns(gs.AccuracyWarning, match=WARNING):
        gs.expect(last_beyond, laws, proposals, params={"t": 8.0}, n=N, seed=1)


def test_a_grid_names_only_the_points_concerned():
    with pytest.warns(gs.AccuracyWarning, match=f"^at t=8.0, {WARNING}"):
        table = gs.expect(beyond, TABLED, lambda p: gs.Normal(p.t), over={"t": [3.0, 8.0]}, n=N, seed=1)
    assert is_right(table.at(t=3.0), stats.norm.sf(3)) and not table.at(t=8.0).converged


def test_a_job_with_a_tolerance_and_a_checkpoint(tmp_path):
    for _ in range(2):
        with pytest.warns(gs.AccuracyWarning, match=WARNING):
            tail(TABLED, gs.Normal(8), 8, n=None, rtol=0.05, checkpoint=tmp_path / "run")


def test_vegas_reaches_the_tail_of_a_numerical_inverse_with_no_proposal():
    def run():
        return gs.expect(grows, gs.Gamma(2.0), params={"rate": 0.8}, method="vegas", seed=1)

    assert_warns_and_is_wrong(run, (1 - 0.8) ** -2)


def test_the_remedies_work():
    truth, proposal = stats.norm.sf(8), gs.Normal(8)

    def weighted(x):
        return (x > 8) * math.exp(TABLED.logpdf(x) - proposal.logpdf(x))

    assert is_right(gs.expect(weighted, proposal, n=N, seed=1), truth)
    excess = gs.expect(lambda x: x, gs.Truncated(TABLED, 8), n=N, seed=1) * TABLED.sf(8)
    assert is_right(excess, stats.norm.pdf(8))
    assert is_right(tail(gs.Gamma(2.0), gs.Exponential(60), 60), stats.gamma(2).sf(60))


def test_a_function_that_overflows_where_the_density_is_gone_stays_quiet():
    assert is_right(gs.expect(grows, TABLED, gs.StandardT(1), params={"rate": 1.0}, n=N, seed=1), np.exp(0.5))


def test_a_function_that_fails_beyond_the_table_still_runs():
    with pytest.warns(gs.AccuracyWarning, match="the function fails there"):
        gs.expect(lambda x: math.sqrt(12 - x), TABLED, gs.Normal(0, 5), n=N, seed=1)


@pytest.mark.slow
def test_every_target_gives_the_same_estimate_and_warning():
    law = gs.from_scipy(stats.norm())

    def run(device):
        with pytest.warns(gs.AccuracyWarning, match="held as a table"):
            found = gs.expect(lambda x: x > 8, law, gs.Normal(8, 1), n=4000, seed=1, device=device)
        return found.value, found.stderr, *found.warnings

    on_every_target(run, widths=(1, 8))
