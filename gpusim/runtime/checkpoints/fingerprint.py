"""Tells one job from another, by what neither an upgrade nor an edit to a comment changes."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gpusim.runtime.checkpoints.inventory import Inventory, array_digest
from gpusim.runtime.reduce.work import Work

LAYOUT = "layout"
"""The name of the numbers that say which points an item stands for."""


class Fingerprint(NamedTuple):
    """Digests, which JSON can hold.

    Only the names that two fingerprints share are compared, so a later compiler may read more or less of a
    job. Two jobs still cannot be confused: they read alike up to the first value that differs.
    """

    values: dict[str, str]
    """By the name that leads to each from the user's call."""
    code: dict[str, list[Any]]
    """For each of the user's functions: what `syntax_of` gives, and its bytecode."""
    python: str
    """Bytecode can be compared only within one version."""
    items: list[str]
    """Of what each of the first few items returns."""

    def difference_from(self, other: Fingerprint) -> str | None:
        """In words, for an error."""
        for name, code in self.code.items():
            if name in other.code and _is_edited(code, other.code[name], self.python == other.python):
                return f"the code of `{name}` differs"
        for name, digest in self.values.items():
            if other.values.get(name, digest) == digest:
                continue
            if name == LAYOUT:
                return "its points are laid out for another `n`"
            return f"its `{name}` differs"
        if any(mine != theirs for mine, theirs in zip(self.items, other.items, strict=False)):
            return "its first items give other values"
        return None


def _is_edited(old: list[Any], new: list[Any], is_same_python: bool) -> bool:
    # A file may have been edited since it was imported, so the same bytecode settles the matter.
    if is_same_python and old[1] == new[1]:
        return False
    return old[0] != new[0] if old[0] and new[0] else is_same_python


def fingerprint_of(work: Work, given: Mapping[str, Any], first_items: Iterable[np.ndarray]) -> Fingerprint:
    """`given` has the arguments of the user's call. Each of `first_items` is by point and column."""
    inventory = Inventory(given)
    for program, job in work.bindings:
        inventory.add_reads(program.slots, job)
    items = [array_digest(values) for values in first_items]
    return Fingerprint(inventory.values(), inventory.code, sys.implementation.cache_tag, items)
