"""Saves all that a function can reach and change, so that a run in CPython leaves nothing behind."""

from __future__ import annotations

import functools
import operator
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import (
    CellType,
    CodeType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any, NamedTuple

import numpy as np

from gpusim.verification.ownership import Ownership

_ABSENT = object()


class _Binding(NamedTuple):
    """A global, a closure's cell or an attribute, with the value that it had."""

    owner: Any
    name: str
    value: Any

    def bind(self, value: Any) -> None:
        if _look_up(self.owner, self.name) is value:
            return
        is_dict = isinstance(self.owner, dict)
        if value is _ABSENT:
            (operator.delitem if is_dict else delattr)(self.owner, self.name)
        else:
            (operator.setitem if is_dict else setattr)(self.owner, self.name, value)


def _look_up(owner: Any, name: str) -> Any:
    if isinstance(owner, dict | type):
        return (owner if isinstance(owner, dict) else vars(owner)).get(name, _ABSENT)
    try:
        return getattr(owner, name)
    except (AttributeError, ValueError):
        return _ABSENT


class Snapshot:
    def __init__(self, ownership: Ownership, *roots: Any) -> None:
        self._is_users = ownership.is_users
        self._bindings: list[_Binding] = []
        self._restorers: list[Callable[[], None]] = []
        self._cache_clearers: list[Callable[[], None]] = []
        self._holders: list[Any] = []
        """Lists and dicts, which may hold a drawing function."""
        self._names: set[str] = set()
        self._scopes: list[Any] = []
        """Modules and classes hold much else, so only the names that some function uses are followed."""
        seen: dict[int, Any] = {}
        followed: set[tuple[int, str]] = set()
        waiting = list(roots)
        while waiting:
            while waiting:
                value = waiting.pop()
                if not isinstance(value, int | float | str) and id(value) not in seen:
                    seen[id(value)] = value
                    waiting += self._save(value)
            for scope in self._scopes:
                names = [name for name in self._names if (id(scope), name) not in followed]
                followed.update((id(scope), name) for name in names)
                waiting += self._save_bindings(scope, names)

    @contextmanager
    def borrowed(self, swapped: Callable[[Any], Any]) -> Iterator[None]:
        """Within it, caches start empty, Numba's functions are plain Python, and each value is `swapped`.

        Then all is put back.
        """
        try:
            for clear in self._cache_clearers:
                clear()
            for binding in self._bindings:
                binding.bind(binding.value.py_func if _is_jitted(binding.value) else swapped(binding.value))
            for holder in self._holders:
                for key, value in list(holder.items() if isinstance(holder, dict) else enumerate(holder)):
                    if (other := swapped(value)) is not value:
                        holder[key] = other
            yield
        finally:
            for restore in self._restorers + self._cache_clearers:
                restore()
            for binding in self._bindings:
                binding.bind(binding.value)

    def _save_bindings(self, owner: Any, names: Iterable[str]) -> list[Any]:
        bindings = [_Binding(owner, name, _look_up(owner, name)) for name in names]
        self._bindings += bindings
        return [binding.value for binding in bindings]

    def _save(self, value: Any) -> list[Any]:
        """Gives what it leads to."""
        if isinstance(value, FunctionType):
            return self._save_function(value) if self._is_users(value.__globals__.get("__name__")) else []
        if isinstance(value, CellType):
            return self._save_bindings(value, ["cell_contents"])
        if isinstance(value, ModuleType):
            self._scopes += [vars(value)] * self._is_users(value.__name__)
            return []
        if isinstance(value, type):
            return self._save_class(value) if self._is_users(value.__module__) else []
        return self._save_contents(value) + self._save_wrapped(value) + self._save_attributes(value)

    def _save_function(self, function: FunctionType) -> list[Any]:
        names = _names_in(function.__code__)
        self._names |= names
        defaults = self._save_bindings(function, ["__defaults__", "__kwdefaults__"])
        return [
            *self._save_bindings(function.__globals__, names),
            function.__closure__,
            *defaults,
            vars(function),
        ]

    def _save_class(self, kind: type) -> list[Any]:
        self._scopes.append(kind)
        return [*kind.__bases__, *filter(callable, vars(kind).values())]

    def _save_contents(self, value: Any) -> list[Any]:
        if isinstance(value, np.ndarray):
            if value.flags.writeable:
                self._restorers.append(functools.partial(_restore_array, value, value.copy()))
            return list(value.flat) if value.dtype == object else []
        if type(value).__module__.startswith("pandas") and hasattr(value, "iloc"):
            self._restorers.append(functools.partial(_restore_table, value, value.copy()))
        if isinstance(value, list | deque | set | dict):
            saved = dict(value) if isinstance(value, dict) else list(value)
            self._restorers.append(functools.partial(_refill, value, saved))
            self._holders += [value] * isinstance(value, list | dict)
        return _members(value) if isinstance(value, list | deque | set | dict | frozenset | tuple) else []

    def _save_wrapped(self, value: Any) -> list[Any]:
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, functools.partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, classmethod | staticmethod):
            return [value.__func__]
        if hasattr(type(value), "cache_clear") and self._is_users(value.__module__):
            self._cache_clearers.append(value.cache_clear)
            return [value.__wrapped__]
        return [value.py_func] if _is_jitted(value) else []

    def _save_attributes(self, value: Any) -> list[Any]:
        kind = type(value)
        if not (isinstance(value, SimpleNamespace) or self._is_users(kind.__module__)):
            return []
        # A class written in C may have members too, which cannot be assigned.
        bases = [
            base for base in kind.__mro__ if self._is_users(base.__module__) and "__slots__" in vars(base)
        ]
        members = [member for base in bases for member in vars(base).values()]
        slots = [each.__name__ for each in members if isinstance(each, MemberDescriptorType)]
        return [
            kind,
            getattr(value, "__dict__", None),
            *self._save_bindings(value, slots),
        ]


def _is_jitted(value: Any) -> bool:
    return type(value).__module__.startswith("numba") and hasattr(value, "py_func")


def _names_in(code: CodeType) -> set[str]:
    return set(code.co_names).union(
        *(_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    )


def _restore_array(array: np.ndarray, saved: np.ndarray) -> None:
    # An array that maps a file must not be written for nothing.
    if array.tobytes() != saved.tobytes():
        array[...] = saved


def _restore_table(table: Any, saved: Any) -> None:
    if not table.equals(saved):
        table.iloc[:] = saved.to_numpy()


def _members(container: Any) -> list[Any]:
    return [*container, *container.values()] if isinstance(container, dict) else list(container)


def _refill(container: Any, saved: Any) -> None:
    if len(container) == len(saved) and all(map(operator.is_, _members(container), _members(saved))):
        return
    container.clear()
    (container.update if isinstance(container, dict | set) else container.extend)(saved)
