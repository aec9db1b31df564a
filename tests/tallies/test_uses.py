"""What a model may do with a tally. CPython, with `np.zeros`, says what each use means."""

import math

import numpy as np
import pytest
import simpy

import gpusim as gs
from tests.targets import bits, on_every_target


def is_sparse(runs):
    return not any("scratch arrays" in note for note in runs.info.notes)


class Detector:
    def __init__(self, bins):
        self.counts = gs.tally(bins)

    def hit(self, rng):
        self.counts[rng.integers(len(self.counts))] += 1


def deposit(tallies, which, k):
    tallies[which][k] += 0.5


def everywhere(rng, p):
    detector, pair, grid = Detector(p.bins), [gs.tally(50), gs.tally(50)], gs.tally((6, 7))
    for _ in range(p.turns):
        detector.hit(rng)
        deposit(pair, rng.integers(2), rng.integers(50))
        row = grid[rng.integers(6)]
        row[-1] = max(row[-1], rng.random())
        grid[2][3] *= 0.5
        grid[2, 3] += pair[0][7] + grid.shape[1] + isinstance(grid, np.ndarray)
    grid /= p.turns
    return detector.counts, -3 * pair[0], pair[0] / 7, pair[1], grid, grid[2, 3]


@pytest.mark.slow
def test_in_objects_helpers_and_lists():
    params = {"bins": 70, "turns": 9}
    gs.verify(everywhere, params=params)
    assert is_sparse(gs.replicate(everywhere, 10, params=params, seed=1))


def spray(rng, p):
    t = gs.tally(100_000)
    for _ in range(p.turns if rng.item == 5 else 1):
        t[rng.integers(100_000)] += 1
    return t


@pytest.mark.slow
def test_one_item_may_outgrow_its_table_its_heap_and_the_log():
    def job(device):
        return gs.replicate(spray, 40, params={"turns": 200_000}, seed=1, device=device).mean()

    mean = on_every_target(job, widths=(1,))
    assert mean.value.sum() * 40 == pytest.approx(200_039, rel=1e-12)
    assert np.count_nonzero(mean.value) == pytest.approx(100_000 * (1 - math.exp(-2)), rel=0.01)


def shop(rng):
    env, waits = simpy.Environment(), gs.tally(60)
    desk = simpy.Resource(env, 1)

    def customer(arrival):
        yield env.timeout(arrival)
        with desk.request() as turn:
            yield turn
            waits[min(int(env.now - arrival), 59)] += yield env.timeout(rng.exponential(2.0), 1.0)

    for _ in range(12):
        env.process(customer(10 * rng.random()))
    env.run()
    return waits


@pytest.mark.slow
def test_in_a_simpy_process():
    gs.verify(shop)
    assert is_sparse(gs.replicate(shop, 10, seed=1))


USES = {
    "sum": lambda t: t.sum(),
    "slice": lambda t: t[1, 2:9],
    "row": lambda t: t[1],
    "loop": lambda t: sum(x for x in t[0]),
    "comparison": lambda t: t == 0,
    "membership": lambda t: 0.0 in t[1],
}


@pytest.mark.slow
@pytest.mark.parametrize("use", USES)
def test_a_use_of_all_the_bins_makes_it_a_scratch_array(use):
    finish = USES[use]

    def model(rng):
        t = gs.tally((2, 20))
        t[1, rng.integers(20)] += 3
        return finish(t)

    gs.verify(model, 3)
    (note,) = [note for note in gs.replicate(model, 3, seed=1).info.notes if "scratch arrays" in note]
    assert "needs all its bins" in note


@pytest.mark.slow
def test_points_that_differ_in_their_use_of_a_tally():
    def model(rng, p):
        t = gs.tally(40)
        t[rng.integers(40)] += 1
        return t if p.how == "plain" else t + t

    table = gs.sweep(model, {"how": ["plain", "doubled"]}, 100, seed=1)
    assert bits(2 * table.mean().value[0]) == bits(table.mean().value[1])


def faulty(rng, p):
    t = gs.tally(50)
    t[p.k if rng.item in (1234, 2000) else 0] += p.w if rng.item >= 1234 else rng.random()
    return t


@pytest.mark.parametrize(
    ("k", "w", "text"),
    [
        (50, 1.0, "index 50 is out of range for a length of 50"),
        (-51, 1.0, "index -51 is out of range"),
        (1, math.nan, "the function returned nan in bin 1"),
        (-2, -math.inf, "the function returned -inf in bin 48"),
    ],
)
def test_a_bad_deposit_names_its_item(k, w, text):
    with pytest.raises(gs.ModelError, match=f"item 1234 at k={k}: {text}"):
        gs.sweep(faulty, [{"k": k}, {"k": k}], 3000, params={"w": w}, seed=1)


@pytest.mark.parametrize(
    ("shape", "index", "text"),
    [
        (-5, 0, "size must be"),
        (2**28, 0, "size must be"),
        (50.0, 0, "integer"),
        (50, 1.5, "must be an integer"),
    ],
)
def test_refusals_are_those_of_an_array(shape, index, text):
    def model(rng):
        t = gs.tally(shape)
        t[index] += 1
        return t

    with pytest.raises(gs.ModelError, match=text):
        gs.replicate(model, 10)


def test_a_bad_total_names_its_bin_on_each_axis():
    def model(rng):
        t = gs.tally((5, 30))
        t[3, 7] = math.nan
        return t

    with pytest.raises(gs.ModelError, match=r"returned nan in bin \(3, 7\)"):
        gs.replicate(model, 10)


@pytest.mark.slow
def test_dividing_by_zero_spoils_the_bins_that_were_never_touched():
    with pytest.raises(gs.ModelError, match="item 3: the function returned nan"):
        gs.replicate(lambda rng: gs.tally(50) / (rng.item - 3), 10)


@pytest.mark.slow
def test_a_replay_prints_once(capsys):
    def model(rng):
        t = gs.tally(5000)
        for k in range(4000):
            t[k] += k
        print("done", t[9])
        return t

    assert gs.replicate(model, 2, seed=1).replay(1)[3999] == 3999
    assert capsys.readouterr().out == "done 9.0\n"
