"""Users' classes, values that differ by path, and what a model may return, against CPython."""

import abc
import collections
import dataclasses
import enum
import functools
import heapq
import operator
import types

import numpy as np
import pytest

import gpusim as gs
from tests.compiler.oracle import SEED, check_against_python, compiled, interpreted, line_of


class Shape(abc.ABC):
    sides = 0

    def __init__(self, size):
        self._size = size

    @property
    def size(self):
        return self._size

    @size.setter
    def size(self, value):
        self._size = max(value, 0.0)

    @abc.abstractmethod
    def area(self): ...

    @classmethod
    def unit(cls):
        return cls(1.0)

    @staticmethod
    def twice(x):
        return 2 * x


class Square(Shape):
    sides = 4

    def area(self):
        return self.size * self.size


class Frame(Square):
    def __init__(self, size, hole=0.5):
        super().__init__(size)
        self.hole = hole

    def area(self):
        return super().area() - self.hole


def inheritance(rng):
    shapes = [Square.unit(), Frame(2.0), Frame.unit()]
    shapes.append(Square(rng.random()))
    shape = shapes[rng.integers(4)]
    shape.size -= 1.5
    if rng.random() < 0.5:
        shape.sides += 1
    hole = shape.hole if isinstance(shape, Frame) else getattr(shape, "hole", -1.0)
    return (
        *(sum(each.area() for each in shapes), hole, Shape.twice(shape.sides), hasattr(shape, "hole")),
        *(type(shape) is Square, shape is shapes[1], shapes.index(shape), shapes[0].sides),
    )


@dataclasses.dataclass(order=True, slots=True)
class Job:
    due: float
    steps: list = dataclasses.field(default_factory=list, compare=False)
    after: "Job | None" = dataclasses.field(default=None, compare=False)

    def __post_init__(self):
        self.steps.append(self.due)


@dataclasses.dataclass(frozen=True)
class Site:
    row: int
    column: int


class Bag:
    def __init__(self):
        self.items = []

    def __len__(self):
        return len(self.items)

    def __iter__(self):
        return iter(self.items)

    def __iadd__(self, item):
        self.items.append(item)
        return self

    def __contains__(self, item):
        return item in self.items

    def __call__(self, scale):
        return scale * sum(self.items)


def data_classes(rng):
    jobs, last, visits, bag = [], None, collections.Counter(), Bag()
    for _ in range(rng.integers(1, 9)):
        last = Job(rng.random(), after=last)
        heapq.heappush(jobs, last)
        visits[Site(rng.integers(2), rng.integers(2))] += 1
        bag += rng.integers(4)
    depth = 0
    while last is not None:
        depth, last = depth + len(last.steps), last.after
    state = types.SimpleNamespace(count=1)
    state.count += len(visits)
    return (
        jobs[0].due,
        depth,
        visits[Site(0, 1)],
        state.count,
        jobs[0] == Job(jobs[0].due),
        2 in bag,
        bag(3),
        not bag,
        max(bag),
    )


class Weather(enum.Enum):
    SUN, RAIN = "sun", "rain"


NEXT = {"idle": ("idle", "busy"), "busy": ("down", "idle", "busy"), "down": ("idle",)}
CHANCES = {Weather.SUN: {"dry": 0.9}, Weather.RAIN: {"dry": 0.2}}
NEIGHBOURS = {0: [1, 2], 1: [0], 2: [0, 1, 3], 3: []}


def strings_as_states(rng):
    state, seen, weather, dry, node = "idle", [], Weather.SUN, 0.0, 0
    for _ in range(9):
        state = NEXT[state][rng.integers(len(NEXT[state]))]
        seen.append(state)
        weather = rng.choice(list(Weather))
        dry += CHANCES[weather]["dry"] + len(weather.value)
        for other in NEIGHBOURS[rng.integers(4)]:
            node += other
    match state:
        case "idle" | "down":
            code = len(state.upper())
        case _:
            code = -1
    return seen.count("busy"), sorted(seen)[4] < "d", max(seen) == "idle", code, "s" in state, dry, node


LAWS = [gs.Normal(1.0, 2.0), gs.Exponential(3.0), gs.Uniform(0.0, 2.0)]


class Desk:
    def __init__(self, rng, law):
        self.rng, self.law, self.line, self.work = rng.child("desk"), law, gs.Fifo(20), np.zeros(2)

    def serve(self, time):
        self.line.push(time)
        self.work[1] += self.rng.draw(self.law)


def chosen_by_a_draw(rng):
    queues, calendars = [gs.Fifo(20) for _ in range(3)], (gs.Calendar(20), gs.Calendar(30))
    desks, total = [Desk(rng, law) for law in LAWS], 0.0
    for turn in range(12):
        queues[rng.integers(3)].push(turn)
        calendars[rng.integers(2)].schedule(rng.random())
        desks[rng.integers(3)].serve(turn / 2)
        total += LAWS[rng.integers(3)].ppf(rng.random())
    longest = max(queues, key=len)
    return longest.pop(), len(calendars[0]), total, sum(desk.work[1] + len(desk.line) for desk in desks)


def functions_as_events(rng):
    events, log, square = [], [], Square(2.0)

    def arrive(k):
        log.append(k)
        if k < 4:
            heapq.heappush(events, (rng.random(), k, functools.partial(arrive, k + 1)))

    heapq.heappush(events, (0.0, 8, lambda: arrive(0)))
    heapq.heappush(events, (0.5, 9, square.area))
    while events:
        log.append(heapq.heappop(events)[2]() or -1)
    pairs = sorted(enumerate(log), key=operator.itemgetter(1), reverse=True)
    return pairs[1][0], functools.reduce(lambda a, b: 3 * a + b, log)


def records_of_mixed_values(rng):
    people = [{"id": k, "wealth": rng.random(), "kind": "poor"} for k in range(rng.integers(2, 6))]
    richest = max(people, key=lambda person: person["wealth"])
    richest["kind"] = "rich"
    first, *others = people
    boards = {tuple(sorted(rng.integers(2) for _ in range(k))) for k in range(4) for _ in range(2)}
    found = next((person["id"] for person in others if person["kind"] == "rich"), -1)
    return people[richest["id"]]["kind"] == "rich", found, first["wealth"], len(boards), (0, 1) in boards


@functools.total_ordering
class Ranked:
    def __init__(self, rank):
        self.rank = rank

    def __lt__(self, other):
        return self.rank < other.rank

    def __eq__(self, other):
        return self.rank == other.rank


def objects_inside_tuples(rng):
    events, first = [], [0]
    for k in range(6):
        heapq.heappush(events, (float(rng.integers(2)), Ranked(rng.random()), k))
        last, first = first, [0]
    return (
        heapq.heappop(events)[2],
        sorted(events)[1][2],
        last is first,
        Ranked(rng.random()) >= Ranked(0.5),
        rng.random((2, 2)).tolist()[1].pop(),
    )


def sizes_that_are_draws(rng):
    claims = rng.lognormal(size=rng.poisson(4.0))
    large = claims[claims > 1.0]
    claims[claims > 2.0] += 1.0
    grid = np.ones((rng.integers(1, 4), 2))
    parts = [rng.random(rng.integers(3)) for _ in range(3)]
    return (2 * large).sum(), claims.sum(), len(np.sort(large)), (grid * 2).sum(), np.concatenate(parts).sum()


def a_sum_of_what_might_be_none(rng):
    marks = [None if rng.random() < 0.3 else rng.integers(9) for _ in range(rng.integers(6))]
    while None in marks:
        marks.remove(None)
    return sum(marks)


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [
        *(inheritance, data_classes, strings_as_states, chosen_by_a_draw, functions_as_events),
        *(records_of_mixed_values, objects_inside_tuples, sizes_that_are_draws, a_sum_of_what_might_be_none),
    ],
)
def test_it_means_what_python_means(model):
    check_against_python(model, n=24, rtol=1e-14)


def test_a_set_keeps_the_order_in_which_its_members_came():
    def model(rng):
        members = {30, 10}
        members.add(20)
        members.discard(30)
        members.add(30)
        return list(members)

    assert compiled(model, 1).tolist() == [[10, 20, 30]]


@pytest.mark.slow
def test_an_integrand_may_use_the_heap_and_return_a_dict():
    def f(x):
        terms = []
        for k in range(1, 3):
            terms.append(np.exp(-k * x))
        return {"first": terms[0], "second term": terms[1]}

    result = gs.integrate(f, (0, np.inf), 2**14, seed=1, method="sobol")
    assert [result["first"].value, result["second term"].value] == pytest.approx([1, 0.5], rel=1e-3)


def test_a_dict_that_was_filled_names_the_outputs():
    def model(rng):
        counts = collections.Counter()
        for _ in range(4):
            counts["heads" if rng.random() < 0.5 else "tails"] += 1
        return counts

    gs.verify(model, 50, seed=SEED)
    values = gs.replicate(model, 50, seed=SEED, keep=True).values
    key = gs.Generator(SEED).key
    assert values["tails"].tolist() == [model(gs.stream(key, i))["tails"] for i in range(50)]


@pytest.mark.slow
def test_a_returned_list_takes_its_length_from_the_first_item():
    def path(rng, p):
        values = [0.0]
        for _ in range(p.steps):
            values.append(values[-1] + rng.random())
        return values[-1], values

    for steps in (3, 300):
        np.testing.assert_array_equal(
            compiled(path, 2, {"steps": steps}), interpreted(path, 2, {"steps": steps})
        )
    with pytest.raises(
        gs.ModelError, match=r"item \d+: a returned list or array has \d values, but the first"
    ):
        gs.replicate(lambda rng: rng.random(rng.integers(1, 4)), 100, seed=1)


class Named:
    def __init__(self, number):
        self.name = f"agent {number}"

    def __str__(self):
        return self.name


def talks(rng):
    state, counts = ("up", "down")[rng.integers(2)], {}
    counts[state] = [int(rng.integers(9)), 1]
    print(
        f"{state:>5}|{state!r} {rng.random():.2f}",
        counts,
        Site(1, int(rng.integers(3))),
        Named(rng.integers(5)),
    )
    print("{} of {n}".format(len(counts), n=3), "%5.1f%% %s" % (rng.random(), state), None, (state,))  # noqa: UP031, UP032
    print("-" * (1 + rng.integers(3)), ", ".join(str(k) for k in counts[state]), "in " + state, [state] * 2)
    return len(counts)


@pytest.mark.slow
def test_text_is_silent_in_a_run_and_pythons_in_a_replay(capsys):
    with pytest.warns(gs.AccuracyWarning):
        runs = gs.replicate(talks, 9, seed=SEED)
    assert capsys.readouterr().out == ""
    for item in range(3):
        runs.replay(item)
        shown = capsys.readouterr().out
        talks(gs.stream(gs.Generator(SEED).key, item))
        assert shown == capsys.readouterr().out


SHARED_LIST, SHARED_DICT, SHARED_SET, SHARED_SHAPE = [1.0], {"a": 1}, {1}, Square(1.0)


def sets_a_captured_attribute(rng):
    SHARED_SHAPE.hole = 1.0  # here
    return 1


def counts_in_a_class(rng):
    Square.sides += 1  # here
    return 1


def sets_a_captured_key(rng):
    SHARED_DICT["a"] = 2  # here
    return 1


def changes_a_dict_in_its_loop(rng):
    table = {1: 1}
    for key in table:  # here
        table[key + 1] = 1
    return 1


def reads_before_setting(rng):
    shape = Square(1.0)
    if rng.random() < 0.5:
        shape.hole = 1.0
    return shape.hole  # here


def ties_in_a_heap(rng):
    events = [(1.0, Square(1.0))]
    heapq.heappush(events, (float(rng.integers(2)), Square(2.0)))  # here
    return len(events)


def loses_digits(rng):
    values = [0.5]
    values.append(2**60 + rng.integers(9))  # here
    return len(values)


@pytest.mark.parametrize(
    ("model", "text"),
    [
        *((model, "build it inside the model") for model in (sets_a_captured_attribute, counts_in_a_class)),
        (sets_a_captured_key, "build it inside the model"),
        (lambda rng: SHARED_LIST.pop(), "build it inside the model"),
        (lambda rng: SHARED_SET.pop(), "build it inside the model"),
        (lambda rng: rng.shuffle(SHARED_LIST), "build it inside the model"),
        (changes_a_dict_in_its_loop, "gained or lost a key"),
        (reads_before_setting, r"item \d+: .*no attribute `hole`"),
        (ties_in_a_heap, r"item \d+: .*put a counter"),
        (loses_digits, "stored among floats"),
        (lambda rng: Square(1.0).colour, "type Square has no attribute `colour`"),
        (lambda rng: Shape(1.0).size, "is abstract"),
        (lambda rng: setattr(Site(1, 2), "row", 3), "is frozen"),
        (lambda rng: len({Job(1.0)}), "cannot be a key"),
        (lambda rng: len({f"agent {rng.integers(3)}"}), "can only be printed"),
        (lambda rng: {1: 2.0}, "must be constant strings"),
        (lambda rng: {"up": 1}[("up", "down")[rng.integers(2)]], r"item \d+: the dict has no key down"),
        (lambda rng: rng.choice(["up", "down"], size=3), "choose one at a time"),
    ],
)
def test_an_error_names_the_line_and_a_remedy(model, text):
    with pytest.raises(gs.ModelError, match=text) as caught:
        gs.replicate(model, 20, seed=1, device="cpu")
    assert f"line {line_of(model)} of" in str(caught.value) or "constant strings" in text
