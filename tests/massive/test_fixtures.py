"""Files of each format, which every later version must open. They are never to be made again."""

import json
import math
import shutil

import numpy as np
import pytest

import gpusim as gs
from tests.massive.support import ROOT, items_in
from tests.targets import bits

FIXTURES = ROOT / "tests" / "fixtures"
RATE = 1.5


def excess(x, level):
    return max(x - level, 0.0)


def claims(rng, p):
    total = 0.0
    for weight in p.weights:
        total += weight * rng.exponential(RATE) + rng.draw(p.extra)
    return total, excess(total, p.level)


def bell(x, p):
    return math.exp(-p.width * (x[0] ** 2 + x[1] ** 2))


def replications(n, **options):
    params = {"weights": np.array([1.0, 0.5]), "extra": gs.Normal(1.0, 2.0), "level": 6}
    runs = gs.replicate(claims, n, params=params, **options)
    return bits([runs.mean(0), runs.variance(1)])


def integrals(n, **options):
    table = gs.integrate(bell, [(0, 1), (0, math.inf)], n, over={"width": [1.0, 2.0]}, **options)
    return bits([table.at(width=1.0), table.at(width=2.0)])


@pytest.mark.parametrize("run", [replications, integrals])
def test_a_checkpoint_of_format_1(run, path):
    shutil.copyfile(FIXTURES / f"{run.__name__}.checkpoint", path)
    assert items_in(path) == 5001
    assert run(20_000, checkpoint=path) == run(20_000, seed=2026)


def visits(rng, p):
    seen = gs.tally((4, 10))
    for _ in range(p.steps):
        seen[rng.integers(4), rng.integers(10)] += rng.exponential()
    return seen, rng.random()


def tallies(n, **options):
    table = gs.sweep(visits, {"steps": [20, 30]}, n, **options)
    return bits([table.mean(0), table.mean(1), table.at(steps=30).variance(0)])


def test_a_checkpoint_of_format_2(path):
    shutil.copyfile(FIXTURES / "tallies.checkpoint", path)
    assert path.read_bytes().startswith(b"gpusim checkpoint 2\n") and items_in(path) == 5001
    assert tallies(20_000, checkpoint=path) == tallies(20_000, seed=2026)


def next_draws(rng):
    return [*rng.random(2), *rng.normal(size=2), rng.child("side").exponential(), rng.spawn(1)[0].random()]


@pytest.mark.parametrize("engine", ["philox", "mrg32k3a"])
def test_a_generator_state_of_format_1(engine):
    saved = json.loads((FIXTURES / f"{engine}_state.json").read_text())
    rng = gs.Generator(0)
    rng.state = saved["state"]
    assert next_draws(rng) == saved["next_draws"]
