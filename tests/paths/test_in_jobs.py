"""Paths and copulas wherever a law can go."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

import gpusim as gs
from tests.targets import bits, on_every_target

CORR = [[1, 0.6], [0.6, 1]]
PATH = gs.Brownian([0, 0.3, 1], CORR, "pca")
PAIR = gs.Copula([gs.Uniform(), gs.Normal(2)], CORR)
STUDENT = gs.Copula([gs.Exponential(), gs.Bernoulli(0.3)], CORR, df=4)


def both(rng, p):
    return rng.draw(p.path)[1:], rng.draw(p.pair)


def run(n=1000, path=PATH, pair=PAIR, **options):
    runs = gs.replicate(both, n, params={"path": path, "pair": pair}, seed=1, **options)
    return runs.mean(0), runs.mean(1)


@pytest.mark.slow
def test_every_target_gives_the_same_bits():
    on_every_target(lambda device: run(256, pair=STUDENT, method="sobol", device=device), widths=(1, 4))


@pytest.mark.slow
def test_a_model_draws_what_the_host_draws():
    gs.verify(both, 5, params={"path": PATH, "pair": PAIR})


@pytest.mark.slow
def test_an_engine_with_a_state_fills_matrices_however_they_are_cut():
    whole = gs.Generator(1, engine="xoshiro").draw(PATH, 5000)
    rng, rest = gs.Generator(1, engine="xoshiro"), np.empty((4999, 3, 2))
    assert np.array_equal(whole, np.r_[[rng.draw(PATH)], rng.draw(PATH, out=rest)])
    np.testing.assert_allclose(np.cov(whole[:, 2].T), CORR, atol=0.07)


@pytest.mark.slow
def test_numba_code_gets_a_tuple_of_rows():
    @numba.njit
    def draws(key):
        rng = gs.stream(key, 3)
        return rng.draw(PATH), rng.draw(PAIR)

    key = gs.Generator(1).key
    rng = gs.stream(key, 3)
    assert bits([np.array(each) for each in draws(key)]) == bits([rng.draw(PATH), rng.draw(PAIR)])


@pytest.mark.slow
def test_a_pickled_law_on_an_executor_gives_the_same_bits():
    path, pair = pickle.loads(pickle.dumps((PATH, PAIR)))
    with ThreadPoolExecutor(2) as executor:
        assert bits(run(path=path, pair=pair, executor=executor)) == bits(run())


def test_a_checkpoint_knows_the_laws(tmp_path):
    file = tmp_path / "run"
    run(512, checkpoint=file)
    for other, name in [
        ({"path": gs.Brownian([0, 0.3, 1], CORR, "bridge")}, "method"),
        ({"path": gs.Brownian([0, 0.4, 1], CORR, "pca")}, "times"),
        ({"pair": gs.Copula(PAIR.marginals, np.eye(2))}, "corr"),
        ({"pair": gs.Copula([gs.Uniform(), gs.Normal(3)], CORR)}, "marginals"),
    ]:
        with pytest.raises(gs.CheckpointError, match=name):
            run(checkpoint=file, **other)
    assert bits(run(checkpoint=file, path=gs.Brownian([0, 0.3, 1], CORR, "pca"))) == bits(run())


@pytest.mark.slow
def test_single_precision_has_the_same_law():
    path, pair = run(10**4, precision="single")
    assert np.all(abs(path.value) < 4 * path.stderr)
    assert np.all(abs(pair.value - [0.5, 2]) < 4 * pair.stderr)


def product(w):
    return w[0, 0] * w[0, 1]


@pytest.mark.slow
def test_expect_stratifies_a_path_that_follows_a_grid():
    rhos = [-0.5, 0.5, 1.0]

    def law(p):
        return gs.Brownian([2], [[1, p.rho], [p.rho, 1]], "pca")

    means = gs.expect(product, law, over={"rho": rhos}, n=2**14, method="stratified", seed=1).mean()
    assert np.all(abs(means.value - 2 * np.array(rhos)) < 4 * means.stderr)
    assert means.stderr.max() < 0.01


@pytest.mark.slow
def test_a_copula_gains_from_sobol_points():
    law = gs.Copula([gs.Uniform()] * 2, CORR)
    mean = gs.expect(lambda u: 12 * u[0] * u[1] - 3, law, n=2**14, method="sobol", seed=1)
    assert abs(mean.value - 6 / math.pi * math.asin(0.3)) < 4 * mean.stderr < 0.002


def test_expect_says_which_laws_of_arrays_need_plain_sampling():
    with pytest.raises(ValueError, match="only method='plain'"):
        gs.expect(sum, gs.Dirichlet([1, 2]), method="sobol")
