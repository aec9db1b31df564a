"""The items of a stratified integral: pairs of points that share a cell, and VEGAS's training points.

Counts are held as floats, since lanes have no integer division. They are small enough to stay exact.
"""

from typing import Any, NamedTuple

from gpusim.kernels.intrinsics import Record, announce_outputs, constant
from gpusim.kernels.jobs.items import MOST_UNROLLED_DIMENSIONS, axes, weighted
from gpusim.kernels.primitives import floor, fma
from gpusim.kernels.python.arrays import Array, empty
from gpusim.kernels.uniforms import GREATEST_UNIFORM
from gpusim.kernels.variates import UNIFORM, Kind

BINS = 1024
LEAST_COORDINATE = 2.0**-300


class Boxes(NamedTuple):
    """Equal boxes. A lap is cut into equal slots, and each box owns a run of them."""

    sides: Any
    """By dimension, the number of boxes."""
    owners: Any
    """By slot."""
    first_slots: Any
    """By box, and then the number of slots."""


class Strata(NamedTuple):
    """A lap covers the unit cube once. The last may be short, and then has larger cells."""

    pairs: float
    lap: float
    slabs: Any
    """By dimension, into how many the cube or a box is cut."""
    first_stream: int = 0
    boxes: Boxes | None = None
    edges: Any = None
    """The map: by dimension, the edges of `BINS` equally likely bins."""


class Listed(Record):
    """A source whose uniforms are given."""

    taken = 0

    def __init__(self, uniforms: Array) -> None:
        self.uniforms = uniforms

    def next(self, kind: Kind) -> float:
        self.taken += 1
        return self.uniforms.at(self.taken - 1)


class Cell(Record):
    """The cell of one pair, and the weight that makes up for its box's share of the pairs."""

    def __init__(self, strata: Any, dimensions: int, item: int) -> None:
        self.lows, self.widths = empty(dimensions), empty(dimensions)
        start = floor(item / strata.lap) * strata.lap
        index, count = item - start, min(strata.lap, strata.pairs - start)
        if strata.boxes is None:
            self.weight = 1.0
            self._cut(strata.slabs, index, count)
        else:
            self.weight = self._cut_a_box(strata.boxes, strata.slabs, index, count)

    def _cut(self, slabs: Array, index: float, count: float) -> None:
        """Each slab is as wide as its share of the pairs, so any count gets the same density everywhere."""
        for j in axes(len(self.lows)):
            low, width = 0.0, 1.0
            if slabs.at(j) > 1:
                per_pair, per_slab = 1.0 / count, 1.0 / slabs.at(j)
                slab = floor(fma(index + 1.0, slabs.at(j), -0.5) * per_pair)
                first = floor(fma(slab, count, 0.5) * per_slab)
                index, count = index - first, floor(fma(slab + 1.0, count, 0.5) * per_slab) - first
                low, width = first * per_pair, count * per_pair
            self.lows.put(j, low)
            self.widths.put(j, width)

    def _cut_a_box(self, boxes: Any, slabs: Array, index: float, count: float) -> float:
        per_slot = count / len(boxes.owners)
        box = boxes.owners.at(int(index / per_slot))
        first = boxes.first_slots.at(box)
        slots = boxes.first_slots.at(box + 1) - first
        self._cut(slabs, index - first * per_slot, slots * per_slot)
        digits = float(box)
        for j in axes(len(self.lows)):
            if boxes.sides.at(j) > 1:
                side = 1.0 / boxes.sides.at(j)
                higher = floor((digits + 0.5) * side)
                self.lows.put(j, (digits - higher * boxes.sides.at(j) + self.lows.at(j)) * side)
                self.widths.put(j, self.widths.at(j) * side)
                digits = higher
        return len(boxes.owners) / (slots * (len(boxes.first_slots) - 1))

    def draw(self, source: Any) -> Array:
        point = empty(len(self.lows))
        for j in axes(len(point)):
            point.put(j, min(fma(self.widths.at(j), source.next(UNIFORM), self.lows.at(j)), GREATEST_UNIFORM))
        return point


def through_map(edges: Any, point: Array) -> tuple[Array, float]:
    """Where the map sends a point, and its Jacobian there."""
    if edges is None:
        return point, 1.0
    image, jacobian = empty(len(point)), 1.0
    for j in axes(len(point)):
        position = point.at(j) * BINS
        edge = j * (BINS + 1) + int(position)
        low = edges.at(edge)
        width = edges.at(edge + 1) - low
        u = fma(width, position - floor(position), low)
        image.put(j, min(max(u, LEAST_COORDINATE), GREATEST_UNIFORM))
        jacobian *= width * BINS
    return image, jacobian


def _value_in(cell: Cell, task: Any, source: Any) -> Any:
    point, jacobian = through_map(task.strata.edges, cell.draw(source))
    result = task.evaluate(task, Listed(point))
    return result if task.strata.edges is None else weighted(result, jacobian * cell.weight)


def _cell_and_source(strata: Any, streams: Any, dimensions: int, item: int) -> tuple[Cell, Any]:
    return Cell(strata, constant(dimensions), item), streams.source(strata.first_stream + item)


def pair(task: Any, item: int) -> Any:
    """Each output gains a first axis: the mean of the two values, and half their difference."""
    cell, source = _cell_and_source(task.strata, task.streams, task.dimensions, item)
    first, second = _value_in(cell, task, source), _value_in(cell, task, source)
    both = zip(announce_outputs(first), announce_outputs(second), strict=True)
    outputs = tuple([_mean_and_gap(a, b) for a, b in both])
    return outputs if isinstance(first, tuple) else outputs[0]


def _mean_and_gap(a: Any, b: Any) -> Array:
    result = empty((2, *a.shape) if isinstance(a, Array) else 2)
    result[0], result[1] = 0.5 * a + 0.5 * b, 0.5 * a - 0.5 * b
    return result


def first_of_pair(task: Any, item: int) -> Any:
    cell, source = _cell_and_source(task.strata, task.streams, task.dimensions, item)
    return _value_in(cell, task, source)


def training_point(task: Any, item: int) -> Any:
    """The weighted outputs, the map's Jacobian, the box's weight, and the point before the map."""
    cell, source = _cell_and_source(task.strata, task.streams, task.dimensions, item)
    point = cell.draw(source)
    image, jacobian = through_map(task.strata.edges, point)
    values = weighted(task.evaluate(task, Listed(image)), jacobian * cell.weight)
    return (*announce_outputs(values), jacobian, cell.weight, point)


def leading_uniforms(strata: Any, streams: Any, dimensions: int, is_second: bool, item: int) -> Any:
    """Enough of a point's coordinates to name it in an error."""
    cell, source = _cell_and_source(strata, streams, dimensions, item)
    point = cell.draw(source)
    if is_second:
        point.assign(cell.draw(source))
    image = through_map(strata.edges, point)[0]
    return tuple([image.at(j) for j in range(min(len(image), MOST_UNROLLED_DIMENSIONS))])
