"""Models that the tests of tallies share, since compiling takes most of their time."""

import functools

import numpy as np

import gpusim as gs

BINS = 100
PARAMS = {"deposits": 6, "spread": 0.0, "unit": 1.0}


def scatter(make):
    def model(rng, p):
        line, plane, total = make(BINS), make((5, 8)), 0.0
        line[0] += p.unit * (1e9 + rng.random())
        for _ in range(rng.poisson(p.deposits)):
            w = p.unit * rng.normal() * 2.0 ** (p.spread * rng.normal())
            line[rng.integers(1, BINS - 1)] += w
            plane[rng.integers(-5, 5), rng.integers(8)] -= w
            total += w
        return {"line": line, "total": total, "plane": plane, "odd": rng.random() < 0.5}

    return model


sparse, dense = scatter(gs.tally), scatter(gs.scratch)


def run(model=sparse, n=3000, params=None, **options):
    return gs.replicate(model, n, params=PARAMS | (params or {}), **{"seed": 1, **options})


@functools.cache
def values():
    """What each replication returns, from scratch arrays."""
    return run(dense, keep=True).values


def summary(runs):
    return [runs.mean("line"), runs.mean("plane"), runs.mean("total"), runs.variance("line")]


def assert_mean_of(estimate, items):
    """`items` has a row for each replication."""
    np.testing.assert_allclose(estimate.value, items.mean(axis=0), rtol=1e-11, atol=1e-13)
    np.testing.assert_allclose(estimate.stderr, items.std(axis=0, ddof=1) / len(items) ** 0.5, rtol=1e-7)
