"""Joins the values that reach one point by different paths."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gpusim.compiler.builder import Builder, common_type, constant_of
from gpusim.compiler.ir import Assign, Body, Operand, Type, Var, is_number, type_of
from gpusim.compiler.values import (
    UNBOUND,
    Cell,
    Conflict,
    Host,
    Instance,
    Maybe,
    Method,
    Value,
    describe,
    make_tuple,
)


@dataclass(slots=True)
class State:
    """What is known on one path: the running frame's variables, and all cells assigned so far."""

    locals: dict[str, Value]
    cells: dict[Cell, Value]

    def copy(self) -> State:
        return State(dict(self.locals), dict(self.cells))

    def get(self, key: str | Cell) -> Value:
        return self.locals.get(key, UNBOUND) if isinstance(key, str) else self.cells.get(key, key.initial)

    def set(self, key: str | Cell, value: Value) -> None:
        if isinstance(key, str):
            self.locals[key] = value
        else:
            self.cells[key] = value

    def items(self) -> list[tuple[str | Cell, Value]]:
        return [*self.locals.items(), *self.cells.items()]


def _is_absent(value: Value) -> bool:
    return value is None or value is UNBOUND


def _same(a: Value, b: Value) -> bool:
    if type(a) is not type(b):
        return False
    if isinstance(a, float):
        return a.hex() == b.hex()
    return isinstance(a, int | str | Host) and a == b


def _members(value: Value) -> tuple[Value, ...] | None:
    """The parts of a value that can be joined one by one."""
    match value:
        case tuple():
            return value
        case Instance():
            return tuple(value.attributes.values())
        case Method():
            return value.function, value.owner
        case Maybe():
            return value.value, value.present
    return None


def _with_members(like: Value, members: list[Value]) -> Value:
    if all(new is old for new, old in zip(members, _members(like) or (), strict=True)):
        return like
    match like:
        case Instance():
            return Instance(like.kind, like.identity, dict(zip(like.attributes, members, strict=True)))
        case Method():
            return Method(*members)
        case Maybe():
            return Maybe(members[0], members[1], like.otherwise)
    return make_tuple(like, members)


def replace_variables(value: Value, replace: Callable[[Var], Operand]) -> Value:
    if isinstance(value, Var):
        return replace(value)
    members = _members(value)
    if members is None:
        return value
    return _with_members(value, [replace_variables(member, replace) for member in members])


def _is_plain_data(value: Value) -> bool:
    """Whether a value needs no cells, which a loop drops when it repeats."""
    if isinstance(value, Instance) and not value.kind.interchangeable:
        return False
    members = _members(value)
    if members is None:
        return is_number(value) or isinstance(value, str | Host | None)
    return all(map(_is_plain_data, members))


def _alike(a: Value, b: Value) -> bool:
    if isinstance(a, Instance) and isinstance(b, Instance):
        return a.kind is b.kind and (a.identity is b.identity or a.kind.interchangeable)
    if isinstance(a, tuple) and isinstance(b, tuple):
        return len(a) == len(b)
    return isinstance(a, Method) and isinstance(b, Method)


class Join:
    """A state that grows until it can stand for every path added. What differs becomes a variable."""

    def __init__(self, first: State) -> None:
        self.state = first.copy()
        self.variables: set[Var] = set()

    def add(self, other: State, born_before: int | None = None) -> bool:
        """Cover one more path, and say whether that changed anything. Newer cells are left out."""
        changed = False
        for key in dict(self.state.items() + other.items()):
            if born_before is not None and isinstance(key, Cell) and key.owner.born > born_before:
                continue
            old, new = self.state.get(key), other.get(key)
            if new is not old and (new := self._widen(old, new)) is not old:
                self.state.set(key, new)
                changed = True
        return changed

    def variable(self, kind: Type) -> Var:
        variable = Var(kind)
        self.variables.add(variable)
        return variable

    def detach(self, value: Value, made_after: int = -1) -> Value:
        """Replace a value's run-time numbers with variables of this join."""
        return replace_variables(
            value, lambda v: self.variable(v.type) if v.serial > made_after and v not in self.variables else v
        )

    def detach_all(self, made_after: int) -> None:
        for key, value in self.state.items():
            self.state.set(key, self.detach(value, made_after))

    def imitate(self, earlier: Join) -> None:
        """Vary wherever an earlier pass over the same loop found that it must."""
        for key, value in earlier.state.items():
            if key in self.state.locals or isinstance(key, Cell):
                self.state.set(key, self._imitate(self.state.get(key), value, earlier))

    def _imitate(self, value: Value, model: Value, earlier: Join) -> Value:
        if isinstance(model, Var) and model in earlier.variables and is_number(value):
            return self._widen(value, model)
        if isinstance(model, tuple) and isinstance(value, tuple) and len(model) == len(value):
            return _with_members(
                value, [self._imitate(*pair, earlier) for pair in zip(value, model, strict=True)]
            )
        return value

    def moves(self, source: State, builder: Builder) -> Body:
        """The assignments that take one path into the join, all at once."""
        pairs: list[tuple[Var, Operand]] = []
        for key, joined in self.state.items():
            self._pair(joined, source.get(key), pairs)
        with builder.into([]) as body:
            values = [builder.convert(value, target.type) for target, value in pairs]
            values = [builder.assign("copy", type_of(v), v) if v in self.variables else v for v in values]
            for (target, _), value in zip(pairs, values, strict=True):
                target.inputs += (value,)
                builder.add(Assign("copy", targets=(target,), operands=(value,)))
        return body

    def _widen(self, old: Value, new: Value) -> Value:
        if old is new or _same(old, new) or isinstance(old, Conflict):
            return old
        if isinstance(new, Conflict):
            return new
        if is_number(old) and is_number(new):
            if (type_of(old) is Type.ADDRESS) != (type_of(new) is Type.ADDRESS):
                return Conflict("a captured array", "a new one (start from its `.copy()`)")
            kind = common_type(old, new)
            return old if old in self.variables and old.type is kind else self.variable(kind)
        if any(_is_absent(value) or isinstance(value, Maybe) for value in (old, new)):
            return self._widen_optional(old, new)
        if not _alike(old, new):
            return Conflict(describe(old), describe(new))
        members = [self._widen(a, b) for a, b in zip(_members(old) or (), _members(new) or (), strict=True)]
        conflict = next((member for member in members if isinstance(member, Conflict)), None)
        if conflict is None or isinstance(old, tuple):
            return _with_members(old, members)
        return conflict if conflict.first != conflict.second else Conflict(describe(old), describe(new))

    def _widen_optional(self, old: Value, new: Value) -> Value:
        absent = [v.otherwise if isinstance(v, Maybe) else v for v in (old, new)]
        otherwise = None if any(value is None for value in absent) else UNBOUND
        present = [v.value if isinstance(v, Maybe) else v for v in (old, new) if not _is_absent(v)]
        if not present:
            return otherwise
        if _is_absent(old):
            # At a loop's head these may be the join's own variables, as they were one turn ago.
            value = replace_variables(present[0], lambda variable: self.variable(variable.type))
        else:
            value = self.detach(present[0] if len(present) == 1 else self._widen(*present))
        if isinstance(value, Conflict):
            return value
        if not _is_plain_data(value):
            return Conflict(describe(value), "nothing")
        if isinstance(old, Maybe) and old.present in self.variables:
            unchanged = value is old.value and otherwise is old.otherwise
            return old if unchanged else Maybe(value, old.present, otherwise)
        return Maybe(value, self.variable(Type.BOOL), otherwise)

    def _pair(self, joined: Value, source: Any, pairs: list[tuple[Var, Operand]]) -> None:
        if joined is source:
            return
        if isinstance(joined, Var) and joined in self.variables:
            pairs.append((joined, constant_of(0, joined.type) if _is_absent(source) else source))
        elif isinstance(joined, Maybe):
            is_maybe = isinstance(source, Maybe)
            self._pair(joined.present, source.present if is_maybe else not _is_absent(source), pairs)
            self._pair(joined.value, source.value if is_maybe else source, pairs)
        elif members := _members(joined):
            for member, part in zip(members, _members(source) or [None] * len(members), strict=True):
                self._pair(member, part, pairs)
