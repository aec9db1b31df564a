"""Tells one job from another, by what neither an upgrade nor an edit to a comment changes."""

from __future__ import annotations

import hashlib
import json
import os
import sys
from collections.abc import Iterable, Iterator
from enum import Enum
from types import CodeType
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler.captures import Slot
from gpusim.kernels.primitives import from_bits
from gpusim.runtime.syntax import syntax_of
from gpusim.runtime.work import Part, Work

_LIBRARIES = ("gpusim", "numpy", "scipy", "numba")
_PUBLIC_CLASSES = ("gpusim.distributions", "gpusim.processes")


class Fingerprint(NamedTuple):
    """Digests, which JSON can hold."""

    values: str
    """Of every number and array that the job reads."""
    syntax: str | None
    """Of the user's functions, if all have their source."""
    python: str
    bytecode: str
    """Stands in for a missing `syntax`, but only within one version of Python."""
    items: list[str]
    """Of what each of the first few items returns."""

    def difference_from(self, other: Fingerprint) -> str | None:
        """In words, for an error."""
        is_comparable = self.python == other.python
        is_edited = self.syntax != other.syntax if self.syntax and other.syntax else is_comparable
        # A file may have been edited since it was imported, so the same bytecode settles the matter.
        if is_edited and not (is_comparable and self.bytecode == other.bytecode):
            return "the code of its function or of a helper differs"
        if self.values != other.values:
            return (
                "its parameters, limits, grid or captured values differ "
                "('stratified' and 'vegas' also need the same `n`)"
            )
        if any(mine != theirs for mine, theirs in zip(self.items, other.items, strict=False)):
            return "its first items give other values"
        return None


def fingerprint_of(work: Work, first_items: Iterable[np.ndarray]) -> Fingerprint:
    """Each of `first_items` has one item's values, by point and column."""
    codes = {_code_of(slot) for part in work.parts for slot in part.program.slots}
    own = [code for code in codes if code is not None and not _is_in_library(code)]
    trees = [syntax_of(code) for code in own]
    return Fingerprint(
        values=_digest([_values_of(part) for part in work.parts]),
        syntax=None if None in trees else _digest(sorted(map(_digest, trees))),
        python=sys.implementation.cache_tag,
        bytecode=_digest(sorted(_digest(_instructions(code)) for code in own)),
        items=[_array_digest(values) for values in first_items],
    )


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:32]


def _array_digest(array: np.ndarray) -> str:
    portable = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    return _digest([array.dtype.name, array.shape, hashlib.sha256(portable.reshape(-1).data).hexdigest()])


def _code_of(slot: Slot) -> CodeType | None:
    return slot.shape[0] if isinstance(slot.shape, tuple) and isinstance(slot.shape[0], CodeType) else None


def _is_in_library(code: CodeType) -> bool:
    """Such code changes with an upgrade, while its results do not."""
    roots = [os.path.dirname(sys.modules[name].__file__ or "") for name in _LIBRARIES if name in sys.modules]
    is_standard = os.path.dirname(code.co_filename) == os.path.dirname(json.__path__[0])
    return is_standard or code.co_filename.startswith(tuple(root + os.sep for root in roots))


def _instructions(constant: Any) -> Any:
    if isinstance(constant, CodeType):
        return [constant.co_code.hex(), constant.co_names, [*map(_instructions, constant.co_consts)]]
    return sorted(map(repr, constant)) if isinstance(constant, frozenset) else repr(constant)


def _values_of(part: Part) -> list[Any]:
    """Sorted, because the order in which the compiler meets values is its own business."""
    columns = [
        _digest([*map(_array_digest, part.arrays.get(index, ())), _array_digest(column)])
        for index, column in enumerate(() if part.table is None else part.table.T)
    ]
    return [_array_digest(part.points), sorted(columns), sorted(_named_values(part))]


def _named_values(part: Part) -> Iterator[str]:
    """Each value, after the names that lead to it. Those of gpusim's private attributes are left out."""
    slots, arguments = part.program.slots, iter(part.arguments)
    paths = [""]
    for slot in slots[1:]:
        parent = slots[slot.parent]
        code, is_private = _code_of(parent), _is_private(parent)
        name = code.co_freevars[slot.key] if code and slot.step == "cell" else slot.key
        name = paths[slot.key] if slot.step == "is" else name
        paths.append(paths[slot.parent] + ("" if is_private else f"/{name}"))
        value = _passed_value(slot, arguments) if slot.is_passed else _fixed_value(slot)
        # The job and its task have flags that only steer the compiler.
        is_flag = is_private and parent.parent <= 0 and isinstance(value, bool)
        # The tables of a job's streams follow from its engine and method, and may lengthen with `n`.
        is_table = is_private and hasattr(parent.shape, "source") and _is_array(slot)
        if value is not None and not (is_flag or is_table):
            yield f"{paths[-1]} = {value!r}"


def _is_private(slot: Slot) -> bool:
    kind = slot.shape[0] if isinstance(slot.shape, tuple) else slot.shape
    if isinstance(kind, CodeType):
        return _is_in_library(kind)
    return isinstance(kind, type) and kind.__module__.startswith("gpusim.")


def _is_array(slot: Slot) -> bool:
    return slot.is_passed and isinstance(slot.shape, tuple)


def _passed_value(slot: Slot, arguments: Iterator[Any]) -> Any:
    value = next(arguments)
    if not _is_array(slot):
        return from_bits(value) if slot.shape is float else slot.shape(value)
    for _ in range(value.ndim if slot.is_argument else 0):
        next(arguments)
    return _array_digest(value)


def _fixed_value(slot: Slot) -> Any:
    """A constant, or the name of a law or of a library's function. None for anything else."""
    if code := _code_of(slot):
        is_public = _is_in_library(code) and f"gpusim{os.sep}kernels" not in code.co_filename
        return code.co_name if is_public and code.co_name != slot.key else None
    if not isinstance(slot.shape, tuple):
        return slot.shape.__name__ if slot.shape.__module__.startswith(_PUBLIC_CLASSES) else None
    kind, value = slot.shape[:2]
    if isinstance(value, Enum | np.dtype):
        return value.name
    if callable(value):
        name = getattr(value, "__name__", None)
        return name if name != slot.key and not isinstance(value, type) else None
    return value if kind in (bool, int, float, str, range) else None
