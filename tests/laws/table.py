"""The table that drives the tests of every sampler. Each `rows_*.py` adds a family's rows.

`python -m tests.laws.table FAMILY` pins the bits of that family's rows.
"""

import hashlib
import importlib
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import gpusim as gs

HERE = Path(__file__).parent
PINNED_DRAWS = 1001


class Row(NamedTuple):
    """One branch of one algorithm."""

    name: str
    draw: Callable
    """`draw(rng, size)`. It must also compile inside a model, where `size` is None."""
    law: Any
    """SciPy's exact law, or anything with the same `cdf`, `sf` and `ppf`."""


def families():
    return sorted(path.stem.removeprefix("rows_") for path in HERE.glob("rows_*.py"))


def rows_of(family):
    return importlib.import_module(f"tests.laws.rows_{family}").ROWS


def digest(row):
    return hashlib.sha256(np.asarray(row.draw(gs.Generator(1), PINNED_DRAWS)).tobytes()).hexdigest()[:12]


def pinned(family):
    return json.loads((HERE / "pinned" / f"{family}.json").read_text())


if __name__ == "__main__":
    digests = {row.name: digest(row) for row in rows_of(sys.argv[1])}
    (HERE / "pinned" / f"{sys.argv[1]}.json").write_text(json.dumps(digests, indent=1) + "\n")
