"""`random` and `numpy.random` in a model: their laws and conventions, and the item's stream behind them."""

import functools
import math
import random
from collections import deque
from random import gauss

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.compiler.frontend import stand_ins
from tests.targets import on_every_target

pytestmark = pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
N = 4000
COV = [[2.0, 0.6], [0.6, 1.0]]
WEIGHTS = [0.5, 0.1, 0.15, 0.25]
MANY = np.arange(1.0, 81.0) / 3240


def permutation_code(items):
    return items[0] * 16 + items[1] * 4 + items[2]


def shuffled(r):
    cards = [0, 1, 2, 3]
    r.shuffle(cards)
    return permutation_code(cards)


PYTHONS = {
    "random": lambda r: r.random(),
    "uniform": lambda r: r.uniform(5, 2),
    "randint": lambda r: r.randint(1, 6),
    "randrange": lambda r: r.randrange(20, 3, -4) + 100 * r.randrange(3),
    "getrandbits": lambda r: r.getrandbits(3),
    "choice": lambda r: r.choice([2, 3, 5]) + 10 * (r.choice("HTT") == "H") + r.choice(range(0, 900, 300)),
    "choices": lambda r: sum(r.choices([1, 10, 100], [1, 0, 3], k=7)) + r.choices((0, 0.5))[0],
    "choices/cum_weights": lambda r: r.choices(range(3), cum_weights=(1, 2, 6))[0],
    "sample": lambda r: permutation_code(r.sample(range(4), 3)),
    "sample/sparse": lambda r: r.sample(range(49), 2)[1],
    "sample/counts": lambda r: r.sample(["red", "blue"], counts=[4, 2], k=3).count("red"),
    "shuffle": shuffled,
    "triangular": lambda r: r.triangular(1, 5, 2) + r.triangular(),
    "gauss": lambda r: r.gauss(3, -2),
    "normalvariate": lambda r: r.normalvariate(mu=1, sigma=0.1),
    "lognormvariate": lambda r: r.lognormvariate(1, 0.5),
    "expovariate": lambda r: r.expovariate(4),
    "gammavariate": lambda r: r.gammavariate(2, 3),
    "betavariate": lambda r: r.betavariate(2, 5),
    "paretovariate": lambda r: r.paretovariate(3),
    "weibullvariate": lambda r: r.weibullvariate(2, 0.7),
    "vonmisesvariate": lambda r: r.vonmisesvariate(-0.5, 2),
    **(
        {"binomialvariate": lambda r: r.binomialvariate(9, 0.3)} if hasattr(random, "binomialvariate") else {}
    ),
}
NUMPYS = {
    "rand": lambda r: r.rand() + r.rand(2, 3)[1, 2],
    "randn": lambda r: r.randn() * r.randn(2)[1],
    "random": lambda r: r.random(2).max(),
    "random_sample": lambda r: r.random_sample((2,))[0],
    "ranf": lambda r: r.ranf(),
    "sample": lambda r: r.sample(),
    "randint": lambda r: (
        r.randint(1, 6) + 10 * r.randint(3) + 100 * (~r.randint(2, size=3, dtype=bool)).sum()
    ),
    "random_integers": lambda r: r.random_integers(3) + 10 * r.random_integers(2, 4),
    "uniform": lambda r: r.uniform(3, 1) + r.uniform([0, 10], [1, 20])[1],
    "choice": lambda r: r.choice(4, p=WEIGHTS) + r.choice([0, 10], 2).sum(),
    "choice/distinct": lambda r: permutation_code(r.choice(4, 3, replace=False)),
    "choice/weighted": lambda r: permutation_code(r.choice(4, 3, False, WEIGHTS)),
    "choice/sparse": lambda r: r.choice(80, 4, False, MANY)[3],
    "shuffle": shuffled,
    "permutation": lambda r: permutation_code(r.permutation(4)),
    "beta": lambda r: r.beta(2, 3),
    "binomial": lambda r: r.binomial([3, 10], 0.4).sum(),
    "chisquare": lambda r: r.chisquare(3),
    "dirichlet": lambda r: r.dirichlet([1, 2, 3])[1],
    "exponential": lambda r: r.exponential(4),
    "f": lambda r: r.f(3, 7),
    "gamma": lambda r: r.gamma(2, 3),
    "geometric": lambda r: r.geometric(0.3),
    "gumbel": lambda r: r.gumbel(1, 2),
    "hypergeometric": lambda r: r.hypergeometric(7, 5, 4),
    "laplace": lambda r: r.laplace(1, 2),
    "logistic": lambda r: r.logistic(1, 2),
    "lognormal": lambda r: r.lognormal(1, 0.5),
    "logseries": lambda r: r.logseries(0.7),
    "multinomial": lambda r: r.multinomial(6, WEIGHTS)[3],
    "multivariate_normal": lambda r: r.multivariate_normal([0, 1], COV).sum(),
    "negative_binomial": lambda r: r.negative_binomial(3, 0.4),
    "noncentral_chisquare": lambda r: r.noncentral_chisquare(3, 2),
    "noncentral_f": lambda r: r.noncentral_f(3, 9, 2),
    "normal": lambda r: r.normal([0, 5], [[1], [3]], size=(3, 2, 2))[2, 1, 1],
    "pareto": lambda r: r.pareto(3),
    "poisson": lambda r: r.poisson(lam=np.array([1.0, 4.0]))[1],
    "power": lambda r: r.power(3),
    "rayleigh": lambda r: r.rayleigh(2),
    "standard_cauchy": lambda r: r.standard_cauchy(),
    "standard_exponential": lambda r: r.standard_exponential(),
    "standard_gamma": lambda r: r.standard_gamma(0.5),
    "standard_normal": lambda r: r.standard_normal(),
    "standard_t": lambda r: r.standard_t(3),
    "triangular": lambda r: r.triangular(1, 2, 5),
    "vonmises": lambda r: r.vonmises(1, 2),
    "wald": lambda r: r.wald(1, 2),
    "weibull": lambda r: r.weibull(2),
    "zipf": lambda r: r.zipf(3),
}
LIBRARIES = [(random, PYTHONS), (np.random, NUMPYS)]


def all_of(module, table):
    draws = tuple(table.values())

    def model():
        results = ()
        for draw in draws:
            results += (draw(module),)
        return results

    return model


def values(model, n=50, **keywords):
    found = gs.replicate(model, n, seed=1, keep=True, **keywords).values
    return np.column_stack(list(found.values())) if isinstance(found, dict) else found


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:This function is deprecated")
@pytest.mark.parametrize(("module", "table"), LIBRARIES, ids=["random", "numpy"])
def test_each_function_has_its_own_librarys_law_and_verifies(module, table):
    model = all_of(module, table)
    ours = values(model, N)
    module.seed(1)
    theirs = np.array([model() for _ in range(N)], float)
    for name, mine, true in zip(table, ours.T, theirs.T, strict=True):
        assert stats.ks_2samp(mine, true, method="asymp").pvalue > 1e-4, name
        if len(set(true)) < 40 and np.unique(true, return_counts=True)[1].min() > 20:
            assert set(mine) == set(true), name
    gs.verify(model, 10)


@pytest.mark.parametrize(("module", "table"), LIBRARIES, ids=["random", "numpy"])
def test_every_function_of_the_library_has_a_row(module, table):
    not_draws = {"seed", "getstate", "setstate", "get_state", "set_state", "bytes", "randbytes"}
    names = {name for name in module.__all__ if not isinstance(getattr(module, name), type)}
    assert names - not_draws - {"default_rng"} == {name.partition("/")[0] for name in table}
    assert all(stand_ins.find(getattr(module, name)) for name in names)


@pytest.mark.slow
def test_targets_agree():
    def model():
        hand = random.sample(range(52), 5)
        lucky = np.random.choice(4, 2, replace=False, p=WEIGHTS)
        return sum(hand), lucky[1], random.choices([1, 2], [1, 3])[0], np.random.normal([0, 1], 2.0)[1]

    found = on_every_target(lambda device: values(model, 40, device=device))
    assert np.ptp(found, axis=0).all()


@pytest.mark.slow
def test_the_modules_and_unseeded_generators_share_the_items_stream():
    class Walker:
        def __init__(self):
            self.own, self.legacy, self.new = (
                random.Random(),
                np.random.RandomState(),
                np.random.default_rng(),
            )

    def by_modules(seed=None):
        random.seed()
        walker, made = Walker(), np.random.Generator(np.random.PCG64())
        drawn = [random.random(), np.random.rand(), walker.own.random(), walker.legacy.rand()]
        return (*drawn, walker.new.random(), made.random(), np.random.default_rng(seed).random())

    assert np.array_equal(values(by_modules), values(lambda rng: rng.random(7)))
    gs.verify(by_modules, 2)


@pytest.mark.slow
def test_common_draws_stay_on_lanes():
    def model():
        kind = random.choices(["a", "b"], weights=[1, 2])[0]
        return (kind == "a") + sum(random.sample([1, 2, 3, 4], 2)) + sum(random.choices([1, -1], k=50))

    assert gs.replicate(model, 100, seed=1).info.lanes > 1


@pytest.mark.slow
def test_lists_of_anything_and_sizes_that_are_drawn():
    class Card:
        def __init__(self, rank):
            self.rank = rank

    def model():
        deck = [Card(rank) for rank in range(random.randint(20, 400))]
        random.shuffle(deck)
        hand = random.sample(deck, random.randint(0, 20))
        hand.append(random.choice(deque(deck)))
        weights = {"x": 1.5, "y": random.random()}
        picks = random.choices(list(weights), weights.values(), k=len(hand))
        return sum(i * card.rank for i, card in enumerate(hand)), picks.count("y"), len(set(hand[:-1]))

    gs.verify(model, 40)


@pytest.mark.slow
def test_a_models_rng_samples_without_replacement_as_the_host_does():
    def model(rng):
        sparse, dense = (
            rng.choice(1000, 30, replace=False),
            rng.choice(np.arange(5, 45), 40, replace=False),
        )
        unordered = rng.choice(100, 3, replace=False, shuffle=False)
        table = rng.choice(9, (2, 3), replace=False)
        return sparse, dense, unordered, rng.permuted(table, axis=0), rng.permuted(table)

    gs.verify(model)


@pytest.mark.slow
def test_verify_follows_functions_that_were_imported_or_stored():
    stored, step = {"draws": [np.random.rand]}, functools.partial(random.uniform, -1)

    def model(n=3, rand=random.random):
        return gauss(0, n) + rand() + stored["draws"][0]() + step(1)

    states = random.getstate(), np.random.get_state()[2]
    gs.verify(model, 3)
    assert states == (random.getstate(), np.random.get_state()[2])
    assert stored["draws"][0] is np.random.rand and model.__defaults__[1] is random.random


@pytest.mark.slow
def test_verify_follows_scipys_rvs():
    frozen = stats.poisson(3)
    gs.verify(lambda: stats.norm.rvs(1, 2) + frozen.rvs() + random.random(), 3)


def test_verify_says_when_it_cannot_follow_a_function():
    held = deque([random.random])
    with pytest.raises(gs.ModelError, match="cannot be replaced"):
        gs.verify(lambda: held[0](), 1)


def test_verify_finds_what_cpython_rejects():
    with pytest.raises(gs.ModelError, match="raises in CPython: ValueError"):
        gs.verify(lambda: math.sqrt(random.gauss(0, 1)) > 1)


@pytest.mark.slow
def test_replay_shows_a_models_prints(capsys):
    def model():
        die = random.randint(1, 6)
        print("rolled", die)
        return die

    runs = gs.replicate(model, 10, seed=1, keep=True)
    assert runs.replay(7) == runs.values[7]
    assert capsys.readouterr().out == f"rolled {runs.values[7]:.0f}\n"


@pytest.mark.slow
def test_a_model_with_no_rng_gets_its_defaults_and_params_as_keywords():
    def simulate(switches=False, doors=3, *, prize=1.0):
        return prize * ((random.randrange(doors) == 0) != switches)

    first = values(lambda rng: rng.integers(3)) == 0
    assert np.array_equal(values(simulate), first)
    assert np.array_equal(values(simulate, params={"switches": True, "prize": 2.0}), 2.0 * ~first)
    table = gs.sweep(
        lambda doors, prize: simulate(False, doors, prize=prize),
        {"doors": [1, 3]},
        50,
        params={"prize": 2},
        seed=1,
    )
    assert [table.at(doors=doors).mean().value for doors in (1, 3)] == pytest.approx([2, 2 * first.mean()])
    gs.verify(simulate, params={"doors": 2})
    with pytest.raises(TypeError, match="unexpected keyword argument 'dors'"):
        gs.replicate(simulate, params={"dors": 2})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "params"),
    [
        (lambda g=None: g.random(), None),
        (lambda g=0: g.random(), None),
        (lambda g=None, p=None: g.random() * p.a, {"a": 1.0}),
        (lambda g=0, p=0: g.random() * p.a, {"a": 1.0}),
        (lambda rng, p: rng.random() * p.p, {"p": 1.0}),
        (lambda rng, p: rng.random(), {"unread": 1.0}),
        (lambda *given, **named: given[0].random() * given[1].a, {"a": 1.0}),
        (
            lambda g=None: (g if isinstance(g, np.random.Generator) else np.random.default_rng(1)).random(),
            None,
        ),
        (lambda *given: given[0].random(), None),
        (lambda r, p: r.random() * p.r * p.p, {"r": 1.0, "p": 1.0}),
    ],
)
def test_a_first_argument_that_may_be_rng_gets_it(model, params):
    assert np.array_equal(values(model, params=params), values(lambda rng: rng.random()))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "params"),
    [
        (lambda vaccine=None: 0.0 if vaccine else random.random(), None),
        (lambda seed=None: np.random.seed(seed) or np.random.rand(), None),
        (lambda rng=random: rng.betavariate(1, 1) * 0 + rng.random(), None),
        (lambda rng=None, halves=True: random.random() / (2 if halves else 1), {"halves": False}),
        (lambda rng=None, halves=True: rng.random() / (2 if halves else 1), {"halves": False}),
        (lambda rng, halves=True: rng.random() / (2 if halves else 1), {"halves": False}),
        (lambda rng, p: rng.random() * p, {"p": 1.0}),
        (lambda g, a, b: g.random() * (a - b), {"a": 3.0, "b": 2.0}),
        (lambda seed=None, n=9: np.random.default_rng(seed).random() / n, {"n": 1}),
    ],
)
def test_an_argument_gets_its_default_or_the_value_that_params_names(model, params):
    assert np.array_equal(values(model, params=params), values(lambda rng: rng.random()))
    gs.verify(model, 2, params=params)


@pytest.mark.slow
def test_a_grid_names_an_argument_after_rng():
    table = gs.sweep(lambda rng, on=True: rng.random() < (1 if on else 0), {"on": [False, True]}, 20, seed=1)
    assert table.mean().value.tolist() == [0, 1]


@pytest.mark.slow
def test_a_changed_function_is_noticed():
    draw = random.gauss

    def model():
        return draw(10, 11)

    assert values(model).min() < 10
    draw = random.uniform
    assert values(model).min() > 10
    draw = random.Random(1).uniform
    with pytest.raises(gs.ModelError, match="all replications would share"):
        values(model)


SHARED, LEGACY = np.random.default_rng(1), np.random.RandomState(1)


@functools.cache
def remembered():
    return random.random()


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda: random.seed(1), "every replication equal"),
        (lambda: np.random.seed(1), "every replication equal"),
        (lambda: np.random.default_rng(1).random(), "every replication equal"),
        (lambda: random.Random(1).random(), "every replication equal"),
        (lambda: np.random.RandomState(np.random.PCG64(3)).rand(), "every replication equal"),
        (lambda seed=42: np.random.default_rng(seed).random(), "every replication equal"),
        (lambda switch: random.random() < (0.6 if switch else 0.3), "never draws from its argument `switch`"),
        (lambda: random.getstate(), "state"),
        (lambda trials: np.random.binomial(trials, 0.5), "name `trials` in params"),
        (lambda prices: prices[0] * random.random(), "name `prices` in params"),
        (lambda: SHARED.random(), "all replications would share"),
        (lambda: LEGACY.rand(), "all replications would share"),
        (lambda: remembered(), "cached and draws"),
        (lambda: random.choice({1, 2}), "make a list"),
        (lambda: random.choice({0: 1}), "make a list"),
        (lambda: random.choice([]), "nothing to choose from"),
        (lambda: random.randint(1, 6.5), "takes an integer"),
        (lambda: random.randrange(3, 3), "is empty"),
        (lambda: random.sample([1, 2], 3)[0], "cannot pick 3 of 2"),
        (lambda: random.choices([1, 2], [1])[0], "has 1 entries"),
        (lambda: random.choices([1, 2], [0, 0])[0], "positive sum"),
        (lambda: random.choices([1, 2], [2, -1])[0], "negative"),
        (lambda: random.expovariate(0), "other than 0"),
        (lambda: random.getrandbits(64), "0 to 63 bits"),
        (lambda: random.shuffle(np.ones((2, 2))), "np.random.shuffle"),
        (lambda: np.random.normal([0, 1], 1, size=3)[0], "2 and 3|3 and 2"),
        (lambda: np.random.normal([0, 1], 1, size=1)[0], "do not fit a size of 1"),
        (lambda: np.random.choice(3, 3, False, [0.5, 0.5, 0])[0], "2 non-zero entries"),
    ],
)
def test_what_cannot_be_followed_is_an_error(model, message):
    with pytest.raises(gs.ModelError, match=message):
        gs.replicate(model, 10, seed=1)


def test_an_integrand_cannot_draw():
    with pytest.raises(gs.ModelError, match="only a model can draw"):
        gs.integrate(lambda x: x * random.random(), (0, 1), n=100)


def test_a_later_call_does_not_trace_a_model_again_that_takes_keywords_and_never_draws(monkeypatch):
    def model(rate=1.0, hours=2.0):
        return rate * hours

    assert gs.replicate(model, 1, params={"rate": 3.0, "hours": 5.0}).mean().value == 15
    monkeypatch.setattr("gpusim.compiler.program.build", lambda *_: pytest.fail("it was traced again"))
    assert gs.replicate(model, 1, params={"rate": 4.0, "hours": 5.0}).mean().value == 20
