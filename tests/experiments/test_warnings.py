"""A model's estimate holds the truth, or it warns. `tools/coverage/` measures the rates in full."""

import math
import pickle
import warnings

import numpy as np
import pytest

import gpusim as gs
from tools.coverage import hard_cases, ordinary_jobs

each_method = pytest.mark.parametrize("method", ["plain", "antithetic", "sobol"])


def tame_and_wild(rng, p):
    return rng.random() + p.shape, rng.random() ** (-1 / p.shape), rng.random() ** (-1 / p.shape)


def with_one_warning(match, call, *arguments, **keywords):
    with pytest.warns(gs.AccuracyWarning, match=match) as caught:
        result = call(*arguments, **keywords)
    assert [str(warning.message) for warning in caught] == [result.warnings[-1]]
    assert caught[0].filename == __file__
    return result


@pytest.fixture(scope="module")
def table():
    named = r"at shape=1.1 and at shape=1.2, about \d+ of 100,000 .* of output 'a' and output 'b', .*Raise n"
    grid = {"shape": [1.1, 50.0, 1.2]}
    return with_one_warning(named, gs.sweep, tame_and_wild, grid, 10**5, outputs=("u", "a", "b"), seed=1)


@pytest.mark.slow
def test_a_doubt_reaches_what_rests_on_it_and_nothing_else(table):
    wild, tame = table.at(shape=1.1), table.at(shape=50)
    doubted = [table, wild, wild.mean("a"), table.mean("b")[2], 2 * wild.mean("u") - np.log(wild.mean("a"))]
    doubted += [wild.variance("a"), wild.expected_shortfall(0.9, "a"), wild.mean("u", control={"a": 11})]
    doubted += [tame.mean("a") / wild.mean("a"), 1 + pickle.loads(pickle.dumps(wild.mean("a")))]
    assert {(each.warnings, each.converged) for each in doubted} == {(table.warnings, False)}
    sound = [tame, tame.mean("a"), table.mean("u"), table.mean("a")[1], wild.quantile(0.5, "a")]
    assert {(each.warnings, each.converged) for each in sound} == {((), True)}
    assert "not converged" in repr(table) and "not converged" not in repr(tame)


@pytest.mark.slow
def test_best_is_not_clear_where_an_error_is_in_doubt(table):
    best = table.best("a", maximize=False)
    assert best.point == {"shape": 50} and not best.clear and best.warnings == table.warnings
    assert best.rivals == [{"shape": 1.1}, {"shape": 1.2}] and "cannot be trusted" in repr(best)
    assert table.best("u", maximize=True).clear


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
@pytest.mark.parametrize("row", list(hard_cases.hard_rows()), ids=lambda row: row.name)
def test_a_hard_case_seldom_misses_with_no_warning(row):
    """At the rate of 7%, more than 14 of 100 would come once in 250 tries."""
    assert sum(hard_cases.outcome(row, seed).missed_silently for seed in range(2000, 2100)) <= 14


@pytest.mark.slow
@pytest.mark.parametrize("n", [100, 1000])
def test_ordinary_jobs_seldom_warn(n):
    jobs = [job for _, job, draws in ordinary_jobs.jobs() if draws <= 10]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        runs = [job(n, seed=seed) for job in jobs for seed in range(2000, 2050)]
    assert len(caught) < len(runs) / 100


@pytest.mark.slow
def test_many_points_do_not_add_up_to_a_warning():
    grid, params = {"claims": np.linspace(3, 5, 100)}, {"severity": gs.Lognormal(0, 1)}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for seed in range(40):
            gs.sweep(gs.models.compound_loss, grid, 500, params=params, independent=True, seed=seed)
    assert len(caught) <= 2


@pytest.mark.slow
def test_light_tails_do_not_hide_a_heavy_one():
    def model(rng):
        return rng.random() ** (-1 / 1.1), rng.normal(size=15)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for seed in range(100):
            gs.replicate(model, 1000, seed=seed)
    assert len(caught) >= 88


def rare(rng):
    hit = rng.random() < 1e-12
    return hit, np.array([rng.random(), 1e6 * hit])


@pytest.mark.slow
@each_method
def test_no_hits_warn_unless_the_output_is_a_bool(method):
    text = r"^output 'loss' at \[1\] was zero in all 1,024 replications, .*no hits.* less than 0.00292"
    runs = with_one_warning(text, gs.replicate, rare, 1024, outputs=("hit", "loss"), method=method, seed=1)
    assert runs.mean("hit").converged and runs.mean("loss")[0].converged and runs.mean("loss")[1].warnings


@pytest.mark.slow
def test_a_bool_at_one_point_does_not_excuse_a_number_at_another():
    def model(rng, p):
        return rng.random() > 1 if p.kind == "bool" else 0.0

    with_one_warning("^at kind='float', the", gs.sweep, model, {"kind": ["bool", "float"]}, 99, seed=1)


@pytest.mark.slow
@each_method
def test_a_loss_that_never_came_warns_under_a_premium(method):
    def profit(rng):
        return 100 - 1e6 * (rng.random() < 1e-12)

    with_one_warning("one value in all 1,024", gs.replicate, profit, 1024, method=method, seed=1)


@pytest.mark.slow
def test_pairs_that_cancel_are_not_constant():
    runs = gs.replicate(lambda rng: (rng.random(), rng.normal()), 1000, method="antithetic", seed=1)
    assert runs.converged and runs.mean(0).stderr == 0


def test_a_loose_divisor_warns():
    runs = gs.replicate(lambda rng: (rng.random(), rng.random() < 0.005), 1000, seed=1)
    ratio = with_one_warning(r"the divisor, from output 1, has an error of \d+%", runs.ratio, 0, 1)
    assert (runs.mean(0) + ratio).warnings == ratio.warnings and runs.ratio(1, 0).converged


@pytest.mark.slow
def test_a_variance_can_be_in_doubt_where_a_mean_is_not():
    runs = gs.replicate(lambda rng: math.exp(1.4 * rng.normal()), 10**5, seed=1)
    assert not with_one_warning("the output had a kurtosis of", runs.variance).converged
    assert runs.mean().converged


@pytest.mark.slow
def test_selection_warns_unless_the_points_share_their_noise():
    def model(rng, p):
        return rng.normal() + p.k * 1e-3 * rng.normal()

    apart, together = (gs.sweep(model, {"k": range(50)}, 1000, independent=i, seed=1) for i in (True, False))
    best = with_one_warning("^at k=.* selection biases .* too high", apart.best, maximize=True)
    assert best.estimate.ci()[0] < 0 < apart.at(**best.point).mean().ci()[0]
    assert not together.best(maximize=True).warnings


@pytest.mark.parametrize(("draws", "notes"), [(1024, 0), (1025, 1)])
def test_draws_past_sobols_dimensions_are_noted(draws, notes, tmp_path):
    def model(rng, p):
        total = rng.random()
        for _ in range(p.draws - 1 if total < 0.1 else 1):
            total += rng.random()
        return total

    for checkpoint in (None, tmp_path / "run"):
        runs = gs.replicate(
            model, 256, params={"draws": draws}, method="sobol", seed=1, checkpoint=checkpoint
        )
        assert sum("1,024 dimensions" in note for note in runs.info.notes) == notes


@pytest.mark.slow
@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol"])
def test_a_plain_constant_or_parameter_is_exact_and_does_not_warn(method):
    table = gs.sweep(
        lambda rng, p: (rng.exponential(), 2.5, p.fee), {"fee": [1.5, 3.0]}, 1024, method=method, seed=1
    )
    assert table.converged and not table.warnings
    assert (table.mean(2).value.tolist(), table.mean(1).stderr.tolist()) == ([1.5, 3.0], [0.0, 0.0])
