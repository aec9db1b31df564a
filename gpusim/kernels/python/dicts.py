"""Dicts: those that dissolve, those in the heap, `defaultdict` and `Counter`."""

import collections
from collections.abc import Callable
from typing import Any

from gpusim.kernels.declarations import (
    as_collection,
    change,
    deposit,
    equals_or_fault,
    fetch,
    make_dict,
    same_block,
)
from gpusim.kernels.intrinsics import Record, fault, for_each, refuse
from gpusim.kernels.primitives import select
from gpusim.kernels.python import folds, numbers, sets, sorting
from gpusim.kernels.python.comparing import contains, matches
from gpusim.kernels.python.iteration import Iterator, Map, Walk
from gpusim.kernels.python.lists import List
from gpusim.kernels.python.tables import Table

_READS = ("copy", "get", "items", "keys", "values")
_CHANGES = ("clear", "pop", "popitem", "setdefault", "update")


def _are_alike(value: Any, other: Any) -> bool:
    return same_block(value, other) or equals_or_fault(value, other)


class Mapping(Record):
    """A subclass numbers its entries, and has `find`, `entries`, `key_at` and `value_at`."""

    noun, brackets = "a dict", ("{", "}")
    stands_for: Any = dict
    interchangeable = True
    public: tuple[str, ...] = (*_READS, *_CHANGES)

    def __getitem__(self: Any, key: Any) -> Any:
        entry = self.find(key)
        return self.missing(key) if entry < 0 else self.value_for(key, entry)

    def __contains__(self: Any, key: Any) -> bool:
        return self.find(key) >= 0

    def value_for(self: Any, key: Any, entry: int) -> Any:
        """The entry's value. Its key may tell the value's type."""
        return self.value_at(entry)

    def any_item(self, test: Callable[[Any, Any], Any], in_order: bool = True) -> bool:
        """It calls `test` with each key and its value, until that gives true."""
        return any(test(key, value) for key, value in self.items())  # type: ignore[attr-defined]

    def missing(self, key: Any) -> Any:
        fault("the dict has no key {}", key)

    def output(self: Any, key: str) -> Any:
        entry = self.find(key)
        if entry < 0:
            fault(
                "the returned dict has no key {}; keys name the outputs, so every return needs the same keys",
                key,
            )
        return self.value_for(key, entry)

    def get(self: Any, key: Any, default: Any = None) -> Any:
        entry = self.find(key)
        return default if entry < 0 else self.value_for(key, entry)

    def item_at(self: Any, entry: int) -> tuple[Any, Any]:
        return self.key_at(entry), self.value_at(entry)

    def walk(self) -> Iterator:
        return self.keys().walk()

    def keys(self: Any) -> "View":
        return Keys(self, self.key_at)

    def values(self: Any) -> "View":
        return View(self, self.value_at)

    def items(self) -> "View":
        return Items(self, self.item_at)

    def copy(self) -> Any:
        return as_dict(self)

    def __eq__(self: Any, other: Any) -> Any:
        return self.is_like(other) if isinstance(other, Mapping) else NotImplemented

    def is_like(self: Any, other: Any) -> bool:
        has_nans = False

        def differs(key: Any, value: Any) -> bool:
            nonlocal has_nans
            if (entry := other.find(key)) < 0:
                return True
            if _are_alike(theirs := other.value_for(key, entry), value):
                return False
            are_nans = not (_are_alike(value, value) or _are_alike(theirs, theirs))
            has_nans |= are_nans
            return not are_nans

        if same_block(self, other):
            return True
        if len(self) != len(other.keys()) or self.any_item(differs, False):
            return False
        if has_nans:
            fault(
                "two dicts differ only in a NaN, so Python's answer depends on whether that is one object; "
                "compare an id instead, or use None for a missing value"
            )
        return True

    def __or__(self, other: Any) -> Any:
        return Dict(self).__ior__(other) if isinstance(other, Mapping) else NotImplemented


class View(Record):
    noun, brackets = "a view of a dict", ("[", "]")
    interchangeable = True
    public: tuple[str, ...] = ()

    def __init__(self, mapping: Any, read: Any) -> None:
        self.mapping, self.read = mapping, read

    def __len__(self) -> int:
        return len(self.mapping)

    def walk(self) -> Iterator:
        return Map(self.read, self.mapping.entries())


class Keys(sets.SetLike, View):
    noun = View.noun
    stands_for: Any = type({}.keys())

    def __contains__(self, key: Any) -> bool:
        return self.mapping.find(key) >= 0


class Items(sets.SetLike, View):
    noun = View.noun
    stands_for: Any = type({}.items())

    def __contains__(self, item: Any) -> bool:
        return contains(item, self.walk())


class FixedDict(Mapping):
    def __init__(self, names: tuple[Any, ...], held: tuple[Any, ...], origins: Any) -> None:
        self.names, self.held, self.origins = names, held, origins

    def __len__(self) -> int:
        return len(self.names)

    def find(self, key: Any) -> int:
        found = -1
        for entry, name in enumerate(self.names):
            found = select(matches(name, key), entry, found)
        return found

    def entries(self) -> Iterator:
        return Walk(tuple(range(len(self))))

    def key_at(self, entry: int) -> Any:
        return self.names[entry]

    def value_at(self, entry: int) -> Any:
        return self.held[entry]

    def changes(self, *arguments: Any, **keywords: Any) -> None:
        change(self)

    clear = pop = popitem = setdefault = update = __setitem__ = __delitem__ = changes


class FixedDefaultDict(FixedDict):
    """A captured one. Reading a key that it lacks would change it."""

    stands_for = collections.defaultdict

    def __init__(self, names: tuple[Any, ...], held: tuple[Any, ...], origins: Any, factory: Any) -> None:
        FixedDict.__init__(self, names, held, origins)
        self.factory = factory

    def missing(self, key: Any) -> Any:
        fault("a captured defaultdict cannot gain the key {}; use get(), or its .copy()", key)

    def copy(self) -> Any:
        return DefaultDict(self.factory, self)


class ChangingMapping(Mapping):
    """A subclass also has `__setitem__`, `delete`, `last_entry` and `clear`."""

    def __delitem__(self: Any, key: Any) -> None:
        if (entry := self.find(key)) < 0:
            Mapping.missing(self, key)
        self.delete(entry)

    def pop(self: Any, key: Any, *default: Any) -> Any:
        if (entry := self.find(key)) < 0:
            return default[0] if default else Mapping.missing(self, key)
        value = self.value_for(key, entry)
        self.delete(entry)
        return value

    def popitem(self: Any) -> tuple[Any, Any]:
        entry = self.last_entry()
        item = self.item_at(entry)
        self.delete(entry)
        return item

    def setdefault(self: Any, key: Any, default: Any = None) -> Any:
        if (entry := self.find(key)) >= 0:
            return self.value_for(key, entry)
        self[key] = default
        return default

    def update(self: Any, source: Any = (), /, **named: Any) -> None:
        def visit(pair: Any) -> None:
            key, value = pair
            self[key] = value

        if isinstance(source := as_collection(source), Mapping):
            source.any_item(self.__setitem__)
        else:
            for_each(source, visit)
        if named:
            for_each(named.items(), visit)

    def __ior__(self: Any, other: Any) -> Any:
        self.update(other)
        return self


class Dict(ChangingMapping, Table):
    def __init__(self, source: Any = (), /, **named: Any) -> None:
        Table.__init__(self)
        if isinstance(source, tuple):
            self.expect(len(source))
        self.update(source, **named)

    def value_at(self, entry: int) -> Any:
        return fetch(self.layout, "value", *self.row(entry))

    def __setitem__(self, key: Any, value: Any) -> None:
        rows, start = self.row(self.enter(key))
        deposit(self.layout, "value", rows, start, value)


class DefaultDict(Dict):
    stands_for = collections.defaultdict

    def __init__(self, factory: Any = None, source: Any = (), /, **named: Any) -> None:
        self.factory = factory
        Dict.__init__(self, source, **named)

    def missing(self, key: Any) -> Any:
        if self.factory is None:
            Mapping.missing(self, key)
        self[key] = value = self.factory()
        return value

    def copy(self) -> Any:
        return DefaultDict(self.factory, self)

    def __or__(self, other: Any) -> Any:
        return self.copy().__ior__(other)


class Counts(Mapping):
    noun = "a Counter"
    stands_for: Any = collections.Counter
    public = (*Mapping.public, "elements", "most_common", "subtract", "total")

    def missing(self, key: Any) -> Any:
        return 0

    def total(self) -> Any:
        return folds.total(self.values())

    def most_common(self, n: int | None = None) -> Any:
        return sorting.largest_few(len(self) if n is None else n, self.items(), lambda item: item[1])  # type: ignore[arg-type]

    def elements(self) -> Iterator:
        return List(key for key, count in self.items() for _ in range(count)).walk()  # type: ignore[attr-defined]

    def copy(self) -> Any:
        return Counter(self)

    def __eq__(self, other: Any) -> Any:
        if not isinstance(other, Counts):
            return Mapping.__eq__(self, other)
        return all(self[key] == other[key] for each in (self, other) for key in each)  # type: ignore[attr-defined]

    def combined(self, other: Any, combine: Any) -> Any:
        """Only positive counts are kept."""
        if not isinstance(other, Counts):
            refuse("this operator needs two Counters, not {}", other)
        result = Counter()
        for key in self:  # type: ignore[attr-defined]
            if (count := combine(self[key], other[key])) > 0:
                result[key] = count
        for key in other:  # type: ignore[attr-defined]
            if key not in self and (count := combine(0, other[key])) > 0:
                result[key] = count
        return result

    def __add__(self, other: Any) -> Any:
        return self.combined(other, numbers.add)

    def __sub__(self, other: Any) -> Any:
        return self.combined(other, numbers.subtract)

    def __or__(self, other: Any) -> Any:
        return self.combined(other, folds.largest)

    def __and__(self, other: Any) -> Any:
        return self.combined(other, folds.smallest)


class FixedCounter(Counts, FixedDict):
    """A captured one."""

    subtract = FixedDict.changes


class Counter(Counts, Dict):
    def update(self, source: Any = (), /, **named: Any) -> None:
        self.count(source, named, numbers.add)

    def subtract(self, source: Any = (), /, **named: Any) -> None:
        self.count(source, named, numbers.subtract)

    def count(self, source: Any, named: Any, combine: Any) -> None:
        def visit(key: Any, count: Any = 1) -> None:
            self[key] = combine(self[key], count)

        for each in (as_collection(source), named or ()):
            if isinstance(each, Mapping):
                for_each(each.items(), lambda item: visit(*item))
            else:
                for_each(each, visit)

    def __delitem__(self, key: Any) -> None:
        self.pop(key, None)

    def in_place(self, other: Any) -> Any:
        refuse("a Counter changes in place by update() and subtract() only")

    __iadd__ = __isub__ = __ior__ = __iand__ = in_place


def as_dict(source: Any = (), /, **named: Any) -> Any:
    source = as_collection(source)
    if isinstance(source, FixedDict) and not named:
        return make_dict(source.names, source.held)
    if isinstance(source, tuple) and not source:
        return make_dict(named.names, named.held)  # type: ignore[attr-defined]
    if isinstance(source, ChangingMapping) and not isinstance(source, Dict):
        return source | named
    return Dict(source, **named)


def from_keys(keys: Any, value: Any = None) -> Dict:
    return Dict((key, value) for key in keys)
