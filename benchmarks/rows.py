"""What a suite gives: named cases, each of which measures some rows."""

from __future__ import annotations

import importlib
import importlib.util
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple


class Target(NamedTuple):
    """Ratios to reach."""

    floor: float | None = None
    goal: float | None = None


class Row(NamedTuple):
    """`ours` and `theirs` are costs in one unit, so a ratio above 1 favours gpusim."""

    work: str
    ours: float
    unit: str
    against: str = ""
    theirs: float | None = None
    floor: float | None = None
    goal: float | None = None
    note: str = ""

    @property
    def ratio(self) -> float | None:
        return self.theirs / self.ours if self.theirs is not None and self.ours else None

    @property
    def verdict(self) -> str:
        if self.floor is None or self.ratio is None:
            return ""
        if self.goal is not None and self.ratio >= self.goal:
            return "goal met"
        return "floor met" if self.ratio >= self.floor else "MISSED"


class Case(NamedTuple):
    """Nothing is imported, compiled or run until `measure` is called."""

    name: str
    measure: Callable[[], Iterable[Row]]


class Unavailable(Exception):
    """A peer, a tool or a device is missing, so a case is skipped."""


def require(package: str) -> None:
    if importlib.util.find_spec(package) is None:
        raise Unavailable(f"{package} is not installed")


def peer(package: str) -> Any:
    require(package)
    return importlib.import_module(package)
