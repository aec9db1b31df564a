"""Each statistic, against NumPy on the kept values."""

import copy
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.estimates import order_statistics
from tests.targets import bits, on_every_target

N = 20_001
NAMES = ("skewed", "normal", "whole", "hit", "path")


def model(rng):
    z = rng.normal()
    return math.exp(z) + rng.random(), z, rng.integers(-2, 3), z > 1, np.cumsum(rng.normal(z, 1, 15))


def run(**keywords):
    return gs.replicate(model, N, outputs=NAMES, seed=1, **keywords)


@pytest.fixture(scope="module")
def runs():
    return run()


@pytest.fixture(scope="module")
def values():
    return run(keep=True).values


def statistics(runs):
    mixed = runs.variance("skewed") / runs.mean("skewed") + runs.quantile(0.5, "normal")
    estimates = [runs.ratio("hit", "skewed"), runs.mean("path", control={"normal": 0}), mixed]
    estimates += [runs.quantile([0.1, 0.99], "path"), runs.expected_shortfall(0.9, "skewed")]
    return *estimates, runs.histogram(7, "normal"), runs.argmax("path"), runs.replay(N - 1)


@pytest.mark.slow
def test_every_target_and_kept_values_give_the_same_bits():
    assert bits(on_every_target(lambda d: statistics(run(device=d)), widths=(1, 16))) == bits(
        statistics(run(keep=True))
    )


@pytest.mark.parametrize("memory", [2**21, 256])
@pytest.mark.parametrize("name", NAMES)
def test_a_quantile_is_the_exact_order_statistic(runs, values, monkeypatch, name, memory):
    monkeypatch.setattr(order_statistics, "MOST_HELD_NUMBERS", memory)
    levels = [0, 0.001, 0.5, 0.84, 0.999, 1]
    expected = np.sort(values[name], axis=0)[[max(1, math.ceil(q * N)) - 1 for q in levels]]
    assert np.array_equal(runs.quantile(levels, name).value, expected)


def test_a_level_is_read_as_it_is_written():
    runs = gs.replicate(lambda rng: rng.random(), 1000, seed=1, keep=True)
    assert 0.07 * 100 > 7 and runs.quantile(0.07).value == np.sort(runs.values)[69]


def test_a_quantiles_error_and_interval(runs):
    median = runs.quantile(0.5, "normal")
    assert median.stderr == pytest.approx(math.sqrt(math.pi / 2 / N), rel=0.15)
    assert median.ci(0.999)[0] < median.ci()[0] < median.value < median.ci()[1] < median.ci(0.999)[1]
    with pytest.warns(gs.AccuracyWarning, match="only 0 values lie beyond"):
        assert runs.quantile(0.99999, "normal").ci()[1] == math.inf


@pytest.mark.parametrize(("name", "q"), [("skewed", 0.95), ("whole", 0.7), ("normal", 0)])
def test_expected_shortfall_splits_an_atom(runs, values, name, q):
    shares = np.clip(np.arange(1, N + 1) - q * N, 0, 1)
    expected = np.sort(values[name]) @ shares / shares.sum()
    assert runs.expected_shortfall(q, name).value == pytest.approx(expected, rel=1e-10)


def test_histograms_and_extremes(runs, values):
    for arguments in ({}, {"bins": 4, "range": (0, 2)}, {"bins": [-9, 0, 1, 9]}):
        actual, expected = (
            runs.histogram(output="normal", **arguments),
            np.histogram(values["normal"], **arguments),
        )
        assert bits(actual) == bits(expected)
    assert bits(runs.histogram("whole", 5)) == bits(np.histogram(values["whole"], 5))
    for name in ("whole", "skewed", "path"):
        assert bits([runs.argmin(name), runs.argmax(name)]) == bits(
            [values[name].argmin(0), values[name].argmax(0)]
        )


def assert_linearised(estimate, value, influence):
    np.testing.assert_allclose(estimate.value, value, rtol=1e-11)
    np.testing.assert_allclose(estimate.stderr, stats.sem(influence), rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("wide", [False, True], ids=["from stored moments", "by replay"])
def test_arithmetic_allows_for_covariance(runs, values, wide):
    runs = runs if wide else gs.replicate(lambda rng: model(rng)[:4], N, outputs=NAMES[:4], seed=1)
    a, b, x, y = runs.mean("skewed"), runs.mean("hit"), values["skewed"], values["hit"]
    assert_linearised(a - 2 * b + 1, x.mean() - 2 * y.mean() + 1, x - 2 * y)
    assert_linearised(-a * b, -x.mean() * y.mean(), x * y.mean() + y * x.mean())
    assert_linearised(
        runs.ratio("skewed", "hit"), x.mean() / y.mean(), (x - y * x.mean() / y.mean()) / y.mean()
    )
    assert_linearised(np.float64(3) / a, 3 / x.mean(), 3 * x / x.mean() ** 2)
    assert ((a - a).stderr, (1 - a).stderr, (a + a).stderr) == (0, a.stderr, pytest.approx(2 * a.stderr))


def test_powers_and_formats(runs, values):
    y = values["skewed"]
    deviation, sd = runs.variance("skewed") ** 0.5, y.std(ddof=1)
    assert (deviation.value, deviation.stderr) == pytest.approx(
        (sd, runs.variance("skewed").stderr / (2 * sd))
    )
    assert abs(-deviation).value == deviation.value and round(deviation, 2) == round(sd, 2)
    assert f"{deviation:.3f}" == f"{sd:.3f} ± {deviation.stderr:.3f}"
    assert f"{deviation:20}" == str(deviation).rjust(20)
    assert f"{deviation:*<+20.2f}" == f"+{sd:.2f} ± {deviation.stderr:.2f}".ljust(20, "*")


@pytest.mark.parametrize(
    "function", [np.sqrt, np.square, np.exp, np.expm1, np.log, np.log1p, np.log2, np.log10]
)
def test_numpys_functions_take_the_delta_method(runs, values, function):
    y, z = values["skewed"], values["normal"]
    slope = function(y.mean() + 1e-30j).imag / 1e-30
    result = function(runs.mean("skewed"))
    assert (result.value, result.stderr) == pytest.approx((function(y.mean()), slope * stats.sem(y)))
    assert (result - runs.mean("normal")).stderr == pytest.approx(stats.sem(slope * y - z))


def test_numpys_numbers_and_arrays_combine_from_either_side(runs):
    mean, weights = runs.mean("skewed"), np.array([1.0, 2.0])
    assert bits(weights * mean) == bits(mean * weights) and bits(np.float64(2) / mean) == bits(2 / mean)
    assert bits([np.float64(2) - mean, np.power(mean, 3), np.abs(-mean)]) == bits([2 - mean, mean**3, mean])
    assert np.exp(runs.mean("path")).value == pytest.approx(np.exp(runs.mean("path").value))


def test_a_function_of_a_controlled_mean_keeps_its_degrees_of_freedom():
    few = gs.replicate(model, 6, outputs=NAMES, seed=1).mean("skewed", control={"normal": 0.0})
    low, high = (2 * few).ci()
    assert (high - low) / 2 == pytest.approx(stats.t(4).ppf(0.975) * 2 * few.stderr)


def test_a_copy_of_an_estimate_keeps_its_job(runs):
    mean = runs.mean("skewed")
    assert (copy.deepcopy(mean) - mean).stderr == 0
    assert [np.float64(mean.value), copy.copy(mean), mean].index(mean) == 2


def test_an_unpickled_result_replays_on_the_device_that_auto_means(runs, monkeypatch):
    monkeypatch.setenv("GPUSIM_DEVICE", "cuda:9")
    with pytest.raises(gs.DeviceError, match="cuda:9"):
        pickle.loads(pickle.dumps(runs)).quantile(0.5, "skewed")


def test_the_recorded_seed_is_a_copy():
    seed = [1, 2]
    runs = gs.replicate(model, 9, seed=seed)
    seed[0] += 1
    assert runs.seed == [1, 2]


def test_a_pickled_estimate_no_longer_combines_with_its_own_call(runs):
    path = runs.mean("path")
    again = pickle.loads(pickle.dumps(path))
    assert bits(np.exp(2 * again[3])) == bits(np.exp(2 * path[3]))
    with pytest.raises(ValueError, match="pickled"):
        again - path


@pytest.mark.slow
@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol"])
def test_results_of_every_method_pickle(method):
    runs = gs.replicate(lambda rng: rng.exponential(), 256, seed=1, method=method)
    table = gs.integrate(lambda x, p: p.a * x * x, (0, 1), 256, over={"a": [1, 2]}, seed=1, method=method)
    runs_again, table_again = pickle.loads(pickle.dumps((runs, table)))
    assert bits([runs_again.variance(), runs_again.replay(5)]) == bits([runs.variance(), runs.replay(5)])
    assert bits(table_again.at(a=2) - table_again.at(a=1)) == bits(table.at(a=2) - table.at(a=1))


@pytest.mark.slow
def test_pickled_results_still_replay(runs):
    table = gs.sweep(lambda rng, p: rng.normal(p.loc), {"loc": [0.0, 1.0]}, 99, seed=1)
    runs_again, table_again = pickle.loads(pickle.dumps((runs, table)))
    assert bits(runs_again.quantile(0.9, "skewed")) == bits(runs.quantile(0.9, "skewed"))
    assert table_again.at(loc=1).replay(5) == table.at(loc=1).replay(5)


def test_arithmetic_on_arrays_and_other_statistics(runs, values):
    path, x = runs.mean("path"), values["path"]
    assert_linearised(path[1:] - path[:-1], np.diff(x).mean(0), np.diff(x))
    assert_linearised(
        path[3] - runs.mean("normal"), (x[:, 3] - values["normal"]).mean(), x[:, 3] - values["normal"]
    )
    y = values["skewed"]
    combined = runs.variance("skewed") - runs.mean("skewed")
    assert_linearised(combined, y.var(ddof=1) - y.mean(), N / (N - 1) * (y - y.mean()) ** 2 - y)
    gap = runs.quantile(0.5, "normal") - runs.mean("normal")
    assert gap.stderr == pytest.approx(math.sqrt((math.pi / 2 - 1) / N), rel=0.2)


@pytest.mark.slow
def test_outputs_of_one_integral_combine():
    x, square = gs.integrate(lambda x: (x, x * x), (0, 2), 10**5, seed=1)
    direct = gs.integrate(lambda x: x * x - x, (0, 2), 10**5, seed=1)
    assert ((square - x).value, (square - x).stderr) == pytest.approx(
        (direct.value, direct.stderr), rel=1e-12
    )


def test_control_variates_are_a_regression(runs, values):
    design = np.column_stack([np.ones(N), values["normal"], values["hit"] - stats.norm.sf(1)])
    fit, residual = np.linalg.lstsq(design, values["skewed"])[:2]
    controlled = runs.mean("skewed", control={"normal": 0, "hit": stats.norm.sf(1)})
    assert controlled.value == pytest.approx(fit[0], rel=1e-12)
    assert controlled.stderr == pytest.approx(math.sqrt(residual[0] / (N - 3) / N), rel=1e-3)


@pytest.mark.slow
def test_a_redundant_control_does_no_harm():
    runs = gs.replicate(lambda rng: (math.exp(u := rng.random()), u, 2 * u, 1), 999, seed=1)
    assert runs.mean(0, {1: 0.5, 2: 1, 3: 1}).value == pytest.approx(runs.mean(0, {1: 0.5}).value, rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chance", "kind"), [(0.0, bool), (0.002, float), (0.5, int), (0.998, float), (1.0, bool)]
)
def test_a_proportion_gets_an_exact_interval(chance, kind):
    runs = gs.replicate(lambda rng, p: kind(rng.random() < p.chance), 1001, params={"chance": chance}, seed=1)
    exact = stats.binomtest(round(runs.mean().value * 1001), 1001).proportion_ci(0.99)
    assert runs.mean().ci(0.99) == pytest.approx(exact) == pickle.loads(pickle.dumps(runs.mean())).ci(0.99)


@pytest.mark.slow
def test_replay_prints_and_gives_the_same_bits(capsys):
    def traced(rng):
        u = rng.random()
        print(f"u = {u:.3f}", u < 2, gs.scratch(2, int), sep="; ")
        return u, int(10 * u)

    runs = gs.replicate(traced, 99, outputs=("u", "digit"), seed=1, keep=True)
    assert capsys.readouterr().out == "" and runs.info.lanes > 1 and "print is silent" in runs.info.notes[0]
    result = runs.replay(runs.argmax("u"))
    assert result == (runs.values["u"].max(), 9) and type(result.digit) is int
    assert capsys.readouterr().out == f"u = {result.u:.3f}; True; [0 0]\n"


def test_a_result_holds_the_values_that_its_job_had():
    scale = np.ones(1)
    runs = gs.replicate(lambda rng: scale[0] * rng.random(), 999, seed=1)
    scale[0] = 100
    assert runs.quantile(1).value < 1


@pytest.mark.parametrize(
    ("ask", "error", "text"),
    [
        (lambda runs: runs.quantile(95, "hit"), ValueError, "q must"),
        (lambda runs: runs.expected_shortfall(1, "hit"), ValueError, "below 1"),
        (lambda runs: runs.ratio("hit", "skewd"), ValueError, "'skewed', 'normal'"),
        (lambda runs: runs.mean("hit", control={"nomal": 0}), ValueError, "'skewed', 'normal'"),
        (lambda runs: runs.mean("hit", control={"normal": math.nan}), ValueError, "known mean"),
        (lambda runs: runs.mean("hit", control={"path": [0, 0]}), ValueError, r"'path' has the shape \(2,\)"),
        (lambda runs: runs.quantile([], "hit"), ValueError, "q must"),
        (lambda runs: runs.replay(N), ValueError, "below n"),
        (lambda runs: runs.mean("hit") + run().mean("hit"), ValueError, "one call.*share a seed"),
        (lambda runs: np.log(-runs.mean("hit")), ValueError, "np.log has no value"),
        (lambda runs: np.sin(runs.mean("hit")), TypeError, "np.sin does not carry"),
        (lambda runs: runs.mean("hit") + "1", TypeError, "combines with numbers"),
        (lambda runs: runs.mean("hit") / 0, ZeroDivisionError, "divisor"),
    ],
)
def test_a_bad_request_is_named(runs, ask, error, text):
    with pytest.raises(error, match=text):
        ask(runs)


def test_an_estimate_has_no_order():
    estimate = gs.replicate(lambda rng: rng.random(), 10, seed=1).mean()
    for compare in (lambda: estimate > 0.3, lambda: estimate >= estimate, lambda: max(0.3, estimate)):
        with pytest.raises(TypeError, match=r"compare its \.value"):
            compare()
