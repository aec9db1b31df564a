"""A `Generator` in other libraries' code, and generators as seeds."""

import copy
import inspect
import json
import pickle
import weakref
from pathlib import Path

import numba
import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

import gpusim as gs

NUMPY_METHODS = sorted({name for name in dir(np.random.Generator) if name[0] != "_"} - {"bit_generator"})
DATA = np.array([1.0, 4.0, 2.0, 8.0, 5.0, 7.0, 3.0])
CLONES = [copy.copy, copy.deepcopy] + [
    lambda rng, protocol=protocol: pickle.loads(pickle.dumps(rng, protocol)) for protocol in (0, 2, 5)
]


@numba.njit
def normal_in_numba(rng):
    return rng.standard_normal()


def numpys_twin(rng):
    return np.random.Generator(copy.deepcopy(rng).bit_generator)


def test_numpy_takes_it_as_its_own():
    rng = gs.Generator(1)
    assert np.random.default_rng(rng) is rng
    assert type(rng.bit_generator) is np.random.PCG64 and rng.bit_generator is rng.bit_generator
    assert str(rng) == repr(rng) == f"Generator(engine='philox', key={rng.key:#018x})"


@pytest.mark.parametrize("name", NUMPY_METHODS)
def test_each_of_numpys_methods_is_overridden_and_takes_its_arguments(name):
    ours = getattr(gs.Generator, name)
    assert ours.__module__.startswith("gpusim.")
    try:
        theirs = list(inspect.signature(getattr(np.random.Generator, name)).parameters.values())[1:]
    except ValueError:
        return  # Early versions of NumPy 2 record no signatures.
    shared = list(inspect.signature(ours).parameters.values())[1:][: len(theirs)]
    assert [(p.name, p.kind, p.default) for p in shared] == [(p.name, p.kind, p.default) for p in theirs]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("random", ()),
        ("normal", ([1, 2],)),
        ("integers", (1000, None, 5)),
        ("binomial", (1000, 0.5)),
        ("dirichlet", ([1, 2],)),
        ("multinomial", (1000, [0.5, 0.5])),
        ("choice", (1000, 5, False)),
        ("permuted", (DATA[None],)),
    ],
)
def test_the_base_classs_own_methods_draw_from_the_bit_generator(name, arguments):
    rng, method = gs.Generator(1), getattr(np.random.Generator, name)
    keywords = {"axis": 1} if name == "permuted" else {}
    twin = numpys_twin(rng)
    for _ in range(2):
        assert np.array_equal(method(rng, *arguments, **keywords), method(twin, *arguments, **keywords))


def test_a_generator_is_freed_without_the_cycle_collector():
    reference = weakref.ref(gs.Generator(1))
    assert reference() is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("law", "ours"),
    [
        (stats.norm(), lambda rng: rng.standard_normal(50)),
        (stats.gamma(2.5), lambda rng: rng.standard_gamma(2.5, 50)),
        (stats.poisson(3), lambda rng: rng.poisson(3, 50)),
        (stats.randint(2, 9), lambda rng: rng.integers(2, 9, 50)),
        (stats.fisk(3), lambda rng: stats.fisk(3).ppf(rng.uniform(size=50))),
        (stats.dirichlet([1, 2]), lambda rng: rng.dirichlet([1, 2], 50)),
    ],
)
def test_scipys_laws_draw_through_our_methods(law, ours):
    assert np.array_equal(law.rvs(50, random_state=gs.Generator(1)), ours(gs.Generator(1)))


def test_pandas_draws_through_our_methods():
    frame = pytest.importorskip("pandas").DataFrame({"x": DATA})
    rows = frame.sample(4, weights="x", replace=True, random_state=gs.Generator(1)).index
    assert np.array_equal(rows, gs.Generator(1).choice(7, 4, p=DATA / DATA.sum()))
    rows = frame.sample(4, random_state=gs.Generator(1)).index
    assert np.array_equal(rows, gs.Generator(1).choice(7, 4, replace=False))


def bootstrap(rng):
    return stats.bootstrap((DATA,), np.mean, n_resamples=99, random_state=rng).bootstrap_distribution


def permutation_test(rng):
    def difference(x, y):
        return x.mean() - y.mean()

    return stats.permutation_test(
        (DATA, DATA**2), difference, n_resamples=30, random_state=rng
    ).null_distribution


@pytest.mark.parametrize(
    ("use", "needs_bits"),
    [
        (bootstrap, False),
        (permutation_test, False),
        (lambda rng: qmc.Sobol(2, seed=rng).random(4), True),
        (lambda rng: stats.nchypergeom_fisher(140, 80, 60, 0.5).rvs(20, random_state=rng), True),
        (normal_in_numba, True),
    ],
)
def test_other_code_repeats_with_the_state_and_moves_it(use, needs_bits):
    rng, other = gs.Generator(1), gs.Generator(2)
    first, saved = use(rng), json.dumps(rng.state)
    assert ("bit_generator" in rng.state) == needs_bits
    assert np.array_equal(first, use(gs.Generator(1))) and not np.array_equal(first, use(other))
    clones = [clone(rng) for clone in CLONES]
    second = use(rng)
    assert not np.array_equal(first, second)
    rng.state = other.state = json.loads(saved)
    for each in (rng, other, *clones):
        assert np.array_equal(use(each), second)


def test_numba_draws_from_the_bit_generator():
    rng = gs.Generator(1)
    twin = numpys_twin(rng)
    assert [normal_in_numba(rng) for _ in range(3)] == twin.standard_normal(3).tolist()


def relatives():
    root = gs.Generator(1)
    classic = gs.Generator.classic("mt19937", 1)
    yield from (root, gs.Generator(2), root.child(""), root.child("a"), root.child("a").child("a"))
    yield from (*root.spawn(3), classic, classic.child("a"), *classic.spawn(2))
    yield from (gs.Generator(1, engine=engine) for engine in ("mt19937", "minstd", gs.LCG(5, 3, 2**40)))
    yield from (gs.Generator.classic(engine, 1) for engine in ("philox", "minstd", gs.LCG(5, 3, 16)))
    yield from (gs.stream(root.key, 1), gs.stream(root.key, 2), gs.stream(root.key, 1, step=1))
    yield gs.stream(root.key, 1, engine="tinymt")
    yield from (gs.Generator.scripted([u]) for u in (0.25, 0.5))


def test_every_bit_generator_differs_and_survives_a_copy():
    words = []
    for rng in relatives():
        words.append(rng.bit_generator.random_raw())
        clone = pickle.loads(pickle.dumps(rng))
        assert type(clone) is type(rng) and isinstance(rng, np.random.Generator)
        assert clone.bit_generator.random_raw() == rng.bit_generator.random_raw()
        assert clone.bit_generator.spawn(1)[0].random_raw() == rng.bit_generator.spawn(1)[0].random_raw()
    assert len(set(words)) == len(words)


@pytest.mark.slow
def test_the_bit_generator_and_our_draws_leave_each_other_alone():
    rng, plain = gs.Generator(1), gs.Generator(1)
    bits = rng.bit_generator
    assert rng.state == plain.state and rng.state["format"] == 1
    word = bits.random_raw()
    bits.spawn(2)
    assert (rng.raw(), rng.spawn(1)[0].key) == (plain.raw(), plain.spawn(1)[0].key)
    assert plain.bit_generator.random_raw() == word


def test_the_bit_generator_keeps_its_seed():
    assert gs.Generator(1).bit_generator.random_raw() == 396797360614820384


def test_a_state_rewinds_bit_generators_in_place():
    rng = gs.Generator(1)
    fresh = rng.state
    borrowers = [np.random.Generator(each.bit_generator) for each in (rng, rng.child("a"))]

    def halves_of_words():
        return [each.random(dtype=np.float32) for each in borrowers]

    first, saved, second = halves_of_words(), rng.state, halves_of_words()
    rng.state = saved
    assert halves_of_words() == second != first
    rng.state = fresh
    assert halves_of_words() == first
    rng.state = gs.Generator(2).state
    assert borrowers[0].bit_generator is rng.bit_generator and "bit_generator" not in rng.state
    assert borrowers[0].spawn(1)[0].random() == numpys_twin(gs.Generator(2)).spawn(1)[0].random()


@pytest.mark.parametrize(
    ("damage", "error", "text"),
    [
        (lambda bits: None, TypeError, "must be a dict"),
        (lambda bits: {}, ValueError, "lacks"),
        (lambda bits: bits | {"state": 5}, ValueError, "state must be two integers"),
        (lambda bits: bits | {"inc": [0, -1]}, ValueError, "inc must be at least 0"),
        (lambda bits: bits | {"spawned": 1.5}, TypeError, "spawned must be an integer"),
    ],
)
def test_a_damaged_bit_generator_is_refused_and_moves_nothing(damage, error, text):
    rng = gs.Generator(1)
    rng.bit_generator.random_raw()
    state = rng.state
    with pytest.raises(error, match=text):
        rng.state = state | {"key": 7, "bit_generator": damage(state["bit_generator"])}
    assert rng.state == state


def test_generators_that_release_1_0_0_pickled_still_open():
    saved = pickle.loads((Path(__file__).parent.parent / "fixtures" / "generators.pickle").read_bytes())
    for rng, next_uniform, childs_normal in saved:
        assert (rng.random(), rng.child("a").normal()) == (next_uniform, childs_normal)
        assert numpys_twin(rng).random() == np.random.Generator.random(rng)
    assert saved[1][0].item == 4


CAPTURED = gs.Generator(1)


@pytest.mark.parametrize(
    "model",
    [
        lambda rng: CAPTURED.random(),
        lambda rng: CAPTURED.bit_generator.random_raw(),
        lambda rng: np.random.default_rng(CAPTURED).random(),
        lambda rng: np.random.Generator.random(CAPTURED),
        lambda rng: stats.norm.rvs(random_state=CAPTURED),
    ],
)
def test_a_model_may_not_capture_one(model):
    with pytest.raises(gs.ModelError):
        gs.replicate(model, 10, seed=1)


def uniform(rng):
    return rng.random()


JOBS = {
    "replicate": lambda seed: gs.replicate(uniform, 1000, seed=seed).mean(),
    "integrate": lambda seed: gs.integrate(abs, (0, 1), 1000, seed=seed),
    "expect": lambda seed: gs.expect(abs, gs.Uniform(), n=1000, seed=seed),
    "sweep": lambda seed: gs.sweep(lambda rng, p: rng.random(), {"a": [1]}, 1000, seed=seed).at(a=1).mean(),
}


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("make", [gs.Generator, np.random.default_rng, np.random.MT19937])
def test_a_generator_gives_each_job_a_new_seed_which_the_result_records(job, make):
    run, source = JOBS[job], make(1)
    first, second = run(source), run(source)
    assert first.value != second.value
    assert run(make(1)).value == first.value
    assert type(second.seed) is int and run(second.seed).value == second.value


@pytest.mark.parametrize(
    "make", [gs.Generator, np.random.default_rng, lambda s: gs.Generator.classic("minstd", s)]
)
def test_a_generator_as_a_seed_gives_one_integer(make):
    source, twin = make(1), make(1)
    for _ in range(2):
        assert gs.Generator(source).key == gs.Generator(twin.integers(2**63)).key
    gs.verify(uniform, 2, seed=source)
    assert source.integers(2**63) == twin.integers(2**63, size=2)[1]


def test_a_checkpoint_resumes_with_the_seed_that_was_drawn(tmp_path):
    path, source = tmp_path / "run", np.random.default_rng(1)
    first = gs.replicate(uniform, 1000, seed=source, checkpoint=path)
    for seed in (np.random.default_rng(1), None):
        assert gs.replicate(uniform, 1000, seed=seed, checkpoint=path).seed == first.seed
    with pytest.raises(gs.CheckpointError, match="`seed` differs"):
        gs.replicate(uniform, 1000, seed=source, checkpoint=path)
