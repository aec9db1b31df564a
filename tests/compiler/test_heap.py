"""Memory follows what is alive, grows without changing a bit, and has a limit that names the line."""

import collections
import concurrent.futures

import numpy as np
import pytest

import gpusim as gs
from gpusim.kernels import heap
from tests.compiler.oracle import check_against_python, compiled, interpreted, line_of

pytestmark = pytest.mark.slow


class Link:
    def __init__(self, value, following=None):
        self.value, self.following = value, following


def much_garbage(rng):
    """It makes over 20 million cells, many in cycles, and keeps a few hundred."""
    recent, table, total = collections.deque(maxlen=9), {}, rng.integers(99)
    for turn in range(400_000):
        ring = Link([turn, total] * 8)
        ring.following = Link([turn], ring)
        recent.append(ring)
        table[turn] = np.full(1 + turn % 5, turn)
        table.pop(turn - 7, None)
        total = (total + recent[0].following.following.value[2] + table[max(turn - 6, 0)].sum()) % 1009
    return total


def tree(depth, label):
    """Only its callers' frames hold the left branch while the right one is made."""
    if depth == 0:
        return Link(label)
    left = tree(depth - 1, 2 * label)
    waste = [label] * 40
    right = tree(depth - 1, 2 * label + waste[7] % 2)
    return Link(left.value - 2 * right.value % 101, left)


def garbage_in_recursion(rng):
    kept = [rng.integers(9), 4]
    kept.append(tree(11, rng.integers(5)).value)
    return kept[0], kept[2]


def outgrows_the_first_heap(rng):
    chain, values = None, []
    for k in range(rng.integers(1, 4000)):
        chain = Link(k, chain)
        values.append(rng.random() if k % 500 == 0 else 0.0)
    return chain.value, max(values)


def test_what_is_dead_is_used_again(heaps):
    np.testing.assert_array_equal(compiled(much_garbage, 1), interpreted(much_garbage, 1))
    assert max(heaps) == 2**11


def test_a_recursive_call_keeps_its_callers_objects(heaps):
    check_against_python(garbage_in_recursion, n=5)
    assert max(heaps) == 2**11


def test_a_heap_that_grows_changes_no_bit(heaps):
    check_against_python(outgrows_the_first_heap, n=40)
    assert max(heaps) >= 2**15


def test_a_heap_grows_in_an_executor_and_in_a_sweep(heaps):
    def model(rng, p):
        return len({k * rng.random() for k in range(p.count)})

    with concurrent.futures.ThreadPoolExecutor(1) as executor, pytest.warns(gs.AccuracyWarning):
        swept = gs.sweep(model, {"count": [3, 3000]}, 4, seed=1, executor=executor, device="cpu")
    assert swept.mean().value.tolist() == [3, 3000] and max(heaps) > 2**11


def runaway(rng):
    is_stuck, history = rng.random() < 0.2, []
    while is_stuck:
        history.append(1.0)  # here
    return len(history)


def test_a_runaway_list_names_its_item_and_its_line():
    key = gs.Generator(1).key
    lowest = next(i for i in range(99) if gs.stream(key, i).random() < 0.2)
    with pytest.raises(gs.ModelError, match=f"^item {lowest}: .* more than 256 MB") as caught:
        gs.replicate(runaway, 100, seed=1, device="cpu")
    assert f"line {line_of(runaway)} of" in str(caught.value)


@pytest.mark.parametrize(
    "model",
    [
        lambda rng: len([0.0] * (2**40 + rng.integers(2))),
        lambda rng: len(list(range(2**62 + rng.integers(2)))),
        lambda rng: np.zeros(2**26 + rng.integers(2)).sum(),
    ],
)
def test_one_huge_request_is_refused_at_once(model):
    with pytest.raises(gs.ModelError, match=heap.IS_FULL):
        gs.replicate(model, 2, device="cpu")


def test_a_list_of_the_stated_length_fits():
    def model(rng):
        values = []
        for k in range(4_000_000):
            values.append(k)
        return values[-1] + len(values)

    assert compiled(model, 2).tolist() == [[7_999_999]] * 2


def test_only_a_model_that_needs_the_heap_leaves_its_lanes():
    def fixed(rng):
        steps = [rng.choice([1, -1]) for _ in range(300)]
        pairs = [(k, rng.random()) for k in range(40)]
        table = {"up": 1.0, "down": 2.0}
        return sum(steps) + pairs[rng.integers(40)][0] + table["up" if steps[0] > 0 else "down"]

    check_against_python(fixed, n=9)
    assert gs.replicate(fixed, 100, seed=1, device="cpu").info.lanes > 1
    info = gs.replicate(outgrows_the_first_heap, 100, seed=1, device="cpu").info
    assert info.lanes == 1 and "in outgrows_the_first_heap, line" in " ".join(info.notes)


def test_a_laws_function_has_no_heap():
    with pytest.raises(gs.ModelError, match="only a model or an integrand"):
        gs.Generator(1).draw(gs.Inversion(lambda u: Link(u).value), 3)


def test_keys_that_share_a_hash_stay_apart():
    def model(rng):
        """Up to 1,024 neighbours are one float, which is what is hashed."""
        counts = {}
        for _ in range(60):
            key = 2**62 + rng.integers(20)
            counts[key] = counts.get(key, 0) + 1
            counts.pop(2**62 + rng.integers(40), None)
        return len(counts), sum([k * (key - 2**62) * counts[key] for k, key in enumerate(counts)])

    check_against_python(model, n=20)


def two_long_lists(rng):
    """The collector reads one of them in slices, and the other whole."""
    singles, pairs = [], []
    for k in range(30_000 + rng.integers(99)):
        singles.append(Link(k, Link(k % 7)))
        pairs.append((Link(k % 11), Link(k % 13)))
        singles[k // 2].following = Link(sum([k % 5] * (k % 30)))
    return sum(
        a.value * a.following.value + b.value * c.value for a, (b, c) in zip(singles, pairs, strict=True)
    )


@pytest.mark.slow
def test_long_lists_keep_their_objects_and_jobs_on_two_threads_keep_theirs_apart():
    expected = interpreted(two_long_lists, 2)
    with concurrent.futures.ThreadPoolExecutor(2) as threads:
        for found in threads.map(lambda _: compiled(two_long_lists, 2), range(6)):
            np.testing.assert_array_equal(found, expected)


def test_a_second_job_of_few_items_starts_with_the_heap_that_the_first_needed(heaps):
    def model(rng):
        return len([rng.random() for _ in range(5000 + rng.integers(9))][::2] + [0.0] * rng.integers(9))

    expected = interpreted(model, 2)
    for sizes in ([2**11, heap.LARGEST_HEAP], [heap.LARGEST_HEAP]):
        heaps.clear()
        np.testing.assert_array_equal(compiled(model, 2), expected)
        assert sorted(set(heaps)) == sizes


def test_scattered_survivors_leave_room_for_a_long_list():
    """Under a third of the largest heap is alive, but small blocks are strewn over all that is in use."""
    count = 1_200_000

    def model(rng):
        kept, waste = [], 0
        for k in range(count):
            kept.append(Link(k))
            waste += len([k] * (60 + k % 2))
        return sum([link.value for link in kept[:]][::-1]), waste

    assert compiled(model, 1).tolist() == [[count * (count - 1) // 2, 60.5 * count]]
