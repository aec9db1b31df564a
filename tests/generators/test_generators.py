"""Generators that stop and go on, against CPython."""

import functools
import itertools
import random

import numpy as np
import pytest

import gpusim as gs
from tests.compiler.oracle import check_against_python, compiled, interpreted, line_of
from tests.marks import slow_unless


def walk(rng, steps):
    place = 0.0
    for step in range(steps):  # noqa: B007
        place += rng.normal()
        if place > 0:
            yield place
        else:
            yield -place
    return step


def loops_over_generators(rng):
    total = 0.0
    for distance in walk(rng, 5):
        total = total / 2 + distance + rng.random()
    for k, (a, b) in enumerate(zip(walk(rng, 4), walk(rng, rng.integers(1, 7)), strict=False)):
        total += k * a - b
    for doubled in (2 * k for k in range(rng.integers(4)) if k != 1):
        total += doubled
    once = walk(rng, 3)
    return total, next(once), sum(once), sum(once), next(once, -1.0)


def averager():
    total, count = 0.0, 0
    while (value := (yield total / max(count, 1))) is not None:
        total, count = total + value, count + 1
    return count


def sends_values(rng):
    means = averager()
    next(means)
    last = max(means.send(rng.random()) for _ in range(rng.integers(1, 5)))
    try:
        next(means)
    except StopIteration as end:
        count = end.value
    try:
        means.send(1.0)
    except StopIteration as end:
        return last, count, end.value is None


def leaves(rng, depth):
    if depth == 0:
        return 0
    left = yield from leaves(rng, depth - 1)
    yield rng.random() + left
    yield from [0.5] * depth
    return left + (yield from leaves(rng, depth - rng.integers(1, depth + 1))) + 1


def recurses(rng):
    return sum(k * leaf for k, leaf in enumerate(leaves(rng, rng.integers(5))))


def guarded(log):
    try:
        while True:
            try:
                yield len(log)
            except KeyError as error:
                log.append(error.args[0])
    finally:
        log.append(-1)


def relay(inner, log):
    try:
        yield from inner
    except ValueError:
        log.append(-2)
    yield 100


def throws_and_closes(rng):
    log = []
    outer = relay(guarded(log), log)
    seen = next(outer) + outer.throw(KeyError(rng.integers(9)))
    if rng.random() < 0.5:
        seen += outer.throw(ValueError())
    outer.close()
    unstarted = guarded(log)
    unstarted.close()
    return seen, sum(k * entry for k, entry in enumerate(log, 1)), next(unstarted, 7)


def fails_at(k):
    for turn in range(5):
        if turn == k:
            raise LookupError(turn)
        yield turn


def swallows():
    try:
        yield 1
    except LookupError:
        yield 1000


def catches_from_generators(rng):
    total, failing = 0, fails_at(rng.integers(7))
    try:
        for turn in failing:
            total += turn
    except LookupError as error:
        total += 10 * error.args[0]
    try:
        total += max(swallows(), key=lambda _: sum(fails_at(1)))
    except LookupError:
        total += 100
    return total, next(failing, -1)


def shares_variables(rng):
    count, table = 0, np.arange(4.0)

    def counted(limit):
        nonlocal count
        for k, weight in zip(range(limit), [1.5, 2.5, 3.5], strict=False):
            before, scratch = count, table * k
            count += 1
            yield weight + rng.gamma(2.0) + rng.child("side").random() + random.random()
            table[k] += scratch.sum() + count - before

    total = sum(a * b * count for a, b in zip(counted(3), counted(2), strict=False))
    adders = []
    for k in range(rng.integers(4)):
        adders.append((lambda own: lambda: own + k)(k))  # noqa: B023
    chained = abs
    for k in range(rng.integers(4)):
        chained = (lambda inner, step: lambda x: 2 * inner(x) + step)(chained, k)
    return total, count, table.sum(), sum(add() for add in adders), chained(-1)


class Countdown:
    def __init__(self, start):
        self.left, self.ids, self.shifts = start, itertools.count(1), itertools.cycle(["early", "late"])
        self.backward = reversed([start, 2, 3])

    def __iter__(self):
        return self

    def __next__(self):
        if self.left == 0:
            raise StopIteration
        self.left -= 1
        return self.left + next(self.ids) * (next(self.shifts) == "late") + next(self.backward, 9)


def stores_iterators(rng):
    clock, numbers = Countdown(rng.integers(1, 7)), iter(range(20))
    for turn in itertools.count(0.5, 2):  # noqa: B007
        if rng.random() < 0.3:
            break
    cut = sum(itertools.islice(numbers, 1, rng.integers(9), 3))
    joined = sum(itertools.chain([1, 2], range(4), itertools.repeat(3, rng.integers(3))))
    return next(clock), sum(clock), next(clock, -1), turn, cut, next(numbers), joined


def logged(generator):
    def wrapper(*given, **named):
        yield from generator(*given, **named)

    return wrapper


@logged
def visits(rng, count, *, kinds):
    for _ in range(count):
        yield kinds[rng.integers(2)], rng.random() if rng.random() < 0.5 else None


def keeps_records(rng):
    """Habits of simulations that log what happened."""
    rows, totals = [("new", 1.0)], {"new_wait": 0.0, "old_wait": 0.0}
    for kind, wait in visits(rng, 6, kinds=("new", "old")):
        rows.append((kind, wait))
        totals[kind + "_wait"] += totals.get(f"{kind}_wait") + (wait or 0.0)
    kinds, waits = zip(*rows, strict=True)
    return (
        np.array([wait for wait in waits if wait is not None]).max(),
        kinds.count("old"),
        totals["old_wait"],
    )


def stays(name, length, *extras):
    yield 100 * name + length + len(extras)


def stores_keywords(rng):
    kept = [functools.partial(rng.integers, 5, high=50), functools.partial(max, 3, -7, key=abs)]
    kept.append(zip(itertools.count(start=100), enumerate(itertools.cycle([1, 2]), start=5), strict=False))
    kept += [stays(1, 10), stays(length=50, name=2)]
    first, (second, third) = next(kept[2])
    return kept[0](), kept[1](), first, second, third, next(kept[3]), next(kept[4])


MODELS = [
    loops_over_generators,
    sends_values,
    throws_and_closes,
    catches_from_generators,
    stores_iterators,
    keeps_records,
    stores_keywords,
]


@pytest.mark.parametrize("model", [slow_unless(model is sends_values, model) for model in MODELS])
def test_it_is_as_in_python(model):
    np.testing.assert_array_equal(compiled(model, 30), interpreted(model, 30))


@pytest.mark.slow
def test_variables_stay_shared():
    gs.verify(shares_variables)


@pytest.mark.slow
def test_every_target_agrees():
    check_against_python(recurses, n=20)


def holds_things(label):
    chain = None
    for turn in itertools.count():
        fresh = [label] * (1 + turn % 5)
        chain = (fresh, chain[0] if chain else fresh)
        yield turn
        yield sum(chain[0]) + sum(chain[1]) + sum(x for x in holds_briefly(fresh))


def holds_briefly(values):
    for doubled in ([value, value] for value in values):
        yield sum(doubled)


def much_garbage(rng):
    own, pool, total = [rng.integers(9)] * 3, [holds_things(k) for k in range(4)], 0
    own.append(1)
    for turn in range(20_000):
        total += next(pool[turn * 7 % 4])
        if turn % 23 == 0:
            pool[rng.integers(4)] = holds_things(turn)
    return total, sum(own)


@pytest.mark.slow
def test_the_collector_sees_frames_and_frees_them(heaps):
    np.testing.assert_array_equal(compiled(much_garbage, 2), interpreted(much_garbage, 2))
    assert max(heaps) == 2**11


def stepwise(rng):
    total = 0.0
    for distance in walk(rng, 3):
        total += distance * rng.random()
    return total


def at_once(rng):
    place = total = 0.0
    for _ in range(3):
        place += rng.normal()
        total += abs(place) * rng.random()
    return total


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"engine": "mt19937"}, {"method": "antithetic"}, {"method": "sobol"}])
def test_a_generator_draws_from_the_items_stream_under_any_method(options):
    first, second = (gs.replicate(model, 2**10, seed=1, **options).mean() for model in (stepwise, at_once))
    assert (first.value, first.stderr) == (second.value, second.stderr)


@pytest.mark.slow
def test_an_integrand_may_have_one():
    def powers(x):
        yield from (x, x * x)

    def integrand(x):
        total = 0.0
        for power in powers(x):
            total += power
        return total

    first, second = (gs.integrate(f, (0, 1), n=2**10, seed=1) for f in (integrand, lambda x: x + x * x))
    assert first.value == second.value


def abandons_a_generator(rng):
    def tidy(log):
        try:
            yield 1  # here
        finally:
            log.append(1)

    log = []
    return any(tidy(log)) + len(log)


def runs_itself(rng):
    def selfish():
        yield next(own)  # here

    own = selfish()
    return next(own)


def sends_too_early(rng):
    return averager().send(1.0)  # here


def goes_past_the_end(rng):
    short = walk(rng, 1)
    return next(short) + next(short)  # here


def loses_digits(rng):
    state = [12345, 0.5]
    for _ in range(3):
        state[0] = (1103515245 * state[0] + 12345) % 2**31  # here
    return state[0]


def doubled(items):
    for item in items:
        yield item, 1


def nests_without_end(rng):
    items = doubled([1])
    for _ in range(rng.integers(3)):
        items = doubled(items)
    return len(next(items))


def reads_too_early(rng):
    def reader():
        yield later  # here

    for value in reader():
        later = value
    return later


@pytest.mark.slow
def test_values_that_nest_without_end_are_refused():
    with pytest.raises(gs.ModelError, match="ever deeper"):
        compiled(nests_without_end, 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "text"),
    [
        (abandons_a_generator, r"call its close\(\)"),
        (runs_itself, "already running"),
        (sends_too_early, "has not started"),
        (goes_past_the_end, "has ended"),
        (loses_digits, "lost its last digits"),
        (reads_too_early, "`later` is used before"),
    ],
)
def test_an_error_names_its_line(model, text):
    with pytest.raises(gs.ModelError, match=text) as caught:
        compiled(model, 3)
    assert f"line {line_of(model)} " in str(caught.value)
