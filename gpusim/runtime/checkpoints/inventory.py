"""Names and digests what a job reads, as its user would name it. The digests are part of a checkpoint.

Nothing that gpusim derives is listed, such as a law's tables, and none of a library's code. So those can
change from release to release.
"""

from __future__ import annotations

import functools
import hashlib
import json
import os
import sys
from collections import defaultdict
from collections.abc import Mapping
from enum import Enum
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

from gpusim.compiler.captures import Parameters, Slot, plain, take_step
from gpusim.compiler.host_arrays import is_array, is_rectangular
from gpusim.runtime.checkpoints.syntax import instructions_of, syntax_of

_LIBRARIES = ("gpusim", "numpy", "scipy", "numba")
_STEPS_BY_NAME = ("attribute", "class attribute", "global", "item", "keyword default")


class Inventory:
    """What a job reads, by name. A law or a process is listed as the dict that its `_identity()` gives."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        self.code: dict[str, list[Any]] = {}
        self._descriptions: dict[str, list[str]] = defaultdict(list)
        """The members of a sequence share a name, so that a large grid has few entries."""
        self._objects: dict[int, tuple[str, Any]] = {}
        """By id, the names of the user's functions and objects. What a job reads of them is followed."""
        self._code_digests = functools.cache(_code_digests)
        self._given = given
        for name, value in given.items():
            self._add(name, value)

    def values(self) -> dict[str, str]:
        return {name: _digest(descriptions) for name, descriptions in self._descriptions.items()}

    def add_reads(self, slots: list[Slot], job: Any) -> None:
        """List what a program reads of a job."""
        found: list[Any] = [job]
        names: list[str | None] = [None]
        for slot in slots[1:]:
            value = plain(take_step(found, slot.parent, slot.step, slot.key))
            name = "p" if isinstance(value, Parameters) else _name_of(slot, found, names)
            if name is None or name in self._given:
                name = self._objects.get(id(value), (None,))[0]
            elif name not in self._descriptions and not isinstance(value, CellType):
                self._add(name, value)
            found.append(value)
            names.append(name if _is_followed(value) else None)

    def _add(self, name: str, value: Any) -> None:
        value = plain(value)
        if type(value) in (list, tuple) and is_rectangular(value):
            value = np.asarray(value)
        if isinstance(value, np.ndarray) and not is_array(value):
            value = value.tolist()
        descriptions = self._descriptions[name]
        own_name = f"{name}#{len(descriptions)}" if descriptions else name
        descriptions.append(_describe(value))
        if isinstance(value, (list, tuple)):
            for member in value:
                self._add(f"{name}[]", member)
        elif _has_identity(value):
            for part, member in value._identity().items():
                self._add(f"{name}.{part}", member)
        elif _is_followed(value):
            self._objects.setdefault(id(value), (own_name, value))
            if isinstance(value, FunctionType):
                self.code[own_name] = self._code_digests(value.__code__)


def _name_of(slot: Slot, found: list[Any], names: list[str | None]) -> str | None:
    """None for what the user's call does not lead to."""
    owner, parent = found[slot.parent], names[slot.parent]
    if parent is None or slot.step == "look-alikes":
        return None
    if slot.step == "attribute" and isinstance(owner, (Parameters, CellType)):
        return parent
    if slot.step == "cell":
        return f"{parent}.{owner.__code__.co_freevars[slot.key]}"
    if slot.step == "is":
        return names[slot.key] and f"{parent} is {names[slot.key]}"
    if slot.step in _STEPS_BY_NAME and isinstance(slot.key, str):
        return f"{parent}.{slot.key}"
    return f"{parent}.{slot.step}({slot.key!r})"


def _has_identity(value: Any) -> bool:
    return getattr(getattr(type(value), "_identity", None), "__module__", "").startswith("gpusim.")


def _is_followed(value: Any) -> bool:
    """Whether its description leaves out what a job may read of it."""
    if isinstance(value, FunctionType):
        return not _is_in_library(value.__code__)
    is_whole = value is None or isinstance(value, (int, float, complex, str, list, tuple, np.ndarray))
    return not (is_whole or _has_identity(value))


def _describe(value: Any) -> str:
    if is_array(value):
        return array_digest(value)
    if isinstance(value, (Enum, np.dtype)):
        return str(value.name)
    if value is None or isinstance(value, (int, float, complex, str, range)):
        return repr(value)
    if isinstance(value, (list, tuple)):
        return f"{len(value)} members"
    if isinstance(value, FunctionType) and _is_followed(value):
        return "a function"
    if callable(value) and isinstance(name := getattr(value, "__name__", None), str):
        return name
    return "an object" if type(value).__module__.split(".")[0] in _LIBRARIES else type(value).__name__


def _is_in_library(code: CodeType) -> bool:
    """Such code changes with an upgrade, while its results do not."""
    roots = [os.path.dirname(sys.modules[name].__file__ or "") for name in _LIBRARIES if name in sys.modules]
    is_standard = os.path.dirname(code.co_filename) == os.path.dirname(json.__path__[0])
    return is_standard or code.co_filename.startswith(tuple(root + os.sep for root in roots))


def _code_digests(code: CodeType) -> list[Any]:
    syntax = syntax_of(code)
    return [syntax and _digest(syntax), _digest(instructions_of(code))]


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:32]


def array_digest(array: np.ndarray) -> str:
    portable = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    return _digest([array.dtype.name, array.shape, hashlib.sha256(portable.reshape(-1).data).hexdigest()])
