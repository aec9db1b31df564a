"""The cases whose bits are pinned in `known_answers.json`. `docs/releasing.md` says how to add one.

A case takes a device's name and returns numbers. Its inputs use only exact arithmetic, since NumPy's and
libm's functions differ between machines.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from gpusim.cli.cases import (
    engines,
    functions,
    jobs,
    laws,
    levels,
    libraries,
    own_laws,
    paths,
    precision,
    processes,
    separate_calls,
    tallies,
    weights,
)
from gpusim.runtime import known_answers

Case = Callable[[str], Any]

GROUPS: dict[str, dict[str, Case]] = {
    "engines": engines.CASES,
    "laws": laws.CASES | own_laws.CASES | paths.CASES,
    "processes": processes.CASES,
    "functions": functions.CASES,
    "methods": jobs.METHODS | levels.CASES,
    "statistics": jobs.STATISTICS | separate_calls.CASES | tallies.CASES | weights.CASES,
    "models": jobs.MODELS,
    "libraries": libraries.CASES,
    "precision": precision.CASES,
}


def digest_of(group: str, name: str, device: str) -> str:
    return known_answers.digest(GROUPS[group][name](device))
