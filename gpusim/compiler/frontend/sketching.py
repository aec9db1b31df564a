"""Spares a pass that is already outdated from compiling again what an earlier one has seen.

Such a pass writes no code that will run. It only looks for what layouts must hold, so the types that an
instruction gave last time are all that it needs. The last pass compiles everything.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from gpusim.compiler.frontend.kinds import kind_of, owners_in, parts_of
from gpusim.compiler.frontend.values import Cell, Choice, Instance, Layout, Pending, Value
from gpusim.compiler.ir import Var, is_number, next_serial
from gpusim.kernels.python.iteration import Iterator

if TYPE_CHECKING:
    from gpusim.compiler.frontend.tracer import Tracer


class Sketch(NamedTuple):
    """What an instruction left in place of its operands, and the cells that it changed."""

    results: list[Value]
    cells: dict[Cell, Value]


def _signature(tracer: Tracer, part: Value) -> object:
    if isinstance(part, Var):
        return part.type, part in tracer.catalogue.mixed, part in tracer.catalogue.with_bools
    if isinstance(part, Layout):
        return part.root, part.root.version
    if isinstance(part, Choice):
        return tuple(part.options)
    return (
        (type(part), part) if is_number(part) else part.kind if isinstance(part, Instance) else kind_of(part)
    )


def _has_a_position(part: Value) -> bool:
    return isinstance(part, Pending | slice) or (
        isinstance(part, Instance) and issubclass(part.kind, Iterator)
    )


def run_or_recall(
    tracer: Tracer, items: list[Value], count: int, run: Callable[[], list[Value]]
) -> list[Value]:
    """The stack after a user's instruction, which takes `count` operands at most."""
    below, parts = items[:-count], list(parts_of(tuple(items[-count:])))
    if any(map(_has_a_position, parts)):
        return run()
    in_heap = tracer.facts.in_heap
    key = (
        tracer.site,
        tracer.place in in_heap,
        (tracer.place, "array") in in_heap,
        *(_signature(tracer, part) for part in parts),
    )
    if tracer.catalogue.has_changed and (sketch := tracer.sketches.get(key)) is not None:
        tracer.state.cells.update(sketch.cells)
        return below + sketch.results
    cells, frames, start = dict(tracer.state.cells), tracer.user_frames, next_serial()
    jumps = len(tracer.arrivals)
    items = run()
    if len(tracer.arrivals) > jumps:
        # It may raise, and a sketch would leave its handler out.
        return items
    results = items[len(below) :]
    is_contained = all(old is new for old, new in zip(below, items, strict=False)) and len(items) >= len(
        below
    )
    if is_contained and frames == tracer.user_frames and not any(owners_in(tuple(results))):
        older = ((cell, value) for cell, value in tracer.state.cells.items() if cell.owner.born < start)
        changed = {cell: value for cell, value in older if cells.get(cell) is not value}
        tracer.sketches[key] = Sketch(results, changed)
    return items
