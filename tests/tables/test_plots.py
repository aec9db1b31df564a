"""What the plots of replications draw, read back from their axes."""

import functools
import math
import re
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import gpusim as gs
from gpusim.results import pictures, scans
from gpusim.runtime.reduce import replay
from tests.tables.shared import kept, run
from tests.targets import on_every_target

Figure = pytest.importorskip("matplotlib.figure").Figure
pytestmark = pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning", "error::RuntimeWarning")


def shapes(rng):
    z, u = rng.normal(), rng.random()
    return {
        "normal": z,
        "die": int(6 * u) + 1,
        "tenths": 0.1 * int(12 * u),
        "wide": int(1001 * u),
        "call": max(0.0, z),
        "coded": -999.0 if u < 0.1 else z,
        "cauchy": math.tan(math.pi * (u - 0.5)),
        "lognormal": math.exp(3 * z) if u < 0.7 else 0.0,
        "rare": 1e6 * abs(z) if u < 5e-4 else 0.0,
        "constant": (z + 0.1) - z,
    }


@functools.cache
def shaped(n=20_000, keep=False):
    return gs.replicate(shapes, n, seed=1, keep=keep)


def draw(runs, output, kind="histogram"):
    ax = Figure().subplots()
    assert runs.plot(output, kind, ax=ax) is ax
    return ax


def bars(ax):
    """The left ends, right ends and heights of the ordinary bars."""
    return np.array(
        [(bar.get_x(), bar.get_x() + bar.get_width(), bar.get_height()) for bar in ax.containers[0]]
    ).T


def legend(ax):
    return "; ".join(text.get_text() for text in ax.get_legend().get_texts())


def band(collection):
    """The lower and upper edges at each place."""
    x, y = collection.get_paths()[0].vertices.T
    return np.array([(y[x == place].min(), y[x == place].max()) for place in np.unique(x)]).T


@pytest.fixture(autouse=True)
def few_at_a_time(monkeypatch):
    monkeypatch.setattr(scans, "MOST_PICKED", 4000)
    monkeypatch.setattr(replay, "MOST_NUMBERS_AT_ONCE", 1000)


@pytest.mark.slow
@pytest.mark.parametrize("n", [1, 7, 20_000])
def test_every_value_is_counted_once(n):
    for output in shaped(n).outputs:
        ax = draw(shaped(n), output)
        assert sum(bar.get_height() for bar in ax.patches) == n, output
        assert min(bar.get_height() for bar in ax.patches) >= 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("output", "step", "count"), [("die", 1, 6), ("tenths", 0.1, 12), ("constant", 1, 1)]
)
def test_each_value_of_a_lattice_has_its_own_bar(output, step, count):
    left, right, heights = bars(draw(shaped(), output))
    values, counts = np.unique(shaped(keep=True).values[output].round(9), return_counts=True)
    assert len(values) == count and (right - left).max() < step
    assert ((left + right) / 2, heights) == (approx(values), approx(counts))


@pytest.mark.slow
def test_wide_bins_hold_equally_many_whole_numbers():
    left, right, heights = bars(draw(shaped(), "wide"))
    assert set(left % 1) == {0.5} and len(set(right - left)) == 1
    assert heights == approx(np.histogram(shaped(keep=True).values["wide"], [*left, right[-1]])[0])


def test_an_atom_stands_apart_and_does_not_set_the_scale():
    values, ax = shaped(keep=True).values["call"], draw(shaped(), "call")
    left, _, heights = bars(ax)
    assert heights == approx(np.histogram(values[values > 0], [*left, values.max()])[0])
    assert ax.containers[1][0].get_height() == np.sum(values == 0) > ax.get_ylim()[1] > heights.max()
    assert f"{100 * np.mean(values == 0):.3g}% at exactly 0" in legend(ax)
    coded = draw(shaped(), "coded")
    assert coded.get_xlim()[0] > -6 and "at exactly -999, not drawn" in legend(coded)


def test_long_tails_do_not_squeeze_the_rest():
    values, ax = shaped(keep=True).values["cauchy"], draw(shaped(), "cauchy")
    left, right, heights = bars(ax)
    assert values.max() > 1000 > 30 > right[-1] and heights.max() < 0.3 * len(values)
    assert [bar[0].get_height() for bar in ax.containers[1:]] == [
        sum(values < left[0]),
        sum(values > right[-1] + 1e-9),
    ]
    assert f"to {values.max():.4g}" in legend(ax) and "not converged" in ax.get_title()
    ax = draw(shaped(), "lognormal")
    assert ax.get_xscale() == "log" and bars(ax)[2].max() < 0.1 * len(values)


def test_the_legend_tells_places_apart_and_counts_an_atom_in_a_tail_once():
    def model(rng):
        u = rng.random()
        return 10**7 + (1001 if u < 0.3 else 500 * u if u > 0.99 else u)

    text = legend(draw(gs.replicate(model, 2000, seed=1), None))
    assert "at exactly 10001001, not drawn" in text and re.search(r"% more above 1000000[01]", text)


@pytest.mark.slow
def test_the_histogram_of_an_array_pools_its_elements():
    left, _, heights = bars(draw(run(1, 2048, method="sobol"), "path"))
    values = kept(1, 2048, method="sobol").values["path"]
    assert heights == approx(np.histogram(values, [values.min(), *left[1:], values.max()])[0])


@pytest.mark.slow
@pytest.mark.parametrize(("method", "first"), [("plain", 10), ("antithetic", 20), ("sobol", 32)])
@pytest.mark.parametrize("keep", [False, True])
def test_convergence_follows_the_runs_that_stop_earlier(method, first, keep):
    ax = draw(run(1, 2048, method=method, keep=keep, mean=1e8), "level", "convergence")
    (counts, means), (low, high) = ax.lines[0].get_data(), band(ax.collections[0])
    assert (counts[0], counts[-1]) == (first, 2048)
    for k in (0, 3, len(counts) // 2, -1):
        shorter = run(1, int(counts[k]), method=method, mean=1e8).mean("level")
        assert (means[k], low[k], high[k]) == approx((shorter.value, *shorter.ci()), abs=1e-6, rel=0)


def test_a_proportion_converges_within_its_exact_interval():
    ax, hits = draw(run(1, chance=0.01), "hit", "convergence"), kept(1, chance=0.01).values["hit"]
    counts, ends = ax.lines[0].get_xdata(), band(ax.collections[0])
    for k in (0, 100, -1):
        assert ends[:, k] == approx(stats.binomtest(int(hits[: counts[k]].sum()), counts[k]).proportion_ci())


def test_a_fan_has_exact_quantiles_and_thins_a_long_series(monkeypatch):
    values = kept(1).values["path"]
    expected = np.sort(values, axis=0)[[19, 99, 199, 299, 379]]
    ax = draw(run(1), "path", "fan")
    assert np.array_equal(ax.lines[0].get_ydata(), expected[2])
    assert np.array_equal([band(each) for each in ax.collections], expected[[[1, 3], [0, 4]]])
    assert ax.lines[1].get_ydata() == approx(values.mean(axis=0))
    monkeypatch.setattr(pictures, "MOST_STEPS", 2)
    assert np.array_equal(draw(run(1), "path", "fan").lines[0].get_data(), [[0, 3], expected[2, [0, 3]]])


@pytest.mark.parametrize(
    ("output", "kind"), [("level", "histogram"), ("level", "convergence"), ("path", "fan")]
)
def test_one_replication_can_be_drawn(output, kind):
    draw(run(1, 1, outputs=["level", "$a^$", "b", "path", "c"]), output, kind).figure.draw_without_rendering()


@pytest.mark.slow
def test_a_gpu_and_an_executor_draw_the_same_beside_a_tally():
    def deposit(rng):
        bins = gs.tally(3)
        bins[int(3 * rng.random())] += 1.0
        return bins, rng.normal()

    def drawn(device, **keywords):
        runs = gs.replicate(deposit, 5000, seed=1, device=device, **keywords)
        return bars(draw(runs, 1)), bars(draw(runs, 0))[2]

    normal, hits = on_every_target(drawn, widths=(4,))
    assert hits.tolist() == [10_000, 5000]
    with ThreadPoolExecutor(2) as executor:
        assert np.array_equal(drawn("cpu", executor=executor)[0], normal)


@pytest.mark.slow
def test_axes_of_the_users_own_keep_their_scales_and_what_they_show():
    ax = Figure().subplots(subplot_kw={"xscale": "symlog", "yscale": "log"})
    for runs in (shaped(), shaped(7)):
        runs.plot("wide", ax=ax)
    assert (ax.get_xscale(), ax.get_yscale()) == ("symlog", "log")
    assert ax.get_ylim()[1] > bars(ax)[2].max() > 7


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["histogram", "convergence"])
def test_memory_does_not_grow_with_n(kind):
    runs = gs.replicate(lambda rng: rng.random(), 2 * 10**7, seed=1, threads=1)
    tracemalloc.start()
    try:
        draw(runs, None, kind)
        assert tracemalloc.get_traced_memory()[1] < 8 * runs.n / 4
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("output", "kind", "text"),
    [
        ("level", "pie", "'histogram', 'convergence', 'fan'"),
        (None, "histogram", "say which output"),
        ("level", "fan", "a series.*not a number"),
        ("path", "convergence", "not an array"),
        ("wave", "histogram", "complex"),
    ],
)
def test_a_bad_plot_is_named(output, kind, text):
    with pytest.raises(ValueError, match=text):
        kept(1).plot(output, kind)
