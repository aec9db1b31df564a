"""What the tracer knows about the coroutines of one item."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from gpusim.compiler.frontend.code import Code
from gpusim.compiler.frontend.values import Cell, Identity, Layout, Value
from gpusim.compiler.ir import Coroutines, Label, Location


@dataclass(eq=False)
class Family:
    """The coroutines that share one compiled body."""

    key: Hashable
    function: Value
    arguments: tuple[Value, ...]
    """Those of the first call, which show where generators are among them."""
    layout: Layout
    location: Location | None
    label: Label = field(default_factory=Label)


@dataclass(eq=False)
class Group:
    """All the coroutines of one item."""

    site: int = 0
    shared: dict[Cell, Value] = field(default_factory=dict)
    """For each cell of the item's streams, the variables that carry it across a transfer. Passes share it."""
    statement: Coroutines = field(default_factory=lambda: Coroutines(Label()))
    families: dict[Hashable, Family] = field(default_factory=dict)
    waiting: list[Family] = field(default_factory=list)
    """Those whose bodies are not compiled yet."""
    inlined: list[Code] = field(default_factory=list)
    """The generators whose own code encloses the point being compiled."""
    driver: Value = False
    """The generator in the heap that runs those, or else whether a process does."""
    yielded_callee: Value = None
    """What is being called, if its result goes straight to a `yield`."""
    unclosed: Location | None = None
    """A `yield` at which closing its generator would run the user's code."""
    has_resumed: bool = False
    start: int = 0
    """The serial at which the body that is being compiled began, or 0 outside them all."""

    def is_outside(self, owner: Identity) -> bool:
        """Whether it was made outside the body being compiled, so that only the heap can share it."""
        return owner.born < self.start


@contextmanager
def replaced(owner: Any, **attributes: Any) -> Iterator[None]:
    before = {name: getattr(owner, name) for name in attributes}
    vars(owner).update(attributes)
    try:
        yield
    finally:
        vars(owner).update(before)
