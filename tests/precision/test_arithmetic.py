"""A function's arithmetic in single precision, against NumPy's float32 and Python's ints."""

import heapq
import math
import random
from collections import OrderedDict
from dataclasses import dataclass

import numpy as np
import pytest
import simpy
from scipy import stats

import gpusim as gs
from gpusim.compiler import program
from gpusim.jobs import precision
from tests.compiler.random_models import random_model
from tests.targets import bits, on_every_target

pytestmark = pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")
BIG = 2**24 + 1
TABLE = np.array([0.1, 0.2, 0.7])
F = np.float32


@pytest.fixture(autouse=True)
def no_check_of_rounding(monkeypatch):
    """It would compile each model twice. `test_jobs` has it."""
    monkeypatch.setattr(precision, "rounding_doubts", lambda *_: ())


def values(model, n=40, **options):
    runs = gs.replicate(model, n, seed=3, keep=True, precision="single", **options)
    return list(runs.values.values()) if isinstance(runs.values, dict) else runs.values


def halve(x, depth):
    return x if depth == 0 else 0.3 * x + halve(x / 3, depth - 1)


def formulas(x, y, rate, table):
    total = 0
    for step in range(7):
        total += x * step - table[step % 3] if x < y else rate / (y + 1)
        total = min(max(total, -0.7), rate + 2)
    return total, (x + 1e-8) - x, x**2 - rate * y, np.sqrt(y) / 3, abs(-x) * 0.1


def with_formulas(rng, p):
    x, y = rng.normal(), rng.random()
    return np.array([x, y, *formulas(x, y, p.rate, TABLE)]), (TABLE * x + y) / p.rate


@pytest.mark.slow
def test_operators_are_those_of_float32():
    rows, arrays = on_every_target(
        lambda device: values(with_formulas, params={"rate": 0.3}, device=device), widths=(16,)
    )
    for (x, y, *found), array in zip(F(rows), arrays, strict=True):
        assert found == [F(each) for each in formulas(x, y, F(0.3), F(TABLE))]
        assert array.tolist() == ((F(TABLE) * x + y) / F(0.3)).tolist()
    assert (F(rows) == rows).all()


@dataclass
class Account:
    balance: float


def deposits(x):
    amount = x
    for _ in range(3):
        amount = amount * 1.1
        yield amount


def in_the_heap(x):
    account, queue, waiting = Account(x), [], deposits(x)
    for amount in waiting:
        account.balance += amount / 7
        heapq.heappush(queue, (-account.balance, amount))
    try:
        if x > 0.5:
            raise ValueError
    except ValueError:
        account.balance *= 1.3
    return account.balance, heapq.heappop(queue)[0] + 0.1, halve(x, 4)


def with_a_heap(rng):
    x = rng.exponential()
    return (x, *in_the_heap(x))


@pytest.mark.slow
def test_objects_generators_and_recursion_round_too():
    for x, *found in zip(*on_every_target(lambda d: values(with_a_heap, device=d), widths=(1,)), strict=True):
        assert found == list(in_the_heap(F(x)))


def exact_things(rng, p):
    n, tenth = BIG + rng.item - rng.item, rng.choice([0.1, 0.1])
    mixed = [n, 0.5]
    mixed.append(n)
    mixed[0] += 2
    sometimes = n if rng.item >= 0 else 0.5
    for _ in range(2):
        sometimes += 1
    return (
        *(n > 16777216.0, n > p.limit, n * 3 + 1, mixed[0], mixed[0] - mixed[2], sometimes),
        *(tenth == 0.1, tenth * 1 == 0.1, {0.1: 5, 0.2: 6}[tenth], rng.random() > 1e-300, 2**3),
        *(round(tenth * 3, 1) in (0.3, 0.4), math.log(1000, 10), math.log10(1000), 10.0**5, math.exp(0)),
    )


def memberships(rng):
    tenth, counts = (rng.item + 1) / 10, {0.1: 0, BIG: 0, BIG - 1: 0}
    counts[tenth] += 1
    counts[BIG + rng.item] += 2
    found = tenth in [0.1, 0.2], tenth in {0.1}, [0.1].count(tenth), (tenth, 1) == (0.1, 1), tenth in TABLE
    return *found, counts[0.1], counts[BIG], counts[BIG - 1]


@pytest.mark.slow
def test_containers_compare_as_the_operator_does():
    assert [column[0] for column in values(memberships, 1)] == [1, 1, 1, 1, 1, 1, 2, 0]


@pytest.mark.slow
def test_ints_and_what_is_only_passed_along_stay_exact():
    found = [column[0] for column in values(exact_things, 2, params={"limit": 2.0**24})]
    assert found == [1, 1, 3 * BIG + 1, BIG + 2, 2, BIG + 2, 1, 1, 5, 1, 8, 1, 3, 3, 1e5, 1]


@pytest.mark.parametrize(
    "model, words",
    [
        (lambda rng, p: rng.random() * 1e-300, "1e-300 is beyond the range of float32"),
        (lambda rng, p: rng.normal(0, 1e39), "1e\\+39 is beyond the range of float32"),
        (lambda rng, p: rng.random() / p.mass, "`mass` = 1e-40 is beyond the range of float32"),
        (lambda rng, p: math.nextafter(rng.random(), 2), "nextafter.*precision='double'"),
    ],
)
def test_what_float32_cannot_do_is_named(model, words):
    with pytest.raises(gs.ModelError, match=words + "(?s:.*)line"):
        gs.sweep(model, {"mass": [1.0, 1e-40]}, 10, precision="single")


SQUARE = gs.Inversion(lambda u: ((1e6 + u) - 1e6) ** 2)
LAWS = {
    "random": stats.uniform(),
    "uniform": stats.uniform(-3, 5),
    "normal": stats.norm(1, 2),
    "exponential": stats.expon(0, 3),
    "lognormal": stats.lognorm(0.5),
    "gamma": stats.gamma(2),
    "gauss": stats.norm(2, 3),
    "expovariate": stats.expon(0, 0.25),
    "host": stats.norm(5, 1),
    "own": stats.powerlaw(0.5),
}


def draws(rng, p):
    first = rng.random(), rng.uniform(-3, 2), rng.normal(1, 2), rng.exponential(3), rng.lognormal(0, 0.5)
    others = rng.gamma(2), random.gauss(2, 3), random.expovariate(4), rng.draw(p.law), rng.draw(SQUARE)
    return np.array([*first, *others]), rng.uniform(1000, 1000.001) < 1000.001


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"engine": "xoshiro"}, {"method": "antithetic"}], ids=str)
def test_draws_have_their_laws(options):
    rows, is_inside = values(draws, 20_000, params={"law": gs.Normal(5, 1)}, **options)
    assert is_inside.all() and (F(rows) == rows).all()
    for column, (name, law) in zip(rows[::2].T, LAWS.items(), strict=True):
        assert stats.kstest(column, law.cdf).pvalue > 1e-4, name
    assert np.abs(np.corrcoef(rows[::2].T) - np.eye(len(LAWS))).max() < 0.045


def late_shift(rng):
    env, ends = simpy.Environment(initial_time=2.0**30), []

    def worker():
        done = 0.0
        for _ in range(3):
            delay = rng.uniform(1, 2)
            yield env.timeout(delay)
            done += delay
        ends.append(done)

    env.process(worker())
    env.run(until=2.0**30 + 1024)
    return ends[0]


@pytest.mark.slow
def test_a_simpy_model_draws_and_adds_as_any_other():
    plain = values(lambda rng: rng.uniform(1, 2) + rng.uniform(1, 2) + rng.uniform(1, 2))
    assert bits(values(late_shift)) == bits(plain)


THINNED = gs.NHPP(lambda t: 0.3 + 0.0 * t, 0.3)


def with_checked_parameters(rng):
    weights, a, b = rng.random(7), rng.uniform(1, 2), rng.uniform(1, 2)
    pair = rng.multivariate_normal([0, 0], [[a * a, a * b], [a * b, b * b]])
    count = sum(1 for _ in rng.arrivals(THINNED, 10.0))
    return rng.choice(7, p=weights / weights.sum()), pair[0] / a - pair[1] / b, count


@pytest.mark.slow
def test_the_checks_of_a_draw_allow_for_rounding():
    picks, gaps, counts = values(with_checked_parameters, 2000)
    assert abs(picks.mean() - 3) < 0.2 and abs(gaps).max() < 0.01 and abs(counts.mean() - 3) < 0.2


@pytest.mark.slow
def test_taking_out_the_float64s_changes_no_value(monkeypatch):
    def run():
        monkeypatch.setattr(program, "_cache", OrderedDict())
        return np.column_stack(values(random_model(0), 150, params={"rate": 0.6, "turns": 3}))

    narrowed = run()
    monkeypatch.setattr(program, "narrow", lambda body: None)
    assert np.array_equal(narrowed, run())
