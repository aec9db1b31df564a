"""The bins of a tally, and their sums."""

from __future__ import annotations

from typing import Any

import numpy as np

import gpusim as gs
from tools.coverage.counting import Trial

N, BINS, DEPOSITS, SCALE = 4096, 200, 5.0, 20.0
SHARES = -np.diff(np.exp(-np.arange(BINS + 1) / SCALE))
"""The chance that a deposit lands in each bin."""
EXACT = DEPOSITS * SHARES


def shower(rng: gs.Generator) -> dict[str, Any]:
    """An item's deposits share a size, so its bins are correlated."""
    energy, visits, size = gs.tally(BINS), gs.tally(BINS), rng.exponential()
    for _ in range(rng.poisson(DEPOSITS)):
        if (k := int(rng.exponential(SCALE))) < BINS:
            energy[k] += size * rng.uniform(0, 2)
            visits[k] += 1
    return {"energy": energy, "visits": visits}


def trial(seed: int) -> Trial:
    runs = gs.replicate(shower, N, seed=seed, threads=1)
    energy, visits = runs.mean("energy"), runs.mean("visits")
    for hits in (1000, 100, 10):
        k = int(np.argmin(abs(N * EXACT - hits)))
        yield f"a bin with {hits} deposits", energy[k], EXACT[k]
        yield f"its count of {hits}", visits[k], EXACT[k]
    yield "the sum of all bins", energy.sum(), EXACT.sum()
    yield "a tail with 50 deposits", energy[120:].sum(), EXACT[120:].sum()
    yield "its count of 50", visits[120:].sum(), EXACT[120:].sum()
    yield "a tail with 6 deposits", energy[160:].sum(), EXACT[160:].sum()
    yield "its count of 6", visits[160:].sum(), EXACT[160:].sum()
    yield "a share of the sum", energy[:20].sum() / energy.sum(), EXACT[:20].sum() / EXACT.sum()
    for method in ("antithetic", "sobol"):
        energy = gs.replicate(shower, N, seed=seed, threads=1, method=method).mean("energy")
        yield f"a bin with 1000, {method}", energy[0], EXACT[0]
        yield f"a sum of 40 bins, {method}", energy[:40].sum(), EXACT[:40].sum()
