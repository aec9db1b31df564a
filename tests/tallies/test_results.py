"""A tally's results are those of a scratch array, with the same bits however the job runs."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from unittest import mock

import numpy as np
import pytest

import gpusim as gs
from gpusim.runtime.reduce.combinations import Combiner
from gpusim.runtime.reduce.tallies import reducer, tallied
from tests.massive.support import interrupt, items_in
from tests.tallies.shared import BINS, PARAMS, assert_mean_of, dense, run, sparse, summary, values
from tests.targets import bits, on_every_target


def test_in_plain_python_it_is_np_zeros():
    assert bits(gs.tally((2, 3))) == bits(np.zeros((2, 3)))


@pytest.mark.slow
def test_means_errors_and_variances_are_numpys():
    runs = run()
    assert runs.info.lanes == 1 and not any("scratch" in note for note in runs.info.notes)
    for name, items in values().items():
        assert_mean_of(runs.mean(name), items)
        np.testing.assert_allclose(runs.variance(name).value, items.var(axis=0, ddof=1), rtol=1e-7)
    assert runs.mean("line")[-1].value == runs.mean("line")[-1].stderr == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "params", [{}, {"spread": 30.0}, {"unit": 1e-200}, {"unit": 1e200}, {"unit": 1e-312}, {"deposits": 900}]
)
def test_errors_intervals_and_warnings_are_those_of_scratch(params):
    tally, scratch = run(params=params), run(dense, params=params)
    assert tally.warnings == scratch.warnings and tally.warnings
    # A mean near 10^9 keeps seven digits of its deviations, and a subnormal one has few at all.
    close = {"rtol": 1e-6, "atol": 1e-323}
    for mine, theirs in zip(summary(tally), summary(scratch), strict=True):
        np.testing.assert_allclose([mine.value, mine.stderr], [theirs.value, theirs.stderr], **close)
    np.testing.assert_allclose(tally.mean("plane").ci(), scratch.mean("plane").ci(), **close)
    assert bits(tally.mean("total")) == bits(scratch.mean("total"))


@pytest.mark.slow
def test_sums_are_close_to_exact_ones_over_a_wide_range():
    runs = run(params={"spread": 30.0}, n=500, keep=True)
    for column, mean in zip(runs.values["line"].T, runs.mean("line").value, strict=True):
        exact = sum(map(Fraction, column)) / 500
        assert abs(Fraction(mean) - exact) <= 2.0**-40 * np.count_nonzero(column) * abs(
            column
        ).max() / 500 + (2.0**-50 * abs(column[0]))


@pytest.mark.slow
def test_the_same_bits_on_every_target():
    def job(device):
        runs = run(params={"spread": 30.0}, device=device)
        return [*summary(runs), runs.mean("plane").sum(axis=0)]

    on_every_target(job, widths=(1,))


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes", [{"CPU_ENTRIES": 50}, {"ENTRIES_A_KEY": 10**6}, {"LONGEST_STRETCH": 1, "FIRST_GUESS": 1}]
)
def test_the_same_bits_however_the_work_is_cut(changes):
    job = {"n": 20_001, "params": {"spread": 30.0}}
    expected = bits(summary(run(**job, threads=1)))
    with mock.patch.multiple(reducer, **changes), ThreadPoolExecutor(2) as executor:
        assert bits(summary(run(**job, threads=3))) == expected
        assert bits(summary(run(**job, executor=executor))) == expected


def test_kept_values_and_replays():
    kept, runs = run(keep=True), run()
    assert bits(kept.values) == bits(values())
    assert bits(summary(kept)) == bits(summary(runs))
    assert bits(kept.mean("line").sum()) == bits(runs.mean("line").sum())
    assert bits(runs.replay(77).plane) == bits(values()["plane"][77])
    gs.verify(sparse, params=PARAMS)


@pytest.mark.slow
def test_what_needs_a_replay():
    runs, kept = pickle.loads(pickle.dumps(run())), values()
    assert bits(runs.quantile(0.99, "plane").value) == bits(np.sort(kept["plane"], axis=0)[2969])
    assert runs.argmax("plane").tolist() == kept["plane"].argmax(axis=0).tolist()
    assert runs.histogram(7, "total")[0].tolist() == np.histogram(kept["total"], 7)[0].tolist()
    assert_mean_of(runs.mean("line")[3] - 2 * runs.mean("total"), kept["line"][:, 3] - 2 * kept["total"])
    weighted = runs.histogram(7, "total", weights="odd")[0]
    np.testing.assert_allclose(weighted, np.histogram(kept["total"], 7, weights=kept["odd"])[0])


def test_a_replay_reads_only_the_columns_that_it_needs():
    runs, widths = run(), []

    def combine(self, found, own=Combiner.__call__):
        widths.append(self.width)
        return own(self, found)

    with mock.patch.object(Combiner, "__call__", combine):
        runs.mean("line").sum().stderr, runs.ratio("total", "odd").stderr, runs.histogram(3, "total")
    assert 0 < max(widths) <= 2


@pytest.mark.slow
def test_a_point_of_a_sweep_is_a_replicate():
    table = gs.sweep(sparse, {"deposits": [6, 40]}, 3000, params=PARAMS, seed=1)
    assert bits(summary(table.at(deposits=6))) == bits(summary(run()))
    assert bits(summary(table.at(deposits=40))) == bits(summary(run(params={"deposits": 40})))
    assert_mean_of(table.mean("plane").sum(axis=(1, 2))[0], values()["plane"].sum(axis=(1, 2)))


def hits(make):
    def model(rng):
        t = make(40)
        t[rng.integers(40)] += 1
        return t

    return model


@pytest.mark.slow
def test_a_tolerance_stops_where_it_does_for_scratch():
    tally, scratch = (gs.replicate(hits(make), rtol=0.05, seed=1) for make in (gs.tally, gs.scratch))
    assert tally.n == scratch.n < 10**5
    # Both know that a bin counts hits, and so give Clopper and Pearson's interval.
    np.testing.assert_allclose(tally.mean().ci(), scratch.mean().ci(), rtol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["antithetic", "sobol"])
def test_other_methods(method):
    tally, scratch = (
        gs.replicate(hits(make), 4096, method=method, seed=1) for make in (gs.tally, gs.scratch)
    )
    assert not any("scratch" in note for note in tally.info.notes)
    for mine, theirs in [(tally.mean(), scratch.mean()), (tally.mean()[:30].sum(), sum(scratch.mean()[:30]))]:
        np.testing.assert_allclose([mine.value, mine.stderr], [theirs.value, theirs.stderr], atol=1e-12)


@pytest.mark.slow
def test_single_precision_rounds_as_for_scratch():
    def model(make):
        def thirds(rng):
            t = make(40)
            t[0] = 0.1
            for _ in range(5):
                t[rng.integers(40)] += rng.random() / 3
            return t

        return gs.replicate(thirds, 50, precision="single", keep=True, seed=1).values

    assert bits(model(gs.tally)) == bits(model(gs.scratch))


def test_nodes_too_large_for_integers_merge_as_moments(tmp_path):
    with mock.patch.object(reducer, "MOST_ITEMS", 256), mock.patch.object(tallied, "MOST_ITEMS", 256):
        whole = run(threads=1)
        assert_mean_of(whole.mean("plane"), values()["plane"])
        run(n=1111, checkpoint=tmp_path / "run")
        assert bits(summary(run(checkpoint=tmp_path / "run", threads=2))) == bits(summary(whole))


@pytest.mark.slow
@pytest.mark.parametrize("remembered", [0, 10 * BINS])
def test_an_interrupted_run_resumes_with_the_same_bits(tmp_path, remembered):
    path, n = tmp_path / "run", 100_001
    with mock.patch("gpusim.runtime.reduce.reduction.MOST_REMEMBERED_BINS", remembered):
        interrupt(lambda progress: run(n=n - 30_000, checkpoint=path, progress=progress, threads=1), 1000)
        assert 0 < items_in(path) < n - 30_000
        run(n=n - 30_000, checkpoint=path)
        assert bits(summary(run(n=n, checkpoint=path))) == bits(summary(run(n=n)))


def test_a_checkpoint_without_tallies_keeps_format_1(tmp_path):
    run(dense, checkpoint=tmp_path / "run")
    assert (tmp_path / "run").read_bytes().startswith(b"gpusim checkpoint 1\n")


@pytest.mark.slow
def test_the_work_follows_the_deposits():
    """A scratch array would take minutes."""

    def model(rng):
        t = gs.tally((500, 1000))
        for _ in range(3):
            t[rng.integers(500), rng.integers(1000)] += 2
        return t

    total = gs.replicate(model, 300_000, seed=1).mean().sum()
    assert total.value == pytest.approx(6, rel=1e-9) and total.stderr == 0
