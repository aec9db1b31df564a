"""Two models, and weighted statistics by their definitions, in exact arithmetic."""

import bisect
import itertools
import math
import warnings
from fractions import Fraction

import numpy as np

import gpusim as gs

N = 1500


def quietly(job, *arguments, **keywords):
    """A job cannot know that an output is a weight, so it may doubt that output's own mean."""
    with warnings.catch_warnings(action="ignore", category=gs.AccuracyWarning):
        return job(*arguments, **{"seed": 1, **keywords})


def listed(rng, p):
    return p.x[rng.item], p.w[rng.item]


def of_lists(x, w, n=N, **keywords):
    params = {"x": np.resize(np.asarray(x, float), N), "w": np.resize(np.asarray(w, float), N)}
    return quietly(gs.replicate, listed, n, params=params, outputs=("x", "w"), **keywords)


def shifted(rng, p):
    """A standard normal, drawn about `shift`."""
    x = p.shift + rng.normal()
    w = p.factor * math.exp(p.shift * (p.shift / 2 - x))
    return {"x": x, "w": w, "hit": x > p.mark, "pair": np.array([-x, math.floor(x)]), "none": np.zeros(0)}


def of_normal(shift, n=2**13, mark=4.0, factor=1.0, **keywords):
    params = {"shift": float(shift), "mark": float(mark), "factor": factor}
    return quietly(gs.replicate, shifted, n, params=params, **keywords)


def masses_of(x, w, normalize):
    """The values that have weight, in order, and the probability of each."""
    pairs = sorted((value, Fraction(weight)) for value, weight in zip(x, w, strict=True) if weight)
    whole = sum(weight for _, weight in pairs) if normalize else len(x)
    return [value for value, _ in pairs], [weight / whole for _, weight in pairs]


def quantiles_of(x, w, levels, normalize=False):
    values, masses = masses_of(x, w, normalize)
    through = list(itertools.accumulate(masses))
    wanted = [q if q < 0.5 else through[-1] - (1 - q) for q in (Fraction(repr(q)) for q in levels)]
    return [values[min(bisect.bisect_left(through, mass), len(values) - 1)] for mass in wanted]


def tail_mean_of(x, w, share, lower, normalize=False):
    """Take mass from one end until there is enough."""
    pairs, left, total = list(zip(*masses_of(x, w, normalize), strict=True)), Fraction(share), 0
    for value, mass in pairs if lower else reversed(pairs):
        total, left = total + Fraction(value) * min(mass, left), left - min(mass, left)
    assert left == 0
    return float(total / Fraction(share))
