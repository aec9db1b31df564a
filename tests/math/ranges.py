"""Sources of test arguments. Each maps a NumPy generator and a count to an array, or a tuple of arrays."""

import itertools
import math
import sys

import numpy as np


def uniform(low, high):
    return lambda rng, count: rng.uniform(low, high, count)


def binades(low=-1074, high=1024):
    """Positive floats from 2^low to 2^high, with every exponent equally likely."""
    return lambda rng, count: np.ldexp(rng.uniform(1, 2, count), rng.integers(low, high, count))


def either_sign(source):
    return lambda rng, count: source(rng, count) * rng.choice([-1.0, 1.0], count)


def near(*centres):
    """Points from a few ULP to a quarter away from the centres."""
    return lambda rng, count: rng.choice(centres, count) + either_sign(binades(-48, -2))(rng, count)


def below_one(rng, count):
    return 1 - binades(-53, -1)(rng, count)


def above_one(rng, count):
    return 1 + binades(-52, 0)(rng, count)


def points(*values):
    return lambda rng, count: np.array(values, dtype=float)


def float32(source):
    return lambda rng, count: source(rng, count).astype(np.float32).astype(float)


def pairs(first, second):
    return lambda rng, count: (first(rng, count), second(rng, count))


def similar_pairs(rng, count):
    """Two floats of any one magnitude."""
    scale = binades(high=1023)(rng, count)
    return scale * rng.uniform(-1, 1, count), scale * rng.uniform(-1, 1, count)


def powers(bases):
    """(x, y) with x^y anywhere from underflow to overflow."""

    def draw(rng, count):
        x = bases(rng, count)
        return x, rng.uniform(-746, 710, count) / np.log(x)

    return draw


def whole(low, high):
    return lambda rng, count: rng.integers(low, high, count).astype(float)


def right_angles(rng, count):
    """Floats next to multiples of pi/2, where reduction cancels the most bits."""
    return np.rint(binades(0, 45)(rng, count)) * (np.pi / 2)


POSITIVE = binades()
ANY = either_sign(POSITIVE)
SMALL = either_sign(binades(-60, 0))
TINY = either_sign(binades(high=-60))

EXTREMES = [0.0, 5e-324, 1e-310, sys.float_info.min, 1e-200, 1e200, sys.float_info.max, math.inf, math.nan]
ORDINARY = [0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 1000.0, 2.0**53 - 1, 2.0**53]
SPECIAL = np.array([sign * x for x in EXTREMES + ORDINARY for sign in (1, -1)])
SPECIAL_PAIRS = np.array(list(itertools.product(SPECIAL, repeat=2))).T
