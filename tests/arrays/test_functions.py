"""NumPy in models, against NumPy in CPython."""

import re
import warnings

import numpy as np
import pytest

import gpusim as gs
from gpusim.compiler.frontend import stand_ins
from tests.arrays.harness import model_of
from tests.arrays.rows import GROUPS
from tests.compiler.oracle import SEED, check_against_python, compiled, interpreted
from tests.targets import lanes

ITEMS = 12


def expected(model, params=None):
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return interpreted(model, ITEMS, params)


@pytest.mark.slow
@pytest.mark.parametrize("group", GROUPS)
def test_shapes_dtypes_and_values_are_numpys(group):
    model = model_of(GROUPS[group])
    with lanes(4), warnings.catch_warnings(action="ignore", category=gs.AccuracyWarning):
        runs = gs.replicate(model, ITEMS, seed=SEED, keep=True, device="cpu")
    np.testing.assert_allclose(runs.values, expected(model), rtol=1e-12, atol=1e-14)
    assert (runs.info.lanes == 1) == (group == "drawn_sizes")


def test_each_function_has_a_row():
    """A ufunc's four methods share their code with every other's."""
    called = set(re.findall(r"np\.([\w.]+)", str(GROUPS)))
    paths = set(stand_ins.tables_of("numpy_arrays")[0].functions)
    for name in {part for path in paths for part in path.split(".")}:
        assert any(name in path.split(".") for path in called), name


@pytest.mark.slow
def test_every_target_gives_the_same_bits():
    def model(rng):
        steps = rng.normal(size=12).reshape(3, -1)
        steps[steps < -1] += 1
        paths = steps.cumsum(axis=1)
        order = np.argsort(paths[:, -1])
        return (np.maximum.accumulate(paths, axis=1) - paths)[order].max(axis=1), (1j * paths[0]).sum().imag

    check_against_python(model, n=40, rtol=1e-14)


@pytest.mark.slow
def test_parameters_may_give_axes_complex_values_and_lengths_of_1():
    def model(rng, p):
        grid = p.column * rng.random(3) + p.row
        return (grid * p.wave).sum(axis=p.axis).imag, p.wave.reshape(-1, 1).real.ravel()

    wave = np.exp(1j * np.arange(3)).astype(np.complex64)
    for column, row, axis in [([[1.0], [2.0]], [5.0], 0), ([[1.0]], [5.0, 6.0, 7.0], -1)]:
        params = {"column": np.array(column), "row": np.array(row), "axis": axis, "wave": wave}
        np.testing.assert_allclose(compiled(model, ITEMS, params), expected(model, params), rtol=1e-14)


@pytest.mark.slow
def test_a_series_keeps_pandas_meaning():
    pandas = pytest.importorskip("pandas")
    row = "s.sum(axis=0), np.std(s), s.var(ddof=3), s.argmin(), s.round().std(), np.where(s > 1, s, 0).std()"
    model = model_of([row, "np.average(s), np.roll(s, 1)"], s=pandas.Series([3.2, np.nan, 1.0, 2.0]))
    np.testing.assert_allclose(compiled(model, ITEMS), expected(model), rtol=1e-14)
    with pytest.raises(gs.ModelError, match=r"\.values"):
        compiled(model_of(["np.argsort(s)"], s=pandas.Series([1.0, np.nan])), ITEMS)


@pytest.mark.slow
def test_a_number_that_may_be_none_serves_as_a_number():
    def model(rng):
        m, best = rng.random((3, 2)), None
        for row in range(3):
            if best is None or m[row, 0] > m[best, 0]:
                best = row
        return m[best, [1]], np.clip(1, best, 5), np.where(best > 0, best, -1), np.round(best)

    np.testing.assert_array_equal(compiled(model, ITEMS), expected(model))


@pytest.mark.slow
def test_an_array_may_index_itself():
    def model(rng):
        a, b = rng.permutation(5), rng.permutation(5)
        a[a] = np.arange(5)
        b[b[: rng.integers(5)]] = 0
        return a, b

    def with_copies(rng):
        a, b = rng.permutation(5), rng.permutation(5)
        a[a.copy()] = np.arange(5)
        b[b[: rng.integers(5)].copy()] = 0
        return a, b

    np.testing.assert_array_equal(compiled(model, ITEMS), expected(with_copies))


MISTAKES = {
    "m + x": "lengths 5 and 3 do not match",
    "added(m[:, :1], ..., m)": "lengths 1 and 3 do not match",
    "added(i, i, 0.5)": "dtype=float",
    "added(x > 0, ..., 1)": "dtype=int",
    "added(x, ..., 1j)": "dtype=complex",
    "stored(x, x > -9, [1, 2])": "2 values cannot be assigned to the 5",
    "x[[5]]": "index 5 is out of range",
    "m[x > 0]": "mask of length 5 does not match an axis of length 2",
    "m[..., ...]": "only one",
    "m.sum(axis=2)": "axis 2 is out of range",
    "m.sum(axis=(0, -2))": "named twice",
    "m.reshape(-1, 4)": r"size 6 cannot take the shape \(-1, 4\)",
    "written(m, np.diagonal)": "read-only view",
    "np.array([[1, 2], [3]])": "lengths 2 and 1 do not match",
    "np.concatenate([m, x])": "one number of dimensions",
    "np.bincount([-1])": "must not be negative",
    "np.average(x, weights=0 * x)": "add up to zero",
    "np.digitize(x, [0, 2, 1])": "never fall or never rise",
}
UNSUPPORTED = {
    "stored(x, 0, 1j)": "a real number is needed",
    "np.sort([1j, 2])": "real numbers",
    "m.sum(axis=i[0] % 2)": "an axis must be fixed",
    "m.ravel('F')": 'only order="C"',
    "np.quantile(x, 0.5, method='lower')": 'only method="linear"',
    "np.unique(m, axis=0)": "no argument `axis`",
}


@pytest.mark.parametrize(("row", "text"), (MISTAKES | UNSUPPORTED).items())
def test_an_error_names_its_cause(row, text):
    model = model_of([row])
    if row in MISTAKES:
        with pytest.raises((ArithmeticError, IndexError, TypeError, ValueError)):
            expected(model)
    with lanes(1), pytest.raises(gs.ModelError, match=text):
        compiled(model, 2)
