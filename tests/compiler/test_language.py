"""Each model uses one family of features, and must give what CPython gives."""

import dataclasses
import enum
import functools
import math
from typing import NamedTuple

import numba
import numpy as np
import pytest
from scipy import special

import gpusim as gs
from tests.compiler.oracle import check_against_python

WEIGHTS = np.array([0.5, 1.5, -2.0, 4.0])
MATRIX = np.arange(12).reshape(3, 4)
LONG_TABLE = tuple(i * i for i in range(40))
SETTINGS = {"rate": 0.25, "steps": [1, 2, 3]}
RATES, OPTIONS, NOTHING = {0: 0.5, 1: 2, 2: 4.0}, {"by": 5.0}, {}
Mode = enum.Enum("Mode", "FAST SLOW")
MODE = Mode.FAST
LAWS = [gs.Exponential(2), gs.Poisson(3)]


class Pair(NamedTuple):
    first: float
    second: float = 2.0


@dataclasses.dataclass
class Spring:
    stiffness: float

    def force(self, x):
        return -self.stiffness * x

    def __call__(self, x):
        return self.force(x) + 1


@numba.njit
def jitted(x, shift=1.0):
    return x * x + shift


def logged(function):
    @functools.wraps(function)
    def wrapper(*args, **kwargs):
        return function(*args, **kwargs)

    return wrapper


@logged
def scaled(x, *more, by=2.0):
    return by * (x + sum(more))


SPRING = Spring(3.0)
TRIPLED = functools.partial(scaled, by=3.0)


def draws_in_branches(rng):
    total = 0.0
    for _ in range(9):
        u = rng.random()
        if u < 0.3:
            total += rng.normal(1.0, 2.0)
        elif u < 0.5:
            total -= rng.exponential(3.0) * rng.random()
        elif u > 0.9:
            total += rng.integers(10) + int(rng.raw())
    return total, rng.random(), rng.standard_normal(), rng.standard_exponential()


def loops_of_varying_length(rng):
    count, total = 0, 0
    while rng.random() < 0.8:
        count += 1
        if count % 3 == 0:
            continue
        for j in range(int(rng.integers(5)), -2, -2):
            if j == 1:
                break
            total += j
        else:
            total += 0.5
        if total > 6:
            return -count, total
    return count, total


def loop_variables_outlive_the_loop(rng):
    for i in range(20):  # noqa: B007
        last = rng.random()
        if last > 0.9:
            break
    a, b = 1, 2
    for _ in range(i):
        a, b = b, a + b
    return i, last, a, b


def none_and_short_circuits(rng):
    best = None
    for _ in range(4):
        u = rng.random()
        if best is None or 0.2 < u < best:
            best = u
    skipped = rng.random() < 0.5 and rng.random() < 0.5
    chosen = (u > 0.5 and u) or -1.0
    return best, skipped, chosen, not skipped, (y := 2 * u) + y, int(4 * u) in (0, 3)


def helpers_of_every_sort(rng):
    u, calls = rng.random(), 0

    def bump(step=1):
        nonlocal calls
        calls += step
        return calls * u

    for _ in range(int(rng.integers(4))):
        bump()
    pair = Pair(bump(step=10))
    twice = (lambda f: lambda x: f(f(x)))(SPRING.force)
    decorated = scaled(u, 1, 2, by=0.5) + TRIPLED(u) + scaled(*pair)
    return pair.first, pair.second, jitted(u), jitted(u, shift=3), SPRING(u), twice(u), decorated, calls


def captured_values(rng):
    i, j = int(rng.integers(3)), int(rng.integers(-4, 4))
    from_dict = SETTINGS["rate"] * SETTINGS["steps"][i]
    rows = MATRIX[i, j] + MATRIX[i][j] + MATRIX.shape[1] + len(MATRIX) + MATRIX[:, j][i]
    return WEIGHTS[j], rows, LONG_TABLE[j], sum(LONG_TABLE), from_dict, ((1, 2.5), (3, 4), (5, 6))[i][1]


def dicts_and_enums(rng):
    state = int(rng.integers(3))
    listed = sum(key * value for key, value in RATES.items()) + sum(RATES.values()) + len(RATES)
    looked_up = RATES[state] + SETTINGS.get("missing", 7) + ("rate" in SETTINGS) + scaled(1.0, **OPTIONS)
    return listed, looked_up, state in RATES, 1 if NOTHING else 2, MODE == Mode.FAST, MODE is Mode.SLOW


def iterables(rng):
    n, u = int(rng.integers(1, 6)), rng.random()
    for _ in range(n):
        squares = (*[k * k + n for j in range(2) for k in range(j, j + 2)][1:], u)
    return (
        sum(k * n for k in range(n) if k != 2),
        sum(i * j for i in range(n) for j in range(i)),
        max(u * w for w in WEIGHTS),
        min((3, 1, 2), key=lambda k: abs(k - n)),
        max(u, 0.3, n / 10),
        any(rng.random() < 0.2 for _ in range(n)),
        all(rng.random() < 0.9 for _ in range(n)),
        sum(i * a * b for i, (a, b) in enumerate(zip(WEIGHTS, reversed(squares), strict=True), 1)),
        math.prod(range(1, n + 1)),
        math.fsum((1e16, n, -1e16)),
        max((k for k in range(n - 3)), default=-1),
        rng.random(),
    )


def scratch_arrays(rng):
    values, counts, flags = gs.scratch(11), gs.scratch(3, dtype=int), gs.scratch(2, bool)
    for i in range(len(values)):
        if rng.random() < 0.8:
            values[i] = rng.integers(-9, 9) / 4
            counts[rng.integers(3)] += 1
    flags[1] = values[0]
    before = (values.argmin(), values.argmax(), values.min(), values.max(), values.sum(), counts.sum())
    values.sort()
    values[1:] = values[:-1]
    return (*before, values, counts, flags, values[::-3])


def large_and_square_scratch(rng):
    line, grid = gs.scratch(300), gs.scratch((3, 4), dtype=np.int64)
    for _ in range(20):
        line[rng.integers(300)] += rng.integers(8)
        grid[rng.integers(3), rng.integers(4)] += 2
    grid[1] = 7
    line.sort()
    return line[-25:], grid, grid.T[0].sum()


def arrays_carried_between_turns(rng):
    current, spare = gs.scratch(3), gs.scratch(3)
    oldest = older = current
    for _ in range(int(rng.integers(6))):
        fresh = gs.scratch(3)
        for i in range(3):
            fresh[i] = current[2 - i] + older[i] + rng.random()
        oldest, older, current = older, current, fresh
        if rng.random() < 0.3:
            current, spare = spare, current
        older[0] += 1.0
    return current, older, oldest, spare


def children_and_sizes(rng):
    total = 0.0
    for _ in range(3):
        if rng.random() < 0.5:
            total += rng.child("arrivals").random()
        total += rng.child("service").child("slow").exponential(2.0)
    single = float(rng.normal(1, 2, dtype=np.float32)) + float(rng.random(dtype="float32"))
    return total, rng.child("arrivals").random(), rng.normal(size=3), rng.uniform(1, 2, (2, 2)), single


def integer_arithmetic(rng):
    a, b = int(rng.integers(-50, 50)), int(rng.integers(-7, 7)) or 9
    big = int(rng.integers(-(2**62), 2**62))
    bits = (a & b) + (a | b) + (a ^ b) + ~a + (a << abs(b)) + (a >> abs(b)) + (big >> 70)
    counting = math.comb(abs(a), 5) + math.perm(abs(b), 2) + math.factorial(abs(b)) + math.isqrt(abs(big))
    division = (a // b, a % b, a // 4, a % 8, a % 3, big // b % 1000, big % b, *divmod(a, -b))
    powers = (a**2, b ** abs(b), (-1) ** abs(a), b**-2)
    return (
        *division,
        *powers,
        bits,
        counting,
        math.gcd(a, b),
        math.lcm(a, b),
        round(a, -1),
        True + True,
        a / b,
    )


def float_arithmetic(rng):
    x, y = rng.integers(-40, 40) / 4, rng.uniform(-3, 3)
    x, y = float(x), float(y)
    rounded = (round(x), round(y, 2), int(x), math.floor(x), math.ceil(x), math.trunc(y))
    tests = (math.isnan(x), math.isinf(x), math.isfinite(y), math.isclose(x, x + 1e-12, abs_tol=1e-15))
    parts = (*math.modf(y), *math.frexp(y), math.ldexp(y, 3), math.fmod(x, y), math.remainder(x, y))
    return (x // y, x % y, x % 2, x // -2, -x, abs(y), math.copysign(x, y), *rounded, *tests, *parts)


def statement_forms(rng):
    n = int(rng.integers(4))
    assert n < 4
    if n > 4:
        raise ValueError(f"n is {n!r}, or {n:3d}")
    match n:
        case 0:
            result = 10
        case 1 | 2:
            result = 20
        case _:
            result = 30
    low, (middle, high) = 1, (n, n + 1)
    del n
    return result, low, middle, high, (middle, high) == (1, 2)


def population(rng, generations):
    if generations == 0 or rng.random() < 0.3:
        return 1
    return 1 + sum(population(rng, generations - 1) for _ in range(int(rng.integers(3))))


def is_even(n):
    return True if n == 0 else is_odd(n - 1)


def is_odd(n):
    return False if n == 0 else is_even(n - 1)


def fibonacci(n):
    return n + 0.5 if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)


def recursion(rng):
    n = int(rng.integers(12))
    return population(rng, 6), is_even(n), fibonacci(n), rng.random()


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        draws_in_branches,
        loops_of_varying_length,
        loop_variables_outlive_the_loop,
        none_and_short_circuits,
        helpers_of_every_sort,
        captured_values,
        dicts_and_enums,
        iterables,
        scratch_arrays,
        large_and_square_scratch,
        arrays_carried_between_turns,
        children_and_sizes,
        integer_arithmetic,
        float_arithmetic,
        statement_forms,
        recursion,
    ],
)
def test_exact_features_match_python(model):
    check_against_python(model, rtol=1e-15 if model is integer_arithmetic else 0.0)


def math_module(rng):
    x, y = rng.uniform(0.1, 0.9), rng.uniform(1.5, 6.0)
    exponential = (
        math.exp(x),
        math.exp2(y),
        math.expm1(x),
        math.pow(y, x),
        y**x,
        y**2,
        y**3,
        y**0.5,
        2**x,
        y**-1,
    )
    logarithms = (math.log(y), math.log(y, 3), math.log2(y), math.log10(y), math.log1p(x), math.cbrt(y))
    angles = (
        math.sin(y),
        math.cos(y),
        math.tan(x),
        math.asin(x),
        math.acos(x),
        math.atan(y),
        math.atan2(x, y),
    )
    hyperbolic = (math.sinh(x), math.cosh(x), math.tanh(x), math.asinh(y), math.acosh(y), math.atanh(x))
    others = (math.erf(x), math.erfc(y), math.gamma(y), math.lgamma(y), math.hypot(x, y, 2), math.degrees(x))
    return exponential + logarithms + angles + hyperbolic + others + (math.dist((x, y), (1, 2)), math.sqrt(2))


def numpy_and_scipy_scalars(rng):
    x, y = rng.uniform(-0.9, 0.9), rng.uniform(1.5, 6.0)
    real = (
        np.exp(x),
        np.log(y),
        np.arcsin(x),
        np.arctan2(x, y),
        np.power(y, x),
        np.logaddexp(x, y),
        np.sinc(x),
    )
    exact = (
        np.abs(x),
        np.sign(x),
        np.floor(y),
        np.round(y, 1),
        np.clip(x, -0.5, None),
        np.where(x > 0, x, y),
    )
    more = (
        np.maximum(x, 0),
        np.fmin(x, np.nan),
        np.square(y),
        np.float32(y),
        np.heaviside(x, 0.5),
        np.mod(y, 2),
    )
    functions = (
        special.ndtr(x),
        special.ndtri(y / 7),
        special.gammaln(y),
        special.expit(x),
        special.logit(y / 7),
    )
    return real + exact + more + functions + (gs.normal_cdf(x), gs.normal_ppf(y / 7))


def indexing_by_arrays(rng):
    x, coins = rng.normal(size=6), rng.random(6) < 0.5
    resampled, positive = WEIGHTS[rng.integers(0, 4, 9)], x[x > -0.5]
    x[x < 0] = 0
    x[rng.integers(0, 6, 2)] = 9
    logic = (coins + (x > 1), np.diff(coins), np.diff(MATRIX * x[0]), MATRIX * MATRIX[:, :1])
    built = (np.concatenate((x, (1, 2))), np.linspace(0, x[0], 4), np.percentile(resampled, 30))
    return resampled, positive.sum(), len(positive), x, *logic, *built


def choices_from_lists(rng):
    k = rng.integers(2)
    return rng.draw(LAWS[k]), (math.sin, SPRING)[k](0.5), rng.random()


@pytest.mark.slow
def test_pandas_data_matches_python_to_rounding():
    pd = pytest.importorskip("pandas")
    labelled = pd.Series([10.0, 20, 40], index=[1, 2, 3])
    frame = pd.DataFrame({"a": [1, 2, 3], "b": [0.5, 1, 2], "c": list("xyz")})

    def model(rng):
        i = rng.integers(3)
        by_position = labelled.iloc[i] + labelled.values[i] + labelled.to_numpy()[i]
        return by_position, labelled.std(), np.std(labelled), frame["a"][i] * frame.b[i], len(frame["a"])

    check_against_python(model, n=37, rtol=1e-13)


def whole_arrays(rng):
    x = rng.random(4)
    y = np.cos(2 * x - WEIGHTS) / (1 + x**2)
    y *= 2
    sums = (np.sum(x**2), np.prod(x), np.mean(y), np.std(y, ddof=1), x @ y, np.linalg.norm(x), np.median(y))
    tests = (np.all(x < 0.9), (x > 0.5).sum(), np.any((x > 0.5) & ~(y > 0)), np.argmax(-y), np.max(np.abs(y)))
    built = (
        np.cumsum(x),
        np.diff(y),
        MATRIX @ x,
        x[:3] @ MATRIX,
        np.where(x > y, x, 0),
        np.sort(y),
        MATRIX * x,
    )
    lookups = (np.searchsorted(np.cumsum(x), 1.0), np.interp(x[0], [0.2, 0.5, 0.8], (1, 4, 2)))
    return (
        sums + tests + built + lookups + (np.array([x[0], 1]) + np.arange(2) + np.ones(2), x - [1, 2, 3, 4])
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [math_module, numpy_and_scipy_scalars, whole_arrays, indexing_by_arrays, choices_from_lists],
)
def test_library_functions_match_python_to_rounding(model):
    check_against_python(model, n=37, rtol=1e-13)


@pytest.mark.slow
def test_parameters_of_every_type():
    def model(rng, p):
        buffer = gs.scratch(p.size + 1)
        buffer[-1] = p.rate * p.table[rng.integers(len(p.table))] + p.grid[1, 0]
        return (
            buffer,
            (p.pair[0] if p.flag else p.pair[1]),
            p.mode == "fast",
            p.helper(2.0),
            p.nothing is None,
        )

    params = {"size": 2, "rate": np.float32(0.5), "table": [1, 5, 9], "grid": MATRIX.T, "pair": (1, 2.5)}
    check_against_python(
        model, params=params | {"flag": False, "mode": "fast", "helper": jitted, "nothing": None}
    )


@pytest.mark.slow
def test_pythons_meaning_holds_for_run_time_values():
    def model(rng, p):
        # Adding a draw times zero makes the values differ by lane, as far as the compiler knows.
        zero = 0.0 * rng.random()
        nan, whole = p.nan + zero, p.whole + int(zero)
        return max(1, nan), math.isnan(max(nan, 2)), whole // 2, (p.half + zero) % 2, round(p.tie + zero)

    params = {"nan": math.nan, "whole": -7, "half": -7.5, "tie": 2.5}
    check_against_python(model, params=params)
    means = gs.replicate(model, 4, params=params)
    assert [means.mean(i).value for i in range(5)] == [1, True, -4, 0.5, 2]


@pytest.mark.slow
def test_a_median_passes_over_infinite_values():
    def model(rng):
        return np.median(np.array([math.inf, 1.0, 2.0])), np.median(np.array([1.0, *[math.inf] * 3])) > 9

    assert gs.replicate(model, 1, seed=1).replay(0) == model(None) == (2, True)


def countdown(rng, k):
    return 0.0 if k == 0 else rng.random() + countdown(rng, k - 1)


def tree(rng, depth):
    return rng.random() if depth == 5 else max(tree(rng, depth + 1), 0.5 * tree(rng, depth + 1))


def factorial(k):
    return 1 if k < 2 else k * factorial(k - 1)


@pytest.mark.slow
def test_recursion_may_start_from_a_constant():
    check_against_python(lambda rng: (countdown(rng, 3), countdown(rng, 40), tree(rng, 0), factorial(12)))


def endless(k):
    return endless(k + 1)


@pytest.mark.slow
def test_recursion_with_no_last_call_is_refused():
    with pytest.raises(gs.ModelError, match="without end"):
        gs.replicate(lambda rng: endless(0), 1)


@pytest.mark.slow
def test_an_index_array_takes_an_array_of_values():
    def model(rng):
        a, places = rng.random(5), rng.integers(5, size=3)
        a[places] += 1.0
        a[np.array([4, 3, 2, 1, 0])] = a
        return a

    check_against_python(model)


@pytest.mark.slow
def test_a_constant_divisor_rounds_down_at_both_ends_of_the_range():
    def model(rng):
        k = rng.integers(9)
        ends = (-(2**63) + k, 2**63 - 1 - k, k - 4, k > 4)
        return [part for a in ends for part in (a // 7 % 1000, a % 7, a // (2**63 - 1), a // 1 % 1000)]

    check_against_python(model, n=40)


@pytest.mark.slow
def test_a_keyword_may_have_the_name_of_a_parameter_before_the_slash():
    def first(a=1, /, **others):
        return 10 * a + others["a"]

    def model(rng):
        edge = dict(source=rng.random(), sink=2.0)  # noqa: C408
        return first(a=2), first(3, a=4), edge["source"], len(dict(source=()))  # noqa: C408

    check_against_python(model, 3)
