"""The sum of an array estimate, against NumPy's statistics of each replication's sum."""

import pickle

import numpy as np
import pytest

import gpusim as gs
from tests.tallies.shared import assert_mean_of, dense, run, sparse, values
from tests.targets import bits, on_every_target

both = pytest.mark.parametrize("model", [sparse, dense], ids=["tally", "scratch"])


@both
@pytest.mark.parametrize(
    "take",
    [
        lambda line, plane: np.sum(line[..., 1:], axis=-1),
        lambda line, plane: line[..., 5:9].sum(axis=-1),
        lambda line, plane: (line[..., 1:] * np.arange(99)).sum(axis=-1) - plane[..., 2, 3],
        lambda line, plane: plane.sum(axis=(-1, -2)),
        lambda line, plane: plane.sum(axis=-2, keepdims=True),
        lambda line, plane: (line[..., 1:41, None] * np.arange(20.0)).sum(axis=-2)[..., 1:].sum(axis=-1),
        lambda line, plane: (line[..., 1:31] + line[..., 31:].sum(axis=-1, keepdims=True)).sum(axis=-1),
    ],
)
def test_linear_formulas(model, take):
    runs = run(model)
    assert_mean_of(take(runs.mean("line"), runs.mean("plane")), take(values()["line"], values()["plane"]))


@both
def test_it_is_like_pythons_sum(model):
    part = run(model).mean("line")[1:60]
    whole, by_parts = part.sum(), sum(part)
    assert whole.value == by_parts.value and whole.stderr == pytest.approx(by_parts.stderr, rel=1e-12)
    assert np.diff(whole.ci()) == pytest.approx(2 * 1.961 * whole.stderr, rel=0.01)


def test_shares_of_a_total():
    line, items = run().mean("line")[:30], values()["line"][:, :30]
    shares, totals = line / line.sum(), items.sum(axis=1, keepdims=True)
    influences = (items - shares.value * totals) / totals.mean()
    np.testing.assert_allclose(
        shares[1:].stderr, influences[:, 1:].std(axis=0, ddof=1) / 3000**0.5, rtol=1e-6
    )


def test_a_sum_of_variances():
    variance, items = run().variance("plane")[0], values()["plane"][:, 0]
    assert_mean_of(variance.sum(), ((items - items.mean(axis=0)) ** 2).sum(axis=1) * 3000 / 2999)


def test_it_has_the_warnings_of_its_own_elements():
    line = run().mean("line")
    assert "no hits" in line.sum().warnings[0] and line[:-1].sum().converged
    with pytest.warns(gs.AccuracyWarning, match="the divisor, from output 'line' at"):
        line[0] / line[1:-1].sum()


def test_edges():
    runs = run()
    plane, total = runs.mean("plane"), runs.mean("total")
    assert bits(total.sum()) == bits(total)
    assert (plane[:0].sum().value, plane[:0].sum().stderr, plane[:0].sum().ci()) == (0, 0, (0, 0))
    assert plane[:0].sum(axis=1).stderr.shape == (0,)
    assert run(n=1).mean("plane").sum().stderr == np.inf
    assert bits(pickle.loads(pickle.dumps(plane.sum()))) == bits(plane.sum())
    with pytest.raises(ValueError, match="axis 2 is out of bounds"):
        plane.sum(2)
    with pytest.raises(ValueError, match="before pickling"):
        pickle.loads(pickle.dumps(plane)).sum()
    with pytest.raises(TypeError, match="only axis and keepdims"):
        np.sum(plane, dtype=int)


def test_across_calls():
    a, b = run().mean("plane"), run(seed=2).mean("plane")
    gap = (a - 2 * b + b[0, 0]).sum()
    assert gap.stderr == pytest.approx(np.hypot(a.sum().stderr, (2 * b.sum() - 40 * b[0, 0]).stderr))


def walk(rng, p):
    path = p.step * np.cumsum(rng.normal(size=20))
    return path, path * (1 + 2j)


@pytest.mark.slow
def test_across_points_and_of_complex_numbers():
    def job(device):
        table = gs.sweep(walk, {"step": [1.0, -3.0]}, 500, seed=1, keep=device == "cpu", device=device)
        return table.mean(0).sum(), table.mean(0).sum(axis=0), table.at(step=1.0).mean(1).sum()

    whole, by_time, turned = on_every_target(job, widths=(4,))
    paths = gs.sweep(walk, {"step": [1.0, -3.0]}, 500, seed=1, keep=True).at(step=1.0).values[0]
    assert_mean_of(whole, -2 * paths.sum(axis=1))
    assert_mean_of(by_time, -2 * paths)
    assert_mean_of(turned.imag, 2 * paths.sum(axis=1))


@pytest.mark.slow
@pytest.mark.parametrize("method", ["stratified", "sobol"])
def test_of_an_integral(method):
    def powers(x):
        t = gs.tally(40)
        t[int(40 * x)] += x
        return t

    estimate = gs.integrate(powers, (0, 1), 4096, method=method, seed=1)
    assert estimate.sum().stderr == pytest.approx(sum(estimate).stderr, rel=1e-6)
    assert abs(estimate.sum().value - 0.5) <= 5 * estimate.sum().stderr < 1e-3
