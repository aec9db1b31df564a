"""Shuffles, choices and bytes."""

import itertools
import math
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import gpusim as gs
from gpusim.generator import choice, permutations
from tests.compiler.oracle import check_against_python, compiled, interpreted
from tests.targets import on_every_target

SMALLEST_P = 1e-4
WEIGHTS = np.array([0.5, 0.0, 0.3, 0.15, 0.05])


def assert_fits(samples, chances):
    counts = Counter(map(tuple, np.asarray(samples).tolist()))
    assert counts.keys() <= chances.keys()
    expected = len(samples) * np.array(list(chances.values()))
    assert stats.chisquare([counts[outcome] for outcome in chances], expected).pvalue > SMALLEST_P


def fisher_yates(rng, items):
    items = list(items)
    for last in reversed(range(1, len(items))):
        partner = rng.integers(last + 1)
        items[last], items[partner] = items[partner], items[last]
    return items


@pytest.mark.slow
def test_every_order_is_equally_likely():
    chances = dict.fromkeys(itertools.permutations(range(4)), 1 / 24)
    assert_fits(gs.Generator(1).permuted(np.tile(np.arange(4), (100_000, 1)), axis=1), chances)
    assert_fits(compiled(lambda rng: rng.permutation(4, method="inversion"), 100_000), chances)


@pytest.mark.parametrize("swaps_at_once", [3, 2**17])
def test_all_containers_get_the_order_of_fisher_and_yates(swaps_at_once, monkeypatch):
    monkeypatch.setattr(permutations, "SWAPS_AT_ONCE", swaps_at_once)
    order, table = fisher_yates(gs.Generator(2), range(11)), np.arange(66).reshape(11, 3, 2)
    assert gs.Generator(2).permutation(11).tolist() == order
    column = table[:, 0, 0]
    for x in (
        *(column.astype(dtype) for dtype in ("i1", "f2", "f4", ">f8", "c16", "U3", "M8[s]", "O", "i4,f4")),
        column.tolist(),
        table.tolist(),
        table.copy(),
        table.copy()[:, 1, 1],
        np.asfortranarray(table),
        np.ma.masked_less(column, 20),
    ):
        expected = [x[i] for i in order] if isinstance(x, list) else x[order].tolist()
        assert gs.Generator(2).permutation(x).tolist() == expected
        gs.Generator(2).shuffle(x)
        assert (x if isinstance(x, list) else x.tolist()) == expected
    turned = table.T.copy()
    gs.Generator(2).shuffle(turned, axis=-1)
    assert np.array_equal(turned.T, table[order])


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("axis", [None, 0, 1, -1])
def test_permuted_shuffles_each_line(axis, dtype, monkeypatch):
    monkeypatch.setattr(permutations, "SWAPS_AT_ONCE", 8)
    x, rng = np.arange(60, dtype=dtype).reshape(3, 4, 5), gs.Generator(3)
    lines = x.ravel() if axis is None else x
    expected = np.apply_along_axis(lambda line: fisher_yates(rng, line), axis or 0, lines).reshape(x.shape)
    assert np.array_equal(gs.Generator(3).permuted(x, axis=axis), expected)
    assert gs.Generator(3).permuted(x, axis=axis, out=x) is x
    assert np.array_equal(x, expected)


@pytest.mark.slow
def test_a_model_shuffles_and_chooses_as_the_host_does():
    def model(rng, p):
        table = gs.scratch((4, 2))
        table[:, 0] = rng.permutation(4)
        rng.shuffle(table)
        rng.shuffle(table, axis=1)
        return table, rng.choice(table), rng.choice(p.weights, p=p.weights), rng.choice(5)

    check_against_python(model, params={"weights": WEIGHTS})


@pytest.mark.slow
def test_a_model_permutes_and_chooses_from_tuples():
    def model(rng):
        u = rng.random()
        order = rng.permutation((1.5, 2.5, u), method="inversion")
        return order, rng.choice((3, 5), 4, p=(u, 1 - u)), rng.choice(6, replace=False)

    assert np.array_equal(compiled(model, 50), interpreted(model, 50))


@pytest.mark.slow
def test_bits_do_not_depend_on_the_target():
    def draws(device):
        rng, p = gs.Generator(1, device=device), np.arange(100) / 4950
        return np.concatenate(
            [
                rng.permutation(50),
                rng.choice(60, 20, replace=False),
                rng.choice(10**12, 20, replace=False),
                rng.choice(100, 5, replace=False, p=p),
                rng.choice(100, 50, replace=False, p=p),
                np.frombuffer(rng.bytes(16), "<i8"),
            ]
        )

    assert np.array_equal(on_every_target(draws, widths=(1, 16)), draws("cpu"))


@pytest.mark.slow
@pytest.mark.parametrize("dense_sample", [0, 8])
@pytest.mark.parametrize("p", [None, WEIGHTS])
def test_choice_without_replacement(p, dense_sample, monkeypatch):
    monkeypatch.setattr(choice, "DENSE_SAMPLE", dense_sample)
    rng, weights = gs.Generator(4), np.full(5, 0.2) if p is None else p
    pairs = itertools.permutations(np.flatnonzero(weights).tolist(), 2)
    chances = {(i, j): weights[i] * weights[j] / (1 - weights[i]) for i, j in pairs}
    assert_fits([rng.choice(5, 2, False, p) for _ in range(1500)], chances)


@pytest.mark.parametrize("population", [10**4, 2 * 10**5, 2**63 - 1])
def test_a_large_sample_is_distinct_and_even(population):
    picks = gs.Generator(5).choice(population, 10**4, replace=False, shuffle=False)
    assert len(set(picks.tolist())) == 10**4 and 0 <= picks.min() <= picks.max() < population
    assert stats.kstest(picks / population, "uniform").pvalue > SMALLEST_P


@pytest.mark.parametrize("a", [4, ["w", "x", "y", "z"], np.arange(32.0).reshape(4, 2, 4), np.array([{}] * 4)])
def test_choice_has_the_shapes_and_types_of_numpy(a):
    sizes, axes = (None, (), 3, (2, 1), (3, 0)), (0, 2) if np.ndim(a) == 3 else (0,)
    for size, replace, p, axis in itertools.product(sizes, (True, False), (None, [0.25] * 4), axes):
        ours = gs.Generator(6).choice(a, size, replace, p, axis)
        theirs = np.random.default_rng(6).choice(a, size, replace, p, axis)
        assert (np.shape(ours), np.asarray(ours).dtype) == (np.shape(theirs), np.asarray(theirs).dtype)
        assert isinstance(ours, np.ndarray) == isinstance(theirs, np.ndarray)


@pytest.mark.slow
def test_a_large_choice_allocates_little_and_keeps_its_bits():
    items, count = np.array([3, 1, 4], np.int8), 2**23
    expected = items[gs.Generator(7).integers(3, size=count)]
    tracemalloc.start()
    picks = gs.Generator(7).choice(items, count)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(picks, expected) and peak < 1.5 * picks.nbytes


def test_probabilities_of_a_choice():
    rng = gs.Generator(8)
    assert (rng.choice(3, 10**4, p=[0, 1, 0]) == 1).all()
    assert rng.choice(3, 10**5, p=np.float32([0.2, 0.3, 0.5])).mean() == pytest.approx(1.3, abs=0.01)
    assert list(gs.Generator.scripted([2**-53, 1 - 2**-53]).choice(4, 2, p=[0, 0.5, 0.5, 0])) == [1, 2]
    assert sorted(rng.choice(4, 3, False, [1.0, 5e-324, 0.0, 1e-300])) == [0, 1, 3]


def test_empty_requests():
    rng = gs.Generator(9)
    assert rng.choice([], size=(3, 0, 7)).shape == (3, 0, 7)
    assert rng.choice(0, 0, replace=False).shape == rng.permutation(0).shape == (0,)
    assert rng.permuted(np.empty((2, 0)), axis=0).shape == rng.permutation(np.empty((2, 0))).shape == (2, 0)
    assert rng.bytes(0) == b""


@pytest.mark.parametrize(
    "call",
    [
        lambda rng: rng.choice(0),
        lambda rng: rng.choice([], 1),
        lambda rng: rng.choice(2.5),
        lambda rng: rng.choice(3, 4, replace=False),
        lambda rng: rng.choice(3, 2, False, [0, 1, 0]),
        lambda rng: rng.choice(3, p=[0.5, 0.5]),
        lambda rng: rng.choice(3, p=[0.3, 0.3, 0.1]),
        lambda rng: rng.choice(3, p=[0.6, -0.1, 0.5]),
        lambda rng: rng.choice(2, p=[1, math.nan]),
        lambda rng: rng.choice(2, -1),
        lambda rng: rng.shuffle(5),
        lambda rng: rng.shuffle(np.array(5)),
        lambda rng: rng.shuffle(np.broadcast_to(1, 3)),
        lambda rng: rng.shuffle([1, 2], axis=1),
        lambda rng: rng.shuffle(np.ones(3), axis=1),
        lambda rng: rng.permutation(2.5),
        lambda rng: rng.permuted(np.ones(3), out=np.ones(4)),
        lambda rng: rng.permuted(np.ones(3), out=np.ones(3, int)),
        lambda rng: rng.permuted(np.ones(3), out=[1, 2, 3]),
    ],
)
def test_errors_are_those_of_numpy(call):
    with pytest.raises((ValueError, TypeError, NotImplementedError)) as theirs:
        call(np.random.default_rng(1))
    with pytest.raises(theirs.type):
        call(gs.Generator(1))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda rng: rng.choice(0), "nothing to choose from"),
        (lambda rng: rng.choice(2, p=(0.3, 0.3)), "sum to 0.6"),
        (lambda rng: rng.choice(2, p=(1, math.nan)), "position 1"),
        (lambda rng: rng.choice(3, p=(0.5, 0.5)), "2 entries"),
        (lambda rng: rng.choice(3, 4, replace=False), "cannot pick 4 of 3"),
        (lambda rng: rng.shuffle(WEIGHTS), "cannot be changed"),
    ],
)
def test_errors_inside_a_model(model, message):
    with pytest.raises(gs.ModelError, match=message):
        compiled(model, 2)


def test_bytes_are_even():
    data = gs.Generator(10).bytes(100_003)
    assert type(data) is bytes and len(data) == 100_003 and data.startswith(gs.Generator(10).bytes(5))
    assert stats.chisquare(np.bincount(np.frombuffer(data, np.uint8))).pvalue > SMALLEST_P


@pytest.mark.parametrize("p", [[0.2, 0.0, 0.3, 0.5], np.full(64, 1 / 64), np.full(100, 0.01), (0, 1, 0)])
def test_single_weighted_choices_are_those_of_an_array(p):
    rng = gs.Generator(1)
    assert [rng.choice(len(p), p=p) for _ in range(200)] == gs.Generator(1).choice(len(p), 200, p=p).tolist()
