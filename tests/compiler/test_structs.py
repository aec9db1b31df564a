"""A dict with a few strings for keys has a field for each, and becomes a hash table if it needs to."""

import collections
import heapq
import math

import numpy as np
import pytest

import gpusim as gs
from tests.compiler.oracle import check_against_python, compiled

pytestmark = pytest.mark.slow


def visits(rng):
    log = []
    for k in range(rng.integers(3, 9)):
        wait = rng.integers(64) / 64  # Sums are then exact, however a Python rounds them.
        if wait < 0.3:
            log.append({"id": k, "wait": None, "outcome": "left", "stops": [k]})
        else:
            log.append({"id": k, "wait": wait, "outcome": "seen", "stops": [k, k]})
    return log


def only_read(rng):
    log = visits(rng)
    log[0]["stops"].append(7)
    log.sort(key=lambda row: -row["id"])
    seen = [row["wait"] for row in log if row["outcome"] == "seen"]
    return sum(seen, 0.0), log[0]["id"] % 2, sum(log[-1]["stops"]), len(log[1]), log[0].get("ward", 5)


def changed_through_another_list(rng):
    log = visits(rng)
    odd = collections.deque(row for row in log if row["id"] % 2)
    odd[0]["id"] += 100
    return sum(row["id"] for row in log)


def changed_after_it_is_stored(rng):
    row, log = {"x": rng.random()}, []
    log.append(row)
    row |= {"x": 2.0, "y": 3.0}
    return log[0]["x"], len(log[0])


def told_from_an_equal_one(rng):
    log = []
    for _ in range(3):
        log.append({"x": 1})
    return log[rng.integers(3)] is log[1]


def found_despite_a_nan(rng):
    log = []
    for k in range(4):
        log.append({"id": k % 2, "left": math.nan if k < 2 else 1.0})
    row = log[rng.integers(4)]
    return row in log, log.index(row), log == log[:]


def with_other_keys(rng):
    log = visits(rng)
    log.append({"id": 50, "note": 2.5})
    row = log[rng.integers(len(log))]
    return row["id"], "note" in row, len(row)


def linked(rng):
    ends = [None]
    for k in range(rng.integers(1, 30)):
        ends[0] = {"value": k, "before": (ends[0], k)}
    total, link = 0, ends[0]
    while link is not None:
        total, link = total + link["value"], link["before"][0]
    return total


def in_a_heap_and_a_dict(rng):
    events, by_id = [], {}
    for k in range(6):
        by_id[k] = row = {"id": k, "size": rng.random()}
        heapq.heappush(events, (rng.integers(3), k, row))
    key = "id" if rng.random() < 0.5 else "size"
    return heapq.heappop(events)[2][key], by_id[rng.integers(6)]["size"]


def returned(rng):
    log = []
    for k in range(4):
        log.append({"turn": k, "gain": rng.random()})
    return max(log, key=lambda row: row["gain"])


NAMES = tuple("abcdefghijklmnop")


def shuffled_by_use(rng, names):
    """Keys come and go, so each dict has an order of its own."""
    row, trace = {"a": 1, "b": 2}, 0
    for turn in range(60):
        name, action = names[rng.integers(len(names))], rng.integers(20)
        if action < 12:
            row[name] = row.get(name, 0) + turn
        elif action < 16:
            trace += row.pop(name, -1)
        elif action < 18:
            trace += row.popitem()[1] if row else row.setdefault(name, 7)
        elif action < 19:
            row = row.copy() | {"c": turn, "a": 0}
        elif turn < 9:
            row.clear()
        for key, value in row.items():
            trace = (31 * trace + names.index(key) + value) % 1_000_003
    return trace, len(row)


def with_the_most_keys(rng):
    return shuffled_by_use(rng, NAMES[:15])


def with_one_too_many(rng):
    return shuffled_by_use(rng, NAMES)


def with_a_number_for_a_key(rng):
    log = [{"total": 0.0} for _ in range(rng.integers(2, 5))]
    log[0][rng.integers(3)] = rng.random()
    return len(log[0]), log[0].get(1, -1.0), 1 in log[1]


def returned_or_a_table(rng):
    first, second = {"x": 0.0, "y": 1.0}, {}
    first["x"] = second["x"] = rng.random()
    second["y"] = 2.0
    return first if rng.random() < 0.5 else second


def with_values_of_every_kind(rng):
    stats = {"count": 0, "counts": np.zeros(3), "is_up": True, "load": 0.5, "state": "idle"}
    for _ in range(5):
        stats["count"] += 1
        stats["counts"][rng.integers(3)] += 1
        stats["is_up"] &= rng.random() < 0.9
    return stats["count"], stats["counts"], stats["is_up"], stats["count"] % 3


def unlike_the_others_despite_nans(rng):
    jobs = []
    for k in range(4):
        jobs.append({"end": math.nan, "id": k})
    done = jobs[rng.integers(4)]
    return len([job for job in jobs if job != done])


def removed_with_an_array_inside(rng):
    ships = [{"id": k, "place": rng.random(2)} for k in range(rng.integers(3, 6))]
    ships.remove(ships[rng.integers(3)])
    return ships[1]["id"], ships[1]["place"]


def passed_as_keywords(rng):
    def score(wait, outcome, id, **rest):
        return id + (wait or 0.0) + (outcome == "seen") + len(rest["stops"])

    log = visits(rng)
    log[0]["id"] = 9
    return sum([score(**row) for row in log], 0.0)


def used_as_a_mask(rng):
    people = [{"sick": rng.random() < 0.5, "age": 30} for _ in range(3)]
    people[0]["age"] += 1
    return np.array([1.0, 2.0, 4.0])[np.array([person["sick"] for person in people])].sum()


@pytest.mark.parametrize(
    "model",
    [
        only_read,
        changed_through_another_list,
        changed_after_it_is_stored,
        told_from_an_equal_one,
        found_despite_a_nan,
        with_other_keys,
        linked,
        in_a_heap_and_a_dict,
        returned,
        used_as_a_mask,
        removed_with_an_array_inside,
        passed_as_keywords,
        with_the_most_keys,
        with_one_too_many,
        with_a_number_for_a_key,
        returned_or_a_table,
        with_values_of_every_kind,
        unlike_the_others_despite_nans,
    ],
)
def test_rows_behave_as_in_python(model):
    check_against_python(model, n=20)


def test_each_key_keeps_its_own_type():
    def model(rng):
        log = []
        for k in range(3):
            log.append({"id": 2**60 + k, "wait": rng.random()})
        return log[rng.integers(3)]["id"] % 7

    check_against_python(model, n=20)


def test_a_million_rows_fit():
    """As hash tables they would take over 256 MB."""

    def model(rng):
        log = []
        for k in range(1_000_000):
            log.append({"a": k, "b": 0.5, "c": k, "d": k, "e": k, "f": k, "g": k, "h": "x" if k % 2 else "y"})
        return sum(row["g"] for row in log if row["h"] == "x")

    assert compiled(model, 1).tolist() == [[sum(range(1, 1_000_000, 2))]]


def compares_nans(rng):
    return {"id": 1, "end": math.nan} == {"id": rng.integers(1, 3), "end": math.nan}


def grows_in_a_loop(rng):
    row = {"a": 1}
    for _ in row:
        row["b"] = 2
    return len(row)


def lacks_a_key(rng):
    row = {"a": 1}
    if rng.random() < 0.5:
        row["b"] = 2
    return row["b"]


def picked_among_floats(rng, seed):
    state = {"seed": 0, "wait": 0.5}
    state["seed"] = seed
    return state["seed" if rng.random() < 0.9 else "wait"]


def has_keywords_that_vary(rng):
    row = {"a": 1}
    if rng.random() < 0.5:
        row["b"] = 2
    return (lambda a, b=0: a + b)(**row)


@pytest.mark.parametrize(
    ("model", "text"),
    [
        (has_keywords_that_vary, "the same keys"),
        (lambda rng: 1103515245 * picked_among_floats(rng, 2**30 + 1) % 2**31, "lost its last digits"),
        (lambda rng: picked_among_floats(rng, 2**60 + 1) - 2**60, "cannot hold it exactly"),
        (compares_nans, "only in a NaN"),
        (grows_in_a_loop, "gained or lost a key"),
        (lacks_a_key, "no key"),
    ],
)
def test_what_python_would_not_answer_plainly_is_an_error(model, text):
    with pytest.raises(gs.ModelError, match=text):
        compiled(model, 20)


def test_a_row_prints_as_in_python(capsys):
    def model(rng):
        row = {"id": 3, "wait": 0.5, "state": "seen"}
        row["id"] += 1
        print(row, "%(id)d waited %(wait).2f, 5%%(more) than %(id)3d" % row)  # noqa: UP031
        return rng.random()

    model(np.random.default_rng(1))
    expected = capsys.readouterr().out
    gs.replicate(model, 2, seed=1).replay(0)
    assert capsys.readouterr().out == expected
