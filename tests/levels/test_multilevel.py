"""`multilevel`, against closed forms. Few models serve, since each is a compile."""

import copy
import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest

import gpusim as gs
from gpusim.compiler import program
from gpusim.runtime.reduce.reducer import Reducer
from tests.massive.support import on_every_chunk
from tests.targets import bits, on_every_target
from tools.coverage.levels import down_and_out

BLACK_SCHOLES = 10.450583572185565
GEOMETRIC = {"size": 1.0, "rate": 0.5, "noise": 1.0, "fading": 0.7, "top": 99}


def call(rng, level):
    steps, fine, coarse, moves = 2**level, 100.0, 100.0, 0.0
    for step in range(steps):
        move = 0.05 / steps + 0.2 * rng.normal() / math.sqrt(steps)
        fine, moves = fine * (1 + move), moves + move
        if step % 2:
            coarse, moves = coarse * (1 + moves), 0.0
    return math.exp(-0.05) * (max(fine - 100, 0.0) - max(coarse - 100, 0.0))


def series(rng, p):
    """Its limit is size / (1 - rate), and it has no corrections from level `top` on."""
    return p.size * (p.rate**p.level + p.noise * p.fading**p.level * rng.normal()) * (p.level < p.top)


def run(rmse=0.02, changes=None, **options):
    return gs.multilevel(series, rmse=rmse, params=GEOMETRIC | (changes or {}), **{"seed": 1, **options})


def summary(estimate):
    return bits([estimate, estimate.bias, [list(level) for level in estimate.levels]])


def cost(estimate, growth=2):
    return sum(level.n * growth**number for number, level in enumerate(estimate.levels))


@pytest.mark.slow
def test_a_call_has_its_price_at_a_cost_that_grows_about_as_the_inverse_square():
    loose, tight = (gs.multilevel(call, rmse=rmse, seed=1) for rmse in (0.1, 0.01))
    for estimate, rmse in ((loose, 0.1), (tight, 0.01)):
        assert isinstance(estimate, gs.Estimate)
        assert estimate.converged
        assert abs(estimate.value - BLACK_SCHOLES) < 3 * rmse
        assert 0.5 * rmse < math.hypot(estimate.stderr, estimate.bias) <= rmse
        assert estimate.value == pytest.approx(sum(level.mean for level in estimate.levels))
        assert estimate.stderr**2 == pytest.approx(sum(level.std**2 / level.n for level in estimate.levels))
        assert estimate.n == sum(level.n for level in estimate.levels)
    assert len(tight.levels) > len(loose.levels)
    assert 70 < cost(tight) / cost(loose) < 300  # Without levels it would be 1,000.


@pytest.mark.slow
def test_one_compilation_serves_all_levels_and_later_calls():
    with mock.patch.object(program, "build", wraps=program.build) as build:
        gs.multilevel(lambda rng, p: rng.random() / 2**p.level, rmse=0.01, seed=1)
        assert [each.args[0].__name__ for each in build.call_args_list].count("reduce") == 1
        for _ in range(2):
            gs.multilevel(call, rmse=0.5, seed=1)
        build.reset_mock()
        gs.multilevel(call, rmse=0.2, seed=2)
        assert not build.called


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "rmse"), [(0.5, 0.05), (0.75, 0.15)])
def test_the_real_error_is_within_rmse_and_the_interval_covers(rate, rmse):
    found, exact = [run(rmse, {"rate": rate}, seed=seed) for seed in range(60)], 1 / (1 - rate)
    assert math.sqrt(np.mean([(each.value - exact) ** 2 for each in found])) < 1.2 * rmse
    assert sum(each.ci()[0] <= exact <= each.ci()[1] for each in found) >= 53
    assert all(each.converged for each in found)


@pytest.mark.slow
def test_the_bias_is_the_tail_of_the_series_and_every_interval_allows_for_it():
    quiet = run(changes={"noise": 1e-6})
    assert quiet.bias == pytest.approx(2 - quiet.value, rel=0.1)
    assert quiet.bias > 1000 * quiet.stderr
    thawed, other = pickle.loads(pickle.dumps(quiet)), run(changes={"noise": 1e-6}, seed=2)
    for estimate, exact in [(quiet, 2), (thawed, 2), (1 - 3 * quiet, -5), (quiet + other, 4)]:
        assert estimate.ci()[0] < exact < estimate.ci()[1]
    assert summary(thawed) == summary(copy.copy(quiet)) == summary(quiet)
    assert not hasattr(3 * quiet, "bias")


@pytest.mark.slow
def test_the_counts_follow_the_spreads_and_the_costs():
    for growth in (2, 3):
        levels = run(0.005, {"rate": 0.25, "fading": 0.5}, growth=growth).levels
        assert levels[1].n / levels[0].n == pytest.approx(0.5 / math.sqrt(growth), rel=0.05)


def test_each_replication_has_a_stream_of_its_own():
    found = run(changes={"rate": 0.0, "fading": 0.5})
    count = found.levels[0].n
    draws = gs.replicate(lambda rng: rng.normal(), 32 * count, seed=1, keep=True).values
    assert count > 1024  # It ran in several stages.
    for number, level in enumerate(found.levels):
        own = 0.0**number + 0.5**number * draws[number::32][: level.n]
        assert level.mean == pytest.approx(own.mean(), rel=1e-9)
        assert level.std == pytest.approx(own.std(), rel=0.01)


@pytest.mark.slow
def test_every_target_and_an_executor_give_the_same_bits():
    def digest(**options):
        found = run(0.05, **options)
        return found, found.bias, [list(level) for level in found.levels]

    expected = on_every_target(lambda device: digest(device=device), widths=(1, 8))
    with ThreadPoolExecutor(2) as executor:
        assert bits(digest(executor=executor)) == bits(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"method": "antithetic"}, {"engine": "xoshiro"}, {"precision": "single"}]
)
def test_other_ways_of_drawing(options):
    found = gs.multilevel(lambda rng, p: rng.exponential() / 2**p.level, rmse=0.01, seed=1, **options)
    assert abs(found.value - 2) < 0.03
    assert found.converged
    assert found.info.precision == options.get("precision", "double")


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_the_scale_does_not_matter(size):
    usual, scaled = run(), run(0.02 * size, {"size": size})
    assert [scaled.value / size, scaled.stderr / size, scaled.bias / size] == pytest.approx(
        [usual.value, usual.stderr, usual.bias]
    )


def test_a_model_may_run_out_of_corrections():
    found = run(0.005, {"top": 3})
    assert found.converged
    assert abs(found.value - 1.75) < 0.015
    assert len(found.levels) <= 6


@pytest.mark.slow
def test_the_points_of_a_grid_share_their_draws():
    table = run(0.03, over={"size": [1.0, 1.01, 2.0]})
    small, near, large = (table.at(size=size) for size in (1.0, 1.01, 2.0))
    assert math.hypot(large.stderr, large.bias) <= 0.03
    assert abs(large.value - 4) < 0.09
    assert (near - small).stderr == pytest.approx(0.01 * small.stderr)
    assert summary(table.mean()[2]) == summary(large)
    assert table.best(maximize=True).point == {"size": 2.0}
    assert summary(pickle.loads(pickle.dumps(table)).at(size=2.0)) == summary(large)


@pytest.mark.slow
def test_each_element_of_an_array_meets_rmse():
    found = gs.multilevel(lambda rng, p: np.array([1, 3]) * rng.random() / 2**p.level, rmse=0.02, seed=1)
    assert np.all(np.abs(found.value - [1, 3]) < 0.06)
    assert np.all(np.hypot(found.stderr, found.bias) <= 0.02)
    assert found.sum().stderr == pytest.approx(4 * found[0].stderr)


@pytest.mark.slow
def test_an_interrupted_run_resumes_to_the_same_bits(tmp_path):
    path, expected = tmp_path / "levels", run(0.01)

    def press(progress):
        if progress.done > 0.6 * expected.n:
            raise KeyboardInterrupt

    with on_every_chunk(), pytest.raises(KeyboardInterrupt):
        run(0.01, checkpoint=path, progress=press)
    with mock.patch.object(Reducer, "run", autospec=True, side_effect=Reducer.run) as ran:
        assert summary(run(0.01, checkpoint=path, seed=None)) == summary(expected)
    assert 0 < sum(each.args[2] - each.args[1] for each in ran.call_args_list) < 0.5 * expected.n
    assert summary(run(0.03, checkpoint=path)) == summary(run(0.03))
    with pytest.raises(gs.CheckpointError, match="rate"):
        run(0.01, {"rate": 0.4}, checkpoint=path)
    with pytest.raises(gs.CheckpointError, match="method"):
        gs.replicate(series, 1024, params=GEOMETRIC | {"level": 0}, checkpoint=path)


def test_progress_counts_all_levels_and_ends_with_the_result(capsys):
    reports = []
    with on_every_chunk():
        found = run(progress=reports.append)
    counts = [report.done for report in reports]
    assert counts == sorted(counts)
    assert all(report.done <= report.total for report in reports)
    assert (counts[-1], reports[-1].total, reports[-1].value) == (found.n, found.n, found.value)
    pytest.importorskip("tqdm")
    run(progress=True)
    assert "100%" in capsys.readouterr().err


def warned(*arguments, **options):
    with pytest.warns(gs.AccuracyWarning) as caught:
        found = run(*arguments, **options)
    assert found.warnings == tuple(str(each.message) for each in caught)
    return found, " ".join(found.warnings)


@pytest.mark.parametrize("rate", [1.0, 1.2])
def test_a_bias_that_does_not_fall_ends_the_run_early(rate):
    found, text = warned(1e-4, {"rate": rate})
    assert "the bias does not fall" in text
    assert "variance" not in text
    assert cost(found) < 10**6


def test_a_point_that_stops_with_a_faulty_one_says_so():
    with pytest.warns(gs.AccuracyWarning):
        table = run(0.001, over={"rate": [0.5, 1.0]})
    (sound,), (faulty, _) = (estimate.warnings for _, estimate in table)
    assert "instead of 0.001" in sound
    assert faulty.startswith("at rate=1.0, the bias does not fall")


def test_a_variance_that_does_not_fall_warns_though_the_answer_is_right():
    found, text = warned(0.05, {"fading": 1.0})
    assert "the variance does not fall" in text
    assert "bias" not in text
    assert abs(found.value - 2) < 0.15


def test_a_model_that_ignores_its_level_is_told_so():
    with pytest.warns(gs.AccuracyWarning, match=r"does not fall .* never reads p\.level"):
        assert not gs.multilevel(lambda rng, p: rng.random(), rmse=0.001, seed=1).converged


def test_a_budget_is_spent_but_not_exceeded():
    found, text = warned(1e-4, n=10**6)
    assert "the budget ran out" in text
    assert 0.8e6 < cost(found) <= 1e6
    assert found.ci()[0] < 2 < found.ci()[1]


def test_an_rmse_that_is_out_of_reach_gets_a_small_budget():
    found, text = warned(1e-300, {"rate": 0.1, "fading": 0.5}, growth=10)
    assert "raise n to at least" in text
    assert cost(found, 10) <= 1e8


def test_a_model_with_no_hits_warns():
    assert "no hits" in warned(changes={"top": 0})[1]


@pytest.mark.slow
def test_an_error_names_the_level_and_the_replication():
    with pytest.raises(gs.ModelError, match="level 1, item 2000: the function returned inf"):
        gs.multilevel(
            lambda rng, p: math.inf if (p.level, rng.item) == (1, 2000) else rng.random() / 2**p.level,
            rmse=0.001,
        )


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        *[
            ({"rmse": bad}, ValueError, "rmse must be finite and above 0")
            for bad in (0, -1, math.nan, math.inf)
        ],
        ({"rmse": "0.1"}, TypeError, "rmse must be a number"),
        *[({"growth": bad}, ValueError, "growth must be finite and above 1") for bad in (1, 0.5, math.nan)],
        ({"growth": 1e300}, ValueError, "more than n"),
        ({"n": 1000}, ValueError, "more than n = 1,000"),
        ({"method": "sobol"}, ValueError, "method"),
        ({"changes": {"level": 1}}, ValueError, "sets p.level itself"),
        ({"over": {"level": [1]}}, ValueError, "sets p.level itself"),
    ],
)
def test_bad_input_is_named(options, error, text):
    with pytest.raises(error, match=text):
        run(**options)


def test_a_model_must_have_a_way_to_get_its_level():
    for model in (lambda rng: rng.random(), lambda: random.random()):
        with pytest.raises(TypeError, match=r"must tell <lambda> its level.* read p\.level"):
            gs.multilevel(model, rmse=0.1)
    assert len(gs.multilevel(lambda level: random.random() / 2**level, rmse=0.1, seed=1).levels) > 3


def test_a_pair_of_fine_and_coarse_is_refused():
    with pytest.raises(ValueError, match="the fine value minus the coarse one"):
        gs.multilevel(lambda rng, p: (rng.random(), p.level), rmse=0.1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
def test_a_barrier_whose_corrections_change_sign_covers_or_warns():
    found = [gs.multilevel(down_and_out, rmse=0.1, params={"barrier": 85.0}, seed=seed) for seed in range(20)]
    assert sum(each.converged and not each.ci()[0] < 9.9493 < each.ci()[1] for each in found) <= 4


@pytest.mark.slow
def test_the_biases_of_many_elements_add_up_in_full():
    found = gs.multilevel(lambda rng, p: rng.exponential(size=40) * 2.0**-p.level, rmse=0.05, seed=1)
    total = sum(found[k] for k in range(40))
    assert total.ci()[1] - total.value > 1.96 * found.bias.sum()
