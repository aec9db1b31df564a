"""Puts values into the heap's cells, and takes them out again.

A layout's field holds a value that stands for all that were stored there, and each variable of that value is
a cell. Storing may widen it. The program is then compiled again, until no layout changes.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from gpusim.compiler.frontend.groups import Group
from gpusim.compiler.frontend.kinds import (
    members_of,
    origins_of,
    parts_of,
    replace_variables,
    with_members,
)
from gpusim.compiler.frontend.registry import implements
from gpusim.compiler.frontend.values import (
    Cell,
    Choice,
    Closure,
    Identity,
    Instance,
    Layout,
    Maybe,
    Pending,
    Place,
    Refusal,
    Text,
    Value,
    describe,
)
from gpusim.compiler.ir import (
    Load,
    Location,
    Operand,
    Operation,
    Store,
    Type,
    Var,
    is_number,
    loaded_type,
    origins,
    type_of,
)
from gpusim.kernels import declarations, heap
from gpusim.kernels.python import numbers

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

DEEPEST_TUPLE = 10
_DTYPES = {Type.BOOL: "bool", Type.WORD: "word", Type.SINGLE: "float32", Type.FLOAT: "float64"}


class Unfinished(NamedTuple):
    """An object whose `__init__` is being compiled. A cell of `identity` is True for each attribute set."""

    layout: Layout
    address: Var
    identity: Identity


class Heap:
    """What the tracer knows about an item's heap. `begin` resets what belongs to one pass."""

    def __init__(self) -> None:
        self.location: Location | None = None
        """The first line that needed it."""
        self.limits = Var(Type.INT), Var(Type.INT)
        self.layouts: dict[Hashable, Layout] = {}
        self.fixed_arrays: dict[Var, Place] = {}
        self.mixed: set[Var] = set()
        """The numbers read from cells that take several types."""
        self.stream_cells: dict[int, dict[Cell, Value]] = {}
        """By its site, what a `Group` shares with the same one of the next pass."""
        self.keeps_functions = False
        """Whether a layout has a function whose variables are not in the heap."""
        self.structs: dict[Layout, Place] = {}
        """Where the dicts are made that have a field for each key."""
        self.is_stale = False
        """Whether such variables or dicts have changed their form, so that layouts must be found anew."""
        self.has_tallies = False

    def begin(self) -> None:
        self.is_open = False
        """Whether a heap is allowed here. A reduction allows one as each item starts, and a fill never."""
        self.coroutines = Group()
        self.stored_addresses: list[Operand] = []
        self.streams: dict[Identity, Instance] = {}
        self.stream_uses = 0
        """How often code has reached the item's stream without being given it."""
        self.is_rng_read = False
        """Whether the user's code has read an attribute of that stream."""
        self.unfinished: list[Unfinished] = []

    def use(self, tracer: Tracer) -> None:
        if not self.is_open:
            raise Refusal("only a model or an integrand can have objects, or lists and dicts that change")
        if self.location is None:
            self.location, tracer.catalogue.has_changed = tracer.location or Location("", 0, ""), True

    def escaped_arrays(self) -> set[Place]:
        """Where arrays of a fixed size were made that the heap then held."""
        behind = set().union(*map(origins, self.stored_addresses))
        return {place for address, place in self.fixed_arrays.items() if address in behind}

    def may_lack(self, tracer: Tracer, layout: Layout, name: str) -> bool:
        """Whether an object may not have the attribute, as when its `__init__` has not got that far."""
        for each in self.unfinished:
            if each.layout.root is layout.root:
                self.note_if_unset(tracer, each, name)
        return name in layout.root.optional

    def note_if_unset(self, tracer: Tracer, made: Unfinished, name: str) -> None:
        optional = made.layout.root.optional
        if tracer.state.get(Cell(made.identity, name)) is not True and name not in optional:
            optional.add(name)
            tracer.catalogue.has_changed = True

    def expose_unfinished(self, tracer: Tracer) -> None:
        """Code that is compiled elsewhere is about to run."""
        for each in self.unfinished:
            self.finish(tracer, each)

    def finish(self, tracer: Tracer, made: Unfinished) -> None:
        for name in filter(str.isidentifier, made.layout.root.fields):
            self.note_if_unset(tracer, made, name)

    def is_mixed(self, value: Value) -> bool:
        return isinstance(value, Var) and bool(self.mixed) and not self.mixed.isdisjoint(origins(value))


def _cells(layout: Layout) -> list[Var]:
    """References come first, where the collector looks for them."""
    parts = parts_of(tuple(layout.root.fields.values()))
    return sorted((part for part in parts if isinstance(part, Var)), key=lambda v: v.type is not Type.ADDRESS)


@implements(declarations.open_heap)
def _open_heap(tracer: Tracer) -> None:
    tracer.heap.is_open = True
    if tracer.heap.location:
        tracer.call_kernel(heap.clear, *tracer.heap.limits)
    _open_group(tracer)


def _open_group(tracer: Tracer) -> None:
    site = tracer.next_site()
    tracer.heap.coroutines = Group(site, tracer.heap.stream_cells.setdefault(site, {}))
    if tracer.heap.location:
        tracer.add(tracer.heap.coroutines.statement)


@implements(declarations.new_layout)
def new_layout(tracer: Tracer, key: Hashable = None) -> Layout:
    tracer.heap.use(tracer)
    return tracer.heap.layouts.setdefault((tracer.next_site(), key), Layout())


@implements(declarations.may_be_sparse)
def _may_be_sparse(tracer: Tracer) -> bool:
    if tracer.facts.dense_tallies or not tracer.heap.is_open:
        return False
    tracer.heap.use(tracer)
    tracer.heap.has_tallies = True
    return True


@implements(declarations.row_of)
def row_of(tracer: Tracer, layout: Layout) -> tuple[int, int]:
    cells = _cells(layout)
    return max(1, len(cells)), sum(cell.type is Type.ADDRESS for cell in cells)


@implements(declarations.has_field)
def _has_field(tracer: Tracer, layout: Layout, name: str) -> bool:
    return name in layout.root.fields


@implements(declarations.share_stream)
def _share_stream(tracer: Tracer, rng: Instance) -> Instance:
    # The model's own stream is the last.
    tracer.heap.streams.pop(rng.identity, None)
    tracer.heap.streams[rng.identity] = rng
    _open_group(tracer)
    return rng


@implements(declarations.deposit)
def deposit(
    tracer: Tracer,
    layout: Layout,
    name: str,
    address: Var,
    row: Operand,
    value: Value,
    may_stay_constant: bool = False,
) -> None:
    value = _storable(tracer, value)
    if _depth(value) > DEEPEST_TUPLE:
        raise Refusal(
            f"a stored value has tuples over {DEEPEST_TUPLE} deep, or ever deeper; use a list, or objects"
        )
    tracer.catalogue.admit(layout, name, value if may_stay_constant else _as_variables(value))
    field = layout.root.fields[name]
    for part in parts_of(field):
        tracer.settled(part)
    pairs: list[tuple[Var, Operand]] = []
    tracer.catalogue.cells.pair(field, value, pairs)
    cells = _cells(layout)
    for cell, number in pairs:
        tracer.lineage.note(cell, (number,))
        if cell.type is Type.ADDRESS:
            tracer.heap.stored_addresses.append(number)
        elif cell.type is Type.FLOAT and type_of(number) is Type.INT:
            number = tracer.call_kernel(numbers.exact_float, number)
        number = tracer.convert(number, Type.INT if cell.type is Type.ADDRESS else cell.type)
        index = tracer.compute(Operation.ADD, row, cells.index(cell))
        tracer.add(Store(_DTYPES.get(cell.type, "int64"), operands=(address, index, number)))


@implements(declarations.fetch)
def fetch(tracer: Tracer, layout: Layout, name: str, address: Var, row: Operand) -> Value:
    if name not in layout.root.fields:
        # The caller has checked that something is there, so only an early pass comes this way.
        tracer.fault(Text("nothing was stored here"))
    cells = _cells(layout)

    def read(cell: Var) -> Operand:
        dtype = _DTYPES.get(cell.type, "int64")
        number, index = Var(loaded_type(dtype)), tracer.compute(Operation.ADD, row, cells.index(cell))
        tracer.add(Load(dtype, targets=(number,), operands=(address, index)))
        tracer.lineage.inherit(number, cell)
        if cell in tracer.catalogue.mixed:
            tracer.heap.mixed.add(number)
            tracer.catalogue.mark_alike(number, cell)
        return tracer.convert(number, cell.type)

    return _restored(tracer, replace_variables(layout.root.fields[name], read))


def _storable(tracer: Tracer, value: Value) -> Value:
    """A value that needs nothing but cells. `rng` needs none, since an item has only one."""
    tracer.settled(value)
    if places := origins_of(value):
        tracer.move_to_heap(places)
    if isinstance(value, Instance) and not value.kind.interchangeable:
        if value.identity.whole in tracer.heap.streams:
            return Instance(value.kind, value.identity)
        if value.identity.place is not None:
            tracer.move_to_heap([value.identity.place])
    if isinstance(value, Pending):
        tracer.move_to_heap([value.identity.place])
    if isinstance(value, slice) or (isinstance(value, Instance) and not value.kind.interchangeable):
        raise Refusal(f"{describe(value)} cannot be kept in a list, a dict or an object; keep its values")
    if isinstance(value, Closure) and (cells := [cell for cell in value.cells if isinstance(cell, Cell)]):
        if not all(cell.owner.is_unique for cell in cells):
            move_variables(tracer, cells)
        for cell in cells:
            tracer.catalogue.has_changed |= not cell.owner.is_kept
            cell.owner.is_kept = tracer.heap.keeps_functions = True
    return with_members(value, [_storable(tracer, member) for member in members_of(value)])


def move_variables(tracer: Tracer, cells: Iterable[Cell]) -> NoReturn:
    """Compile again with these in scopes. Taking along what other inner functions use saves passes."""
    places = set()
    for cell in cells:
        code = cell.owner.code
        assert code is not None
        named = (inner for inner in code.inner if not inner.name.endswith(("comp>", "expr>")))
        used = {name for inner in named for name in inner.free if name in code.shared}
        places |= {(code, name) for name in (cell.name, *used)}
    tracer.heap.is_stale |= tracer.heap.keeps_functions
    tracer.move_to_heap(places)


def _depth(value: Value) -> int:
    return (type(value) is tuple) + max(map(_depth, members_of(value)), default=0)


def _as_variables(value: Value) -> Value:
    """A constant gets a cell too, or each counter would cost a pass. Those of a record stay constant."""
    if is_number(value):
        return value if isinstance(value, Var) else Var(type_of(value))
    if isinstance(value, tuple | Maybe | Choice) and origins_of(value) is None:
        return with_members(value, [*map(_as_variables, members_of(value))])
    return value


def _restored(tracer: Tracer, value: Value) -> Value:
    if isinstance(value, Instance) and not value.kind.interchangeable:
        rng = tracer.heap.streams[value.identity.whole]
        for name in value.identity.path:
            rng = tracer.call_method(rng, "child", name)
        return rng
    return with_members(value, [_restored(tracer, member) for member in members_of(value)])


@implements(declarations.has_been_int)
def _has_been_int(tracer: Tracer, value: Value) -> bool:
    return tracer.heap.is_mixed(value)
