"""The table that drives the tests of every sampler. Each `rows_*.py` adds a family's rows."""

import importlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

HERE = Path(__file__).parent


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
