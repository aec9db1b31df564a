import numpy as np
from scipy import stats

from tests.laws.table import Row

SINGLE = np.float32

ROWS = [
    Row("raw", lambda rng, size: rng.raw(size), stats.randint(0, 2**32)),
    Row("random", lambda rng, size: rng.random(size), stats.uniform()),
    Row("random float32", lambda rng, size: rng.random(size, SINGLE), stats.uniform()),
    Row("uniform", lambda rng, size: rng.uniform(-2, 5, size), stats.uniform(-2, 7)),
    Row("uniform float32", lambda rng, size: rng.uniform(-2, 5, size, dtype=SINGLE), stats.uniform(-2, 7)),
    Row("standard_normal", lambda rng, size: rng.standard_normal(size), stats.norm()),
    Row("standard_normal float32", lambda rng, size: rng.standard_normal(size, SINGLE), stats.norm()),
    Row("normal", lambda rng, size: rng.normal(3, 0.5, size), stats.norm(3, 0.5)),
    Row("normal float32", lambda rng, size: rng.normal(3, 0.5, size, dtype=SINGLE), stats.norm(3, 0.5)),
    Row("standard_exponential", lambda rng, size: rng.standard_exponential(size), stats.expon()),
    Row(
        "standard_exponential float32",
        lambda rng, size: rng.standard_exponential(size, SINGLE),
        stats.expon(),
    ),
    Row("exponential", lambda rng, size: rng.exponential(4, size), stats.expon(0, 4)),
    Row("exponential float32", lambda rng, size: rng.exponential(4, size, dtype=SINGLE), stats.expon(0, 4)),
    Row("integers, few", lambda rng, size: rng.integers(-3, 4, size), stats.randint(-3, 4)),
    Row(
        "integers, modulo bias",
        lambda rng, size: rng.integers(0, 3 * 10**9, size),
        stats.randint(0, 3 * 10**9),
    ),
    Row(
        "integers, retried",
        lambda rng, size: rng.integers(-(2**63), 2**62, size),
        stats.uniform(-(2.0**63), 3 * 2.0**62),
    ),
]
