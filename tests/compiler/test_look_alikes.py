"""Values that resemble something simpler keep their own meaning, or are refused with a remedy."""

import collections
import dataclasses
import enum
import functools
import operator
import types
from typing import NamedTuple

import numpy as np
import pytest

import gpusim as gs
from tests.compiler.oracle import check_against_python, compiled, interpreted

ONES = [1.0] * 65
LONG_TUPLE = tuple(range(70))
ROWS = [(i % 7, i / 4) for i in range(65)]
LISTED_ROWS = [[i % 7, i / 4] for i in range(65)]
SQUARE = [[i * j for j in range(3)] for i in range(70)]
M = np.arange(9.0).reshape(3, 3)


def agrees(model, params=None, n=12):
    np.testing.assert_allclose(compiled(model, n, params), interpreted(model, n, params), rtol=1e-13)


def longest_gap(rng):
    cuts = [0.0] + sorted([rng.random(), rng.random(), rng.random()]) + [1.0]  # noqa: RUF005
    return max(b - a for a, b in zip(cuts, cuts[1:], strict=False))  # noqa: RUF007


@pytest.mark.slow
def test_the_longest_gap_has_its_known_mean_and_stays_on_lanes():
    check_against_python(longest_gap)
    runs = gs.replicate(longest_gap, 10**5, seed=1, device="cpu")
    assert runs.mean().value == pytest.approx((1 + 1 / 2 + 1 / 3 + 1 / 4) / 4, abs=4 * runs.mean().stderr)
    assert runs.info.lanes > 1


def long_captured_lists(rng):
    weights = np.zeros(7)
    for rows in (ROWS, LISTED_ROWS):
        for i, x in rows:
            weights[i] = x
    k = rng.integers(65)
    return (
        *(sum([10.0] + ONES), len(ONES * 2), len(ONES[:3] + ONES[5:]), weights.sum(), ROWS[k][0] << 1),  # noqa: RUF005
        *(ONES[:] == ONES, ONES[:] == 1.0, bool(ONES), len(LONG_TUPLE + (1,)), len(SQUARE[k] + [5])),  # noqa: RUF005
        *(isinstance(ONES, list), isinstance(ONES, np.ndarray), isinstance(ROWS[k], tuple)),
        *(LONG_TUPLE.index(k), ONES.count(1), [0, k, 2 * k] in SQUARE, np.sum(ONES), np.array(ROWS)[k, 1]),
    )


def lists_as_indices(rng):
    m = M * rng.random()
    m[[0, 1]] = m[[1, 0]]
    picks = [rng.integers(3)]
    picks.append(2)
    return M[[0, 2]].sum(), M[(0, 2)], m[0, 2], m[picks].sum(), M[0][[True, False, True]].sum()


def lists_are_not_tuples(rng):
    u = rng.random()
    return (
        *(isinstance([u], list), isinstance([u], tuple), isinstance((u,), list), [u] == (u,), [u] != [u]),
        *(type([u]) is list, isinstance(u, int | float), isinstance(None if u < 0.5 else u, float)),
        *(isinstance(sorted([u, 1.0]), list), len(sorted([u, 1.0]) * 2), isinstance(tuple([u]), tuple)),  # noqa: C409
    )


def deal(hand, card):
    hand += [card]


def aliases(rng):
    hand, row, a = [1], (1,), np.zeros(3)
    deal(hand, rng.integers(9))
    deal_to_tuple = row
    deal_to_tuple += (2,)
    np.asarray(a, dtype=float)[1] = rng.random()
    np.asarray(a, dtype=int)[2] = 5
    ordered = sorted([rng.random(), rng.random()])
    np.asarray(ordered)[0] = 7.0
    return len(hand), hand[-1], len(row), a[1], a[2], ordered[0]


class Halved:
    def __init__(self, function):
        functools.update_wrapper(self, function)

    def __call__(self, *arguments):
        return self.__wrapped__(*arguments) / 2


class Doubled(functools.partial):
    def __call__(self, *arguments):
        return 2 * self.func(*arguments)


def negated(function):
    @functools.wraps(function)
    def wrapper(x):
        return -function(x)

    return wrapper


@functools.cache
def cached_weights(count):
    return [1.0 / count] * count


HALF_OF_TEN, TWICE_ABS, MINUS_CDF = Halved(lambda: 10), Doubled(abs), negated(gs.normal_cdf)


def wrappers(rng):
    return HALF_OF_TEN(), TWICE_ABS(rng.normal()), MINUS_CDF(rng.normal()), sum(cached_weights(4))


class Vector(NamedTuple):
    x: float
    y: float = 2.0

    def __add__(self, other):
        return Vector(self.x + other.x, self.y + other.y)

    def __mul__(self, factor):
        return Vector(self.x * factor, self.y * factor)

    def __bool__(self):
        return bool(self.x > 0.5)

    def __lt__(self, other):
        return self.y < other.y

    @property
    def total(self):
        return self.x + self.y


@dataclasses.dataclass(frozen=True)
class Money:
    cents: int

    def __add__(self, other):
        return Money(self.cents + other.cents)

    def __neg__(self):
        return Money(-self.cents)

    def __getitem__(self, digit):
        return self.cents // 10**digit % 10


ORIGIN, FEE = Vector(1.0, 1.0), Money(250)


class Keyed(Vector):
    def __eq__(self, other):
        return self.y == other.y

    def __hash__(self):
        return hash(self.y)

    def __bool__(self):
        return False


def iterators_that_have_started(rng):
    letters, numbers, pairs, rest = iter([1, 2, 3]), iter(range(40)), iter(range(40)), iter((4, 5, 6))
    if rng.random() < 0.5:
        next(letters), next(rest)
    next(numbers)
    total = 0
    for letter in letters:
        total += letter
    drawn = [k * rng.random() for k in numbers]
    halves = [a * b * rng.random() for a, b in zip(pairs, pairs, strict=True)]
    return total, len(drawn), drawn[-1], len(halves), sum(list(rest))


def sick_people(rng):
    """These dicts are hash tables, whose values share one type."""
    people = [dict(zip(("sick", "age"), (rng.random() < 0.5, 30), strict=True)) for _ in range(3)]
    people[0]["age"] += 1
    return [person["sick"] for person in people]


def stored_bools(rng):
    return M[0][np.array(sick_people(rng), dtype=bool)].sum(), np.mean(sick_people(rng))


def own_equality(rng):
    first, second = Keyed(rng.random(), 1.0), Keyed(2.0, 1.0)
    for _ in range(rng.integers(3)):
        first = Keyed(first.x + 1, 1.0)
    return first == second, first != second, len({first, second}), first.x, first._replace(y=0.0).total


def own_operators(rng):
    v = (Vector(rng.random()) + ORIGIN) * 2
    cost = -(FEE + Money(rng.integers(9)))
    return (
        v.x,
        v.total,
        1 if Vector(rng.random()) else 0,
        v < Vector(9.0, 0.0),
        cost.cents,
        FEE[1],
        Money(250) == FEE,
    )


COUNTS, DEFAULTS = collections.Counter("aab"), collections.defaultdict(int, {1: 5})


def subclasses_of_dict(rng):
    letter = "abc"[rng.integers(3)]
    own = DEFAULTS.copy()
    own[rng.integers(3)] += 1
    return (
        sum(own.values()),
        COUNTS[letter],
        COUNTS["z"],
        DEFAULTS[1],
        DEFAULTS.get(rng.integers(3), -1),
        len(DEFAULTS),
    )


def iterators_that_are_shared(rng):
    numbers = iter(range(7))
    pairs = sum(a * b for a, b in zip(numbers, numbers, strict=False))
    drawn = sum(x for x, _ in zip(map(lambda _: rng.random(), range(5)), range(2), strict=False))  # noqa: C417
    squares = (k * k for k in range(4))
    return pairs, drawn, sum(squares), sum(squares), rng.random()


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        *(long_captured_lists, lists_as_indices, lists_are_not_tuples, aliases, wrappers, own_operators),
        *(
            iterators_that_have_started,
            stored_bools,
            own_equality,
            subclasses_of_dict,
            iterators_that_are_shared,
        ),
    ],
)
def test_a_look_alike_keeps_its_meaning(model):
    agrees(model)


@pytest.mark.slow
def test_a_list_among_the_parameters_stays_a_list():
    def model(rng, p):
        edges = [0.0] + p.cuts + [1.0]  # noqa: RUF005
        return len(edges), edges[rng.integers(4)], len(p.cuts * 2), p.rows[1][0] << 1, p.cuts == [0.25, 0.5]

    agrees(model, {"cuts": [0.25, 0.5], "rows": [(1, 0.5), (2, 1.5)]})


@pytest.mark.slow
def test_a_list_serves_as_an_array_where_python_would_refuse_it():
    def model(rng, p):
        return (p.cuts * 0.5).sum(), (ONES - np.ones(65)).sum(), sorted([2.0, 1.0]).mean()

    assert compiled(model, 1, {"cuts": [1.0, 3.0]}).tolist() == [[2.0, 0.0, 1.5]]


@pytest.mark.slow
def test_a_series_keeps_its_meaning_through_arithmetic():
    pandas = pytest.importorskip("pandas")
    returns, gaps = pandas.Series([0.01, -0.02, 0.04, 0.03]), pandas.Series([np.nan, 2.0, 7.0, np.nan, 3.0])
    dated = pandas.DataFrame({"a": [1.0, 2.0, 4.0], "b": [3.0, 1.0, 2.0]}, index=[7, 5, 6])

    def model(rng):
        return (
            *(
                (returns * 100).std(),
                np.exp(returns).var(),
                returns[returns > 0].std(),
                returns.iloc[1:].std(),
            ),
            *(np.std(returns), returns.cumsum().std(), returns.copy().std(), np.asarray(returns).std()),
            *(gaps.sum(), gaps.mean(), gaps.std(), gaps.max(), gaps.argmin(), (gaps * rng.random()).min()),
            (dated["a"] * dated["b"]).std(),
        )

    agrees(model)
    shuffled = pandas.Series([1.0, 2.0, 4.0], index=[5, 6, 7])
    for misaligned in (
        lambda rng: (returns[1:] - returns[:-1]).sum(),
        lambda rng: (dated["a"] * shuffled).sum(),
    ):
        with pytest.raises(gs.ModelError, match="different labels"):
            gs.replicate(misaligned, 2)


class Percent(float):
    def __mul__(self, other):
        return float(self) * other / 100


class Backward(list):
    def __getitem__(self, index):
        return list.__getitem__(self, -1 - index)


class Offset(np.ndarray):
    def __getitem__(self, index):
        return super().__getitem__(index - 1)


class Level(enum.IntEnum):
    LOW = 1


@functools.lru_cache
def cached_draw(rng, scale):
    return rng.normal(0.0, scale)


def changes_a_cached_list(rng):
    cached_weights(3).append(1.0)
    return 0


HUGE = np.array([2**63, 5], np.uint64)
BACKWARD, OFFSET, MATRIX = Backward([1.0, 2.0]), np.arange(3.0).view(Offset), M.view(np.matrix)
RATE, FIRST, TWIN = Percent(5), [1, 2], [1, 2]
Flipped = collections.namedtuple("Flipped", "y x")


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (lambda rng: cached_draw(rng, 1.0) - cached_draw(rng, 1.0), "is cached.*remove the cache"),
        (changes_a_cached_list, "cannot be changed"),
        (lambda rng: HUGE[0] / 2.0**64, r"astype\(float\)"),
        (lambda rng: HUGE.max(), r"astype\(float\)"),
        (lambda rng: BACKWARD[0], "cannot"),
        (lambda rng: OFFSET[1], "no base|cannot"),
        (lambda rng: (MATRIX * MATRIX).sum(), "np.asarray"),
        (lambda rng: RATE + 1.0, "does not work"),
        (lambda rng: isinstance(Level.LOW, Level), "cannot tell"),
        (lambda rng: M[True].sum(), "as a mask"),
        (lambda rng: len(operator.add([1.0], [2.0])), "takes numbers"),
        (lambda rng: sorted([rng.random(), np.nan])[0], "NaN cannot be sorted"),
        (lambda rng: rng.choice([1, "a"]) == 1, "into strings"),
        (lambda rng: (FIRST if rng.random() < 0.5 else TWIN) is FIRST, "cannot tell"),
        (lambda rng: types.SimpleNamespace(a=1) == types.SimpleNamespace(a=1), "does not work"),
        (lambda rng: type(True if rng.random() < 0.5 else 1) is bool, "cannot tell"),
        (lambda rng: Vector(1.0) if rng.random() < 0.5 else Flipped(2.0, 1.0), "differs between paths"),
        (lambda rng: M[np.array(sick_people(rng))].sum(), "dtype=bool"),
        (lambda rng: M[sick_people(rng)].sum(), "dtype=bool"),
    ],
)
def test_what_cannot_keep_its_meaning_is_refused(model, text):
    with pytest.raises(gs.ModelError, match=text):
        gs.replicate(model, 4)


def test_numbers_that_fit_are_read_from_other_arrays():
    agrees(lambda rng: (HUGE[1] + 1, MATRIX[1, 2], np.asarray(MATRIX).sum()))


@pytest.mark.slow
def test_an_attribute_that_hides_a_method_is_noticed():
    class Shop:
        def price(self):
            return 10.0

    shop = Shop()

    def model(rng):
        return shop.price()

    assert compiled(model, 1).item() == 10
    shop.price = lambda: 11.0
    assert compiled(model, 1).item() == 11
    del shop.price
    Shop.price = lambda self: 12.0
    assert compiled(model, 1).item() == 12


@pytest.mark.slow
def test_a_class_that_is_edited_is_noticed():
    class Coin:
        bias = 1

        def value(self):
            return self.bias

    def model(rng):
        coin = Coin()
        return coin.value() if coin else -1

    assert compiled(model, 1).item() == 1
    Coin.bias = 2
    assert compiled(model, 1).item() == 2
    Coin.__bool__ = lambda self: False
    assert compiled(model, 1).item() == -1


EDGES = np.array([0.2, 0.5, 0.9])


@pytest.mark.slow
def test_scalar_functions_take_arrays():
    agrees(
        lambda rng: (np.searchsorted(EDGES, rng.random(3)), np.interp([rng.random(), 0.3], EDGES, [1, 4, 2]))
    )


def test_the_hint_for_randint_says_what_differs():
    with pytest.raises(gs.ModelError, match=r"leaves out its upper end.*integers\(1, 7\)"):
        gs.replicate(lambda rng: rng.randint(1, 6), 1)


ODD_VALUES = ["None", "'a'", "[u]", "(u, u)", "{'k': u}", "{u}", "M", "rng", "abs", "FEE", "range(2)"]
USES = [
    *("rng.normal(X)", "rng.integers(X)", "rng.choice(X)", "rng.random(X)", "np.sqrt(X)", "round(X, X)"),
    *("M[X]", "X[u]", "X + u", "X < X", "-X", "max(X)", "sum(X)", "np.zeros(X)", "np.interp(u, X, X)"),
    *("np.quantile(M[0], X)", "sorted(X)", "X(u)", "range(X)", "np.linspace(X, 1, 2)", "dict(X)", "len(X)"),
]


@pytest.mark.slow
@pytest.mark.parametrize("use", USES)
def test_a_misuse_is_a_model_error_in_plain_words(use):
    for value in ODD_VALUES:
        scope = dict(globals())
        exec(
            f"def model(rng):\n    u = rng.random()\n    X = {value}\n    {use}\n    return u, 'stop'", scope
        )
        # The last line stops each one before any machine code is made.
        with pytest.raises(gs.ModelError) as caught:
            gs.replicate(scope["model"], 1)
        assert "Error:" not in str(caught.value), value
