"""Joins the values that reach one point by different paths."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from gpusim.compiler.builder import Builder
from gpusim.compiler.frontend.kinds import (
    is_block,
    is_symbol,
    kind_of,
    members_of,
    owners_in,
    parts_of,
    places_that_clash,
    replace_variables,
    with_members,
)
from gpusim.compiler.frontend.values import (
    UNBOUND,
    Cell,
    Choice,
    Closure,
    Conflict,
    Host,
    Layout,
    Maybe,
    Origins,
    Value,
    describe,
    differing,
    make_tuple,
)
from gpusim.compiler.ir import (
    Assign,
    Body,
    Operand,
    Operation,
    Type,
    Var,
    common_type,
    constant_of,
    is_number,
    type_of,
)

MOST_OPTIONS = 256
MOST_TUPLE_LENGTHS = 16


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


class Catalogue:
    """What all the joins of one program share."""

    def __init__(self) -> None:
        self.mixed: set[Var] = set()
        """The variables of joins that take numbers of several types."""
        self.with_bools: set[Var] = set()
        """Those of them that take bools."""
        self.has_changed = False
        """Whether a layout has grown, which outdates all that was compiled with it."""
        self.cells = Join(State({}, {}), self)
        """Its variables stand for cells of the heap."""
        self._tags: dict[Any, int] = {}

    def mark_alike(self, copy: Var, original: Var) -> None:
        for marked in (self.mixed, self.with_bools):
            if original in marked:
                marked.add(copy)

    def tag_of(self, value: Value) -> int:
        """The number that stands for the value's kind in every `Choice`."""
        return self._tags.setdefault(kind_of(value), len(self._tags) + 1)

    def symbol_of(self, value: Value) -> Operand | None:
        """The tag of a string, a class or an enum's member, or of a choice among those. Otherwise None."""
        if isinstance(value, Choice):
            return value.tag if all(map(is_symbol, value.options.values())) else None
        return self.tag_of(value) if is_symbol(value) else None

    def options_of(self, value: Value) -> dict[int, Value]:
        return value.options if isinstance(value, Choice) else {self.tag_of(value): value}

    def admit(self, layout: Layout, name: str, value: Value) -> None:
        """Make room in a layout for one more value."""
        fields = layout.root.fields
        widened = self.cells.detach(self.cells.widen(fields[name], value) if name in fields else value)
        if name not in fields or widened is not fields[name]:
            layout.root.fields[name], self.has_changed = widened, True
            layout.root.version += 1

    def unify(self, first: Layout, second: Layout) -> None:
        first, second = first.root, second.root
        if first is not second:
            second.parent, self.has_changed = first, True
            first.optional |= second.optional
            for name, value in list(second.fields.items()):
                self.admit(first, name, value)


class Join:
    """A state that grows until it can stand for every path added. What differs becomes a variable."""

    def __init__(self, first: State, catalogue: Catalogue) -> None:
        self.state, self.catalogue = first.copy(), catalogue
        self.variables: set[Var] = set()

    def add(self, other: State, born_before: int | None = None) -> bool:
        """Cover one more path, and say whether that changed anything. Newer cells are left out."""
        changed = False
        for key in dict(self.state.items() + other.items()):
            if born_before is not None and isinstance(key, Cell) and key.owner.born > born_before:
                continue
            old, new = self.state.get(key), other.get(key)
            if new is not old and (new := self.widen(old, new)) is not old:
                self.state.set(key, new if born_before is None else _without_newer(new, born_before))
                changed = True
        return changed

    def variable(self, kind: Type) -> Var:
        variable = Var(kind)
        self.variables.add(variable)
        return variable

    def detach(self, value: Value, made_after: int = -1) -> Value:
        """Replace a value's run-time numbers with variables of this join."""
        return replace_variables(
            value, lambda v: self._copy_of(v) if v.serial > made_after and v not in self.variables else v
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
            return self.widen(value, model)
        if isinstance(model, Maybe) and model.present in earlier.variables and _stays_valid(model.value):
            is_alike = _is_absent(value) or kind_of(value) == kind_of(model.value)
            return self.widen(value, model) if is_alike else value
        if isinstance(model, Choice) and model.tag in earlier.variables and isinstance(value, str | Choice):
            return self.widen(value, model) if all(type(x) is str for x in model.options.values()) else value
        is_whole = value is model or isinstance(value, Choice | Maybe) or not members_of(value)
        # A record whose `__init__` has a loop gains members after it.
        if is_whole or kind_of(value) != kind_of(model) or len(members_of(value)) != len(members_of(model)):
            return value
        pairs = zip(members_of(value), members_of(model), strict=True)
        return with_members(value, [self._imitate(*pair, earlier) for pair in pairs])

    def moves(self, source: State, builder: Builder) -> Body:
        """The assignments that take one path into the join, all at once."""
        pairs: list[tuple[Var, Operand]] = []
        for key, joined in self.state.items():
            self.pair(joined, source.get(key), pairs)
        for target, value in pairs:
            if type_of(value) is not target.type:
                builder.lineage.note(target, (value,))
        with builder.into([]) as body:
            values = [builder.convert(value, target.type) for target, value in pairs]
            values = [
                builder.assign(Operation.COPY, type_of(v), v) if v in self.variables else v for v in values
            ]
            for (target, _), value in zip(pairs, values, strict=True):
                target.inputs += (value,)
                builder.merged.add(target)
                builder.add(Assign(Operation.COPY, targets=(target,), operands=(value,)))
        return body

    def widen(self, old: Value, new: Value) -> Value:
        """A value that stands for both. It is `old` itself if that already does."""
        if old is new or _same(old, new) or isinstance(old, Conflict):
            return old
        if isinstance(new, Conflict):
            return new
        if is_number(old) and is_number(new):
            return self._widen_number(old, new)
        if any(_is_absent(value) or isinstance(value, Maybe) for value in (old, new)):
            return self._widen_optional(old, new)
        if isinstance(old, Choice) or isinstance(new, Choice) or kind_of(old) != kind_of(new):
            return self._widen_choice(old, new)
        if isinstance(old, Layout):
            self.catalogue.unify(old, new)
        if isinstance(old, Origins):
            return old if new <= old else Origins(old | new)
        pairs = zip(members_of(old), members_of(new), strict=True)
        return with_members(old, [self.widen(*pair) for pair in pairs])

    def _widen_number(self, old: Operand, new: Operand) -> Operand:
        kind, mixed = common_type(old, new), self.catalogue.mixed
        is_mixed = type_of(old) is not type_of(new) or old in mixed or new in mixed
        fits = isinstance(old, Var) and old in self.variables and old.type is kind
        bools = self.catalogue.with_bools
        has_bools = is_mixed and any(type_of(x) is Type.BOOL or x in bools for x in (old, new))
        is_news = (is_mixed and old not in mixed) or (has_bools and old not in bools)
        # In a layout it matters at once, since it decides how a cell is read.
        if not fits or (is_news and self is self.catalogue.cells):
            old = self.variable(kind)
        if is_mixed and isinstance(old, Var):
            mixed.add(old)
            bools.update([old] * has_bools)
        return old

    def _renewed(self, value: Value) -> Value:
        """At a loop's head a value may have the join's own variables, as they were one turn ago."""
        return replace_variables(value, self._copy_of)

    def _copy_of(self, variable: Var) -> Var:
        copy = self.variable(variable.type)
        self.catalogue.mark_alike(copy, variable)
        return copy

    def _widen_choice(self, old: Value, new: Value) -> Value:
        before = self.catalogue.options_of(old)
        options = dict(before)
        for tag, option in self.catalogue.options_of(new).items():
            options[tag] = self.widen(before[tag], option) if tag in before else self._renewed(option)
        options = {tag: self.detach(option) for tag, option in options.items()}
        is_own = isinstance(old, Choice) and old.tag in self.variables
        if is_own and all(option is before.get(tag) for tag, option in options.items()):
            return old
        if places := places_that_clash(options.values()):
            return Conflict(differing(old, new), places)
        if sum(type(option) is tuple for option in options.values()) > MOST_TUPLE_LENGTHS:
            return Conflict("a tuple that keeps growing; use a list")
        if len(options) > MOST_OPTIONS:
            return Conflict(
                f"one of over {MOST_OPTIONS} things; keep their numbers in arrays, and use an index"
            )
        return Choice(old.tag if is_own else self.variable(Type.INT), options)

    def _widen_optional(self, old: Value, new: Value) -> Value:
        absent = [v.otherwise if isinstance(v, Maybe) else v for v in (old, new)]
        otherwise = None if any(value is None for value in absent) else UNBOUND
        present = [v.value if isinstance(v, Maybe) else v for v in (old, new) if not _is_absent(v)]
        if not present:
            return otherwise
        if _is_absent(old):
            value = self._renewed(present[0])
        else:
            value = self.detach(present[0] if len(present) == 1 else self.widen(*present))
        if isinstance(value, Conflict):
            return value
        if isinstance(old, Maybe) and old.present in self.variables:
            unchanged = value is old.value and otherwise is old.otherwise
            return old if unchanged else Maybe(value, old.present, otherwise)
        return Maybe(value, self.variable(Type.BOOL), otherwise)

    def pair(self, joined: Value, source: Any, pairs: list[tuple[Var, Operand]]) -> None:
        """List each variable of a joined value, with the number that one path gives it."""
        if joined is source:
            return
        if isinstance(joined, Var) and joined in self.variables:
            pairs.append((joined, constant_of(0, joined.type) if _is_absent(source) else source))
        elif isinstance(joined, Maybe):
            is_maybe = isinstance(source, Maybe)
            self.pair(joined.present, source.present if is_maybe else not _is_absent(source), pairs)
            self.pair(joined.value, source.value if is_maybe else source, pairs)
        elif isinstance(joined, Choice):
            given = {0: None} if _is_absent(source) else self.catalogue.options_of(source)
            self.pair(joined.tag, source.tag if isinstance(source, Choice) else next(iter(given)), pairs)
            for tag, option in joined.options.items():
                self.pair(option, given.get(tag), pairs)
        elif members := members_of(joined):
            for member, part in zip(members, members_of(source) or [None] * len(members), strict=True):
                self.pair(member, part, pairs)


def _stays_valid(value: Value) -> bool:
    """Whether a later pass, which may have more in the heap, can hold such a value too."""
    return is_number(value) or is_block(value)


def _without_newer(value: Value, born_before: int) -> Value:
    """A loop drops the cells of what one turn made, so the next turn cannot use that."""
    newer = [owner for owner in owners_in(value) if owner.born > born_before]
    if not newer:
        return value
    if isinstance(value, tuple):
        return make_tuple(value, [_without_newer(item, born_before) for item in value])
    cells = (cell for part in parts_of(value) if isinstance(part, Closure) for cell in part.cells)
    variables = {
        (cell.owner.code, cell.name) for cell in cells if isinstance(cell, Cell) and cell.owner in newer
    }
    places = frozenset(owner.place for owner in newer) - {None} | variables
    return Conflict(f"{describe(value)} from an earlier turn of a loop; make it before the loop", places)
