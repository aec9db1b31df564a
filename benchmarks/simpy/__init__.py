"""SimPy models, each from one source, in SimPy and in gpusim; their scaling, and their time to compile."""

from __future__ import annotations

import importlib.util
from collections.abc import Iterator

from benchmarks.rows import Case, peer


def cases() -> Iterator[Case]:
    if importlib.util.find_spec("simpy") is None:
        yield Case("models", lambda: peer("simpy"))
    else:
        # The models import SimPy, as any user's do.
        from benchmarks.simpy import races

        yield from races.cases()
