"""With thousands of live processes, events still come in SimPy's order, and so do waiting requests."""

import math

import numpy as np
import pytest
import simpy

from benchmarks.simpy.table import CROWDS, Model
from tests.compiler.random_containers.library import mix
from tests.simpy_models.collecting import always_collecting
from tests.simpy_models.oracle import replications, rows, story_in_simpy
from tests.targets import on_every_target

pytestmark = pytest.mark.slow


def in_simpy(model, n):
    return [story_in_simpy(model, item)[0] for item in range(n)]


@pytest.mark.parametrize("name", CROWDS)
def test_the_benchmarks_crowds_give_simpys_outputs(name):
    model = CROWDS[name].with_processes(1100)
    model = model.changed(duration=model.params["duration"] // 3)
    np.testing.assert_allclose(rows(replications(model, 1)), in_simpy(model, 1), rtol=1e-11)


def sleepers(rng, p):
    """Whole, fractional and odd times, with many ties, from before 0. The run stops at times that tie too."""
    env = simpy.Environment(-2.0 * p.spread)
    trace = 0

    def delay():
        kind, steps = rng.integers(20), rng.integers(p.spread)
        return rng.random() * steps if kind == 0 else steps * (0.1 if kind < 6 else 0.25 if kind < 9 else 1.0)

    def sleeper(number):
        nonlocal trace
        for _ in range(rng.integers(9)):
            unheeded = env.timeout(math.inf if number % 97 == 0 else delay())
            yield env.timeout(delay())
            trace = mix(trace, 2 * number + unheeded.processed)

    for far in range(1, 13):
        env.timeout(1e5 * far)  # So that no step reaches infinity.
    for stage in range(4):
        for number in range(p.size):
            env.process(sleeper(stage * p.size + number))
        env.run(until=math.floor(env.now) + p.spread)
        for _ in range(3):
            trace = mix(trace, int(min(env.peek(), 1e6) * 1000))
            env.step()
    return trace, env.now


@pytest.mark.parametrize(("size", "spread"), [(5, 3), (60, 4), (60, 300), (1500, 5), (1500, 9000)])
def test_timeouts_end_in_simpys_order(size, spread):
    model = Model(sleepers, {"size": size, "spread": spread})
    np.testing.assert_array_equal(rows(replications(model, 2)), in_simpy(model, 2))


def applicants(rng, p):
    """They give up now and then, and the line empties between waves. Later ones may always rank higher."""
    env = simpy.Environment()
    desk = simpy.PriorityResource(env, 3)
    trace = 0

    def applicant(number):
        nonlocal trace
        yield env.timeout(rng.integers(5))
        rank = rng.integers(p.ranks) - p.slope * env.now * (number % 3 > 0)
        with desk.request(priority=rank, preempt=rng.random() < 0.5) as turn:
            trace = mix(trace, desk.queue.index(turn) if number % 16 == 0 and not turn.triggered else 0)
            if turn in (yield turn | env.timeout(rng.integers(12))):
                trace = mix(trace, number)
                yield env.timeout(20 / p.size)

    for wave in range(3):
        for number in range(p.size):
            env.process(applicant(wave * p.size + number))
        env.run()
    return trace


@pytest.mark.parametrize(("ranks", "slope"), [(1, 0.0), (3, 0.0), (10**6, 0.0), (2, 0.1)])
def test_a_long_line_keeps_simpys_order(ranks, slope):
    model = Model(applicants, {"size": 500, "ranks": ranks, "slope": slope})
    np.testing.assert_array_equal(rows(replications(model, 2)), in_simpy(model, 2))


SMALL = {
    "timeouts": Model(sleepers, {"size": 12, "spread": 4}),
    "a line": Model(applicants, {"size": 70, "ranks": 5, "slope": 0.1}),
}


@pytest.mark.parametrize("name", SMALL)
def test_every_target_agrees(name):
    found = on_every_target(lambda device: rows(replications(SMALL[name], 3, device=device)), widths=[1])
    np.testing.assert_array_equal(found, in_simpy(SMALL[name], 3))


@pytest.mark.parametrize("name", SMALL)
def test_nothing_in_use_is_freed(name):
    model, function = SMALL[name], SMALL[name].function
    with always_collecting():
        # Another function, so that no program is found that was compiled with the usual heap.
        found = replications(model._replace(function=lambda rng, p: function(rng, p)), 2, device="cpu")
    np.testing.assert_array_equal(rows(found), in_simpy(model, 2))


def held_timeouts(rng, p):
    """A timeout that the model can still reach must stay as it is, while the others are reused."""
    env = simpy.Environment()
    kept, trace = [], 0

    def note(number):
        nonlocal trace
        trace = mix(trace, number + int(4 * env.now) + sum(each.processed for each in kept))

    def keep(delay):
        kept.append(timeout := env.timeout(delay))
        return timeout

    def naps():
        yield env.timeout(rng.integers(3))
        yield env.timeout(rng.integers(3))

    def worker(number):
        for _ in range(p.turns):
            try:
                yield env.timeout(rng.integers(4))
                yield keep(rng.integers(3))
                yield from naps()
                for nap in naps():
                    kept.append(nap)
                    yield nap
                yield env.timeout(rng.integers(3))
                yield env.all_of(map(env.timeout, (1, 2)))
                yield env.timeout(0)
            except simpy.Interrupt:
                yield env.timeout(0.25)
            note(number)

    def pest():
        while True:
            yield env.timeout(7)
            if (victim := workers[rng.integers(3)]).is_alive:
                victim.interrupt()

    workers = [env.process(worker(number)) for number in range(3)]
    env.process(pest())
    env.run(until=env.all_of(workers))
    return trace, env.now


def test_a_timeout_is_used_again_only_if_the_model_cannot_tell():
    model = Model(held_timeouts, {"turns": 12})
    with always_collecting():
        np.testing.assert_array_equal(rows(replications(model, 8, device="cpu")), in_simpy(model, 8))
