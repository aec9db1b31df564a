"""Sets. Unlike CPython's, they keep their members in the order in which they came."""

from typing import Any

from gpusim.kernels.declarations import as_collection, change
from gpusim.kernels.intrinsics import Record, fault, for_each
from gpusim.kernels.python.comparing import contains
from gpusim.kernels.python.iteration import Iterator, Map, Walk
from gpusim.kernels.python.tables import Table, code_of

_READS = (
    *("copy", "difference", "intersection", "symmetric_difference", "union"),
    *("isdisjoint", "issubset", "issuperset"),
)
_CHANGES = ("add", "clear", "discard", "pop", "remove", "update", "difference_update", "intersection_update")


def _as_set(items: Any) -> Any:
    items = as_collection(items)
    return items if isinstance(items, SetLike) else Set(items)


def _only_with_sets(method: Any) -> Any:
    return lambda self, other: method(self, other) if isinstance(other, SetLike) else NotImplemented


class SetLike(Record):
    """A subclass has `__len__`, `__contains__` and `walk`."""

    noun, brackets = "a set", ("{", "}")
    stands_for: Any = set
    interchangeable = True
    public: tuple[str, ...] = _READS

    def like(self, members: Any) -> Any:
        return Set(members)

    def copy(self) -> Any:
        return self.like(self)

    def union(self, *others: Any) -> Any:
        result = self.like(self)
        for other in others:
            for_each(other, result.include)
        return result

    def intersection(self: Any, *others: Any) -> Any:
        sets = [_as_set(other) for other in others]
        return self.like(member for member in self if all(member in other for other in sets))

    def difference(self: Any, *others: Any) -> Any:
        sets = [_as_set(other) for other in others]
        return self.like(member for member in self if not any(member in other for other in sets))

    def symmetric_difference(self, other: Any) -> Any:
        other = _as_set(other)
        return self.difference(other).union(other.difference(self))

    def isdisjoint(self: Any, other: Any) -> bool:
        return not any(member in self for member in other)

    def issubset(self, other: Any) -> bool:
        return _as_set(other).issuperset(self)

    def issuperset(self: Any, other: Any) -> bool:
        return all(member in self for member in other)

    def has_same(self: Any, other: Any) -> bool:
        return len(self) == len(other) and self.issuperset(other)

    def has_more(self: Any, other: Any) -> bool:
        return len(self) > len(other) and self.issuperset(other)

    __or__, __and__ = _only_with_sets(union), _only_with_sets(intersection)
    __sub__, __xor__ = _only_with_sets(difference), _only_with_sets(symmetric_difference)
    __eq__, __gt__, __ge__ = map(_only_with_sets, (has_same, has_more, issuperset))


class FixedSet(SetLike):
    """A captured one."""

    public = (*_READS, *_CHANGES)

    def __init__(self, members: tuple[Any, ...], origins: Any) -> None:
        self.members, self.origins = members, origins

    def __len__(self) -> int:
        return len(self.members)

    def __contains__(self, member: Any) -> bool:
        return contains(member, self.members)

    def walk(self) -> Iterator:
        return Walk(self.members)

    def changes(self, *arguments: Any) -> None:
        change(self)

    add = clear = discard = pop = remove = update = difference_update = intersection_update = changes


class FrozenSet(SetLike, Table):
    stands_for: Any = frozenset

    def __init__(self, members: Any = ()) -> None:
        Table.__init__(self)
        for_each(members, self.include)

    def include(self, member: Any) -> None:
        self.enter(member)

    def walk(self) -> Iterator:
        return Map(self.key_at, self.entries())

    def like(self, members: Any) -> Any:
        return FrozenSet(members)

    def __hash__(self: Any) -> int:
        return sum(code_of(member) for member in self)


class Set(FrozenSet):
    stands_for = set
    public = FixedSet.public
    __hash__ = None  # type: ignore[assignment]

    add, like = FrozenSet.include, SetLike.like

    def update(self, *others: Any) -> None:
        for other in others:
            for_each(other, self.include)

    def discard(self, member: Any) -> None:
        if (entry := self.find(member)) >= 0:
            self.delete(entry)

    def remove(self, member: Any) -> None:
        if (entry := self.find(member)) < 0:
            fault("the set has no member {}", member)
        self.delete(entry)

    def pop(self) -> Any:
        entry = self.last_entry()
        member = self.key_at(entry)
        self.delete(entry)
        return member

    def become(self, members: "Set") -> "Set":
        self.clear()
        self.update(members)
        return self

    def difference_update(self, *others: Any) -> None:
        for other in others:
            for_each(Set(other), self.discard)

    def intersection_update(self, *others: Any) -> None:
        self.become(self.intersection(*others))

    def __ior__(self, other: Any) -> "Set":  # type: ignore[misc]
        self.update(other)
        return self

    def __isub__(self, other: Any) -> "Set":  # type: ignore[misc]
        self.difference_update(other)
        return self

    def __iand__(self, other: Any) -> "Set":  # type: ignore[misc]
        return self.become(self.intersection(other))

    def __ixor__(self, other: Any) -> "Set":  # type: ignore[misc]
        return self.become(self.symmetric_difference(other))
