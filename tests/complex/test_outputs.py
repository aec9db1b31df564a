"""Integrands and models that return complex values."""

import cmath
import copy
import math
import pickle

import numpy as np
import pytest

import gpusim as gs

N = 4096


def wave(x):
    """Outside its region it is a real zero."""
    return cmath.exp(complex(-x, 2 * x)) if x < 40 else 0


@pytest.mark.slow
@pytest.mark.parametrize("method", ["plain", "antithetic", "sobol", "stratified", "vegas"])
def test_every_method_integrates_a_complex_function(method):
    z = gs.integrate(wave, (0, math.inf), N, method=method, seed=1)
    low, high = z.ci(0.999)
    assert isinstance(z, gs.Estimate)
    assert z.converged
    assert z.stderr == pytest.approx(math.hypot(z.real.stderr, z.imag.stderr))
    assert z.stderr < 0.02
    assert low.real < 0.2 < high.real
    assert low.imag < 0.4 < high.imag
    assert abs(abs(z).value - 0.2**0.5) < 4 * abs(z).stderr


def correlated(rng):
    x = rng.normal()
    return {"z": complex(1 + x, 2 + x + 0.3 * rng.normal()), "w": 3 - 1j * x if x > 0 else 3, "x": x}


@pytest.fixture(scope="module")
def runs():
    return gs.replicate(correlated, N, seed=2, keep=True)


@pytest.mark.parametrize(
    "formula",
    [
        lambda z, w, x: z * w - 2j,
        lambda z, w, x: (1 - 2j) / z + z / w,
        lambda z, w, x: x - np.conj(z) / (2 + 1j) + np.complex128(1j) * -w,
        lambda z, w, x: np.multiply(x, z) / (x + 5) + (1 - w),
        lambda z, w, x: w * np.abs(z * 1e-200) * 1e200,
    ],
)
def test_arithmetic_has_the_error_of_the_delta_method(runs, formula):
    values, names, step = runs.values, ("z", "w", "x"), 1e-7
    means = [values[name].mean() for name in names]
    nudged = [
        [mean + step * (values[name][i] - mean) for name, mean in zip(names, means, strict=True)]
        for i in range(N)
    ]
    influences = (np.array([formula(*row) for row in nudged]) - formula(*means)) / step
    estimate = formula(*map(runs.mean, names))
    assert estimate.value == pytest.approx(formula(*means), rel=1e-12)
    for part in (np.real, np.imag):
        assert part(estimate).stderr == pytest.approx(
            part(influences).std(ddof=1) / N**0.5, rel=1e-4, abs=1e-9
        )


@pytest.mark.slow
def test_runs_keep_and_replay_complex_values(runs):
    key = gs.Generator(2).key
    expected = [correlated(gs.stream(key, i)) for i in range(20)]
    assert runs.values["w"][:20].tolist() == [each["w"] for each in expected]
    assert runs.replay(7)._asdict() == expected[7]
    assert runs.variance("z").value == pytest.approx(np.var(runs.values["z"], ddof=1))
    assert runs.mean("z", control={"x": 0}).real.value == pytest.approx(1.0, abs=1e-12)
    assert runs.mean("x", control={"z": 1 + 2j}).value == pytest.approx(0.0, abs=1e-12)
    assert runs.quantile(0.5, "x").value == np.sort(runs.values["x"])[N // 2 - 1]


def test_an_estimate_prints_copies_and_pickles(runs):
    z, w = runs.mean("z"), runs.mean("w")
    assert str(z) == f"({z.real}) + ({z.imag})j"
    assert str(w) == f"({w.real}) - ({-w.imag})j"
    assert f"{z:.1f}" == "(1.0 ± 0.0) + (2.0 ± 0.0)j"
    assert str(z) in repr(z)
    assert complex(z) == z.value
    assert abs(copy.deepcopy(z)).stderr == abs(z).stderr
    restored = pickle.loads(pickle.dumps(z))
    assert (2 * restored + 1j).stderr == 2 * z.stderr
    with pytest.raises(ValueError, match="pickled"):
        abs(restored)


def test_what_has_no_meaning_says_to_take_a_part(runs):
    z = runs.mean("z")
    for use in (float, np.exp, lambda z: z**2):
        with pytest.raises(TypeError, match=r"\.real.*abs"):
            use(z)
    for use in (
        runs.quantile,
        runs.expected_shortfall,
        lambda _, z: runs.histogram(z),
        lambda _, z: runs.argmax(z),
    ):
        with pytest.raises(ValueError, match=r"\.real.*abs"):
            use(0.5, "z")


def test_a_modulus_or_a_divisor_near_zero_warns(runs):
    z = runs.mean("z") - (1 + 2j)
    for use in (abs, lambda z: 1 / z):
        with pytest.warns(gs.AccuracyWarning, match="errors of zero"):
            assert not use(z).converged


def shifted(x, p):
    return p.c * cmath.exp(1j * p.t * x)


@pytest.mark.slow
def test_a_tolerance_is_judged_against_the_modulus(tmp_path):
    reports = []
    options = {"params": {"c": 1 + 0j, "t": 1.0}, "seed": 3, "rtol": 2e-3, "checkpoint": tmp_path / "run"}
    z = gs.expect(shifted, gs.Normal(), progress=reports.append, **options)
    assert z.converged
    assert abs(z.value - math.exp(-0.5)) < 4 * z.stderr <= 4 * 2e-3 * abs(z.value)
    assert z.n < 10**6
    assert (reports[-1].value, reports[-1].stderr) == (z.value, z.stderr)
    assert gs.expect(shifted, gs.Normal(), **options).value == z.value
    with pytest.raises(gs.CheckpointError, match=r"p\.c"):
        gs.expect(shifted, gs.Normal(), **options | {"params": {"c": 1j, "t": 1.0}})


@pytest.mark.slow
def test_only_a_whole_output_that_is_zero_has_no_hits():
    def real_valued(x, p):
        return complex(x * p.size)

    z = gs.integrate(real_valued, (0, 1), params={"size": 1.0}, rtol=0.01, seed=4)
    assert z.converged
    assert z.imag.ci() == (0.0, 0.0)
    assert gs.replicate(lambda rng: complex(rng.random(), 0), N, seed=4).converged
    with pytest.warns(gs.AccuracyWarning, match="^the integrand was zero"):
        gs.integrate(real_valued, (0, 1), N, params={"size": 0.0}, seed=4)


@pytest.mark.slow
def test_a_grid_of_complex_values_under_a_proposal():
    grid = {"c": [1, 2j], "t": [0.5, 1.0]}
    table = gs.expect(shifted, gs.Normal(), gs.Normal(0, 1.5), n=N, over=grid, seed=5)
    means, frame = table.mean(), table.to_pandas()
    exact = [point["c"] * math.exp(-(point["t"] ** 2) / 2) for point in table.points]
    assert np.all(np.abs(means.value - exact) < 4 * means.stderr)
    assert table.at(c=2j, t=0.5).value == means[2].value
    assert str(means[2]) in repr(table)
    assert frame["value_imag_stderr"].tolist() == means.imag.stderr.tolist()
    with pytest.raises(ValueError, match=r"\.real.*abs"):
        table.best(maximize=True)


@pytest.mark.slow
def test_verify_compares_both_parts():
    gs.verify(correlated, 5)

    def differs(rng):
        # CPython makes this power complex, and compiled code makes it NaN.
        root = (-rng.random()) ** 0.5
        return complex(1.0, root == root)

    with pytest.raises(gs.ModelError, match="the imaginary part of the output"):
        gs.verify(differs, 5)
