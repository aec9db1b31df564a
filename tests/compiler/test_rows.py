"""A container holds copies of a short dict that nothing changes. No program can tell, except by its size."""

import collections
import heapq
import math

import pytest

from tests.compiler.oracle import check_against_python, compiled

pytestmark = pytest.mark.slow


def visits(rng):
    log = []
    for k in range(rng.integers(3, 9)):
        wait = rng.random()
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


def test_a_million_rows_of_the_stated_size_fit():
    """As dicts of their own they would take over 256 MB."""

    def model(rng):
        log = []
        for k in range(1_000_000):
            log.append({"a": k, "b": 0.5, "c": k, "d": k, "e": k, "f": k, "g": k, "h": "x" if k % 2 else "y"})
        return sum(row["g"] for row in log if row["h"] == "x")

    assert compiled(model, 1).tolist() == [[sum(range(1, 1_000_000, 2))]]
