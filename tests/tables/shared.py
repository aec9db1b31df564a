"""One model for most of this folder's tests, since compiling takes longer than running."""

import functools
from typing import NamedTuple

import numpy as np

import gpusim as gs


class Day(NamedTuple):
    level: float
    count: int
    hit: bool
    path: np.ndarray
    wave: complex


def day(rng, p):
    z = rng.normal()
    path = np.zeros(4)
    for step in range(1, 4):
        path[step] = path[step - 1] + rng.normal()
    return Day(
        p.mean + p.sd * z, int(4 * rng.random()), rng.random() < p.chance, path + z, complex(2 + z, path[1])
    )


def run(seed, n=400, *, mean=5.0, sd=1.0, chance=0.3, **keywords):
    return gs.replicate(day, n, params={"mean": mean, "sd": sd, "chance": chance}, seed=seed, **keywords)


@functools.cache
def kept(seed, n=400, **keywords):
    return run(seed, n, keep=True, **keywords)
