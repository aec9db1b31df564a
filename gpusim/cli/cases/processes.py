"""Fifty paths of each arrival process."""

from __future__ import annotations

import functools
import math
from typing import Any

import gpusim as gs

_EDGES = list(range(0, 541, 60))
_RATES = [1 / gap for gap in (15, 12, 7, 5, 8, 10, 15, 20, 20)]

_PROCESSES_AND_HORIZONS = {
    "PoissonProcess, method='gaps'": (gs.PoissonProcess(2), 5),
    "PoissonProcess, method='count'": (gs.PoissonProcess(4, method="count"), 5),
    "Renewal": (gs.Renewal(gs.Gamma(2.5, 0.3)), 9),
    "MMPP": (gs.MMPP([1, 5], [[0, 0.1], [0.3, 0]]), 9),
    "NHPP": (gs.NHPP(lambda t: math.sin(t / 10), 1.0), 30),
    "NHPP.inverse": (gs.NHPP.inverse(lambda y: 10 * math.acos(1 - y / 10)), 99),
    "NHPP.table, method='thinning'": (gs.NHPP.table(_EDGES, _RATES), 200),
    "NHPP.table, method='inversion'": (gs.NHPP.table(_EDGES, _RATES, method="inversion"), 999),
}


def _paths(process: Any, horizon: float, device: str) -> Any:
    paths = gs.Generator(1, device=device).arrivals(process, horizon, paths=50)
    return paths.times, paths.counts


CASES: dict[str, Any] = {
    name: functools.partial(_paths, *arguments) for name, arguments in _PROCESSES_AND_HORIZONS.items()
}
