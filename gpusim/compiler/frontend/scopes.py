"""The variables that a function shares with the functions inside it.

They dissolve into cells of the tracer's state. Those that a stored function or a coroutine needs move to a
row of the heap instead: a scope, of which each call makes its own.
"""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

from gpusim.compiler.frontend import hosts, storage
from gpusim.compiler.frontend.code import Code
from gpusim.compiler.frontend.kinds import owners_in
from gpusim.compiler.frontend.values import (
    Cell,
    Closure,
    Host,
    Identity,
    InScope,
    Refusal,
    Scope,
    Text,
    Value,
)
from gpusim.kernels import heap

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer

SCOPES = "<scopes>"
"""A function's scopes travel among its arguments, so that a recursive call may bring others."""


def unbound(name: str) -> Text:
    return Text(f"`{name}` is used before it has a value")


@functools.lru_cache(maxsize=2048)
def _assignments(code: Code, name: str) -> int:
    own = sum(each[:2] == ("store_cell", name) for each in code.instructions)
    return own + sum(_assignments(inner, name) for inner in code.inner if name in inner.free)


class SharedVariables:
    """Where one call keeps its shared variables, and those that it takes from the functions around it."""

    def __init__(self, tracer: Tracer, function: Closure, identity: Identity, arguments: dict[str, Value]):
        self.tracer, self.function, self.identity = tracer, function, identity
        code = identity.code = function.code
        self.scopes: tuple[Scope, ...] = arguments.get(SCOPES, ())
        self.homes: dict[str, Cell | Host | InScope] = dict(zip(code.free, function.cells, strict=True))
        for name in code.shared:
            self.homes[name] = Cell(identity, name)
        if stored := [name for name in code.shared if (code, name) in tracer.facts.in_heap]:
            self._open_scope(stored, arguments)
        for name in code.shared:
            if name in arguments:
                self.write(name, tracer.state.locals.pop(name))

    def _open_scope(self, names: list[str], arguments: dict[str, Value]) -> None:
        tracer, code = self.tracer, self.function.code
        for name in names:
            is_given = name in arguments
            self.homes[name] = InScope(len(self.scopes), is_given, _assignments(code, name) + is_given > 1)
        layout = storage.new_layout(tracer, code)
        self.scopes += (Scope((layout, tracer.call_kernel(heap.row, *storage.row_of(tracer, layout)))),)

    def home_of(self, name: str) -> Cell | Host | InScope:
        home = self.homes[name]
        if isinstance(home, Cell) and self.tracer.heap.coroutines.is_outside(home.owner):
            storage.move_variables(self.tracer, [home])
        return home

    def read_outside_state(self, name: str) -> Value:
        """A variable whose home is no `Cell`."""
        tracer, home = self.tracer, self.homes[name]
        if isinstance(home, Host):
            return hosts.cell_contents(tracer, home, name)
        assert isinstance(home, InScope)
        layout, address = self.scopes[home.position]
        if not home.is_given:
            is_set = name in layout.root.fields and storage.fetch(tracer, layout, name + "?", address, 0)
            tracer.require(is_set, unbound(name))
        return storage.fetch(tracer, layout, name, address, 0)

    def write(self, name: str, value: Value) -> None:
        tracer, home = self.tracer, self.home_of(name)
        if isinstance(home, Host):
            raise Refusal(f"`{name}` is captured from outside, and cannot be changed")
        if isinstance(home, Cell):
            tracer.state.cells[home] = value
            return
        layout, address = self.scopes[home.position]
        storage.deposit(tracer, layout, name, address, 0, value, may_stay_constant=not home.is_reassigned)
        if not home.is_given:
            storage.deposit(tracer, layout, name + "?", address, 0, True)

    def closure(self, code: Code) -> Closure:
        """It takes only the scopes that it uses."""
        homes = [self.homes[name] for name in code.free]
        used = sorted({home.position for home in homes if isinstance(home, InScope)})
        cells = (h._replace(position=used.index(h.position)) if isinstance(h, InScope) else h for h in homes)
        scopes = tuple(self.scopes[position] for position in used)
        return Closure(code, self.function.module, tuple(cells), scopes=scopes)

    def drop(self, result: Value) -> None:
        """Forget the call's own cells as it ends, unless a function that uses them may outlive it."""
        state = self.tracer.state
        if not self.function.code.shared or self.identity.is_kept:
            return
        others = (value for cell, value in state.cells.items() if cell.owner is not self.identity)
        if self.identity not in owners_in((result, *others)):
            state.cells = {cell: v for cell, v in state.cells.items() if cell.owner is not self.identity}
