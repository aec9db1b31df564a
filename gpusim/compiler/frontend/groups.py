"""What the tracer knows about the coroutines of one item."""

from __future__ import annotations

from dataclasses import dataclass

from gpusim.compiler.frontend.values import Identity, Layout


@dataclass(eq=False)
class Group:
    streams: Layout
    """For each cell of the item's streams, the variables that carry it into and out of coroutines."""
    start: int = 0
    """The serial at which the body that is being compiled began, or 0 outside them all."""

    def is_outside(self, owner: Identity) -> bool:
        """Whether it belongs to code that may have stopped anywhere, or ended, by the time that this runs."""
        return owner.born < self.start
