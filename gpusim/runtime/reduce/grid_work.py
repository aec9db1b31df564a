"""Turns a sweep into work: one program wherever that will do, with a table of what differs by point."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gpusim.compiler.captures import parameter_slots
from gpusim.compiler.program import Program
from gpusim.compiler.tabulate import tabulate
from gpusim.runtime.reduce.binding import compile_job, frozen
from gpusim.runtime.reduce.work import REDUCE_WORDS, Job, Part, Work

Columns = Mapping[str, np.ndarray | Sequence[Any]]
"""Each grid name's value at every point: an array for plain numbers, and else a list."""


class _Group(NamedTuple):
    """Points that differ in numbers alone, with the job and the arguments of the first."""

    points: list[int]
    job: Job
    arguments: list[Any]


def grid_work(job_at: Callable[[dict[str, Any]], Job], columns: Columns, count: int) -> Work:
    """`job_at` gives the job with some parameters replaced."""
    numeric = {name: column for name, column in columns.items() if isinstance(column, np.ndarray)}
    while True:
        bound, fixed = _bind_groups(job_at, columns, numeric, count)
        if not fixed:
            break
        numeric = {name: column for name, column in numeric.items() if name not in fixed}
    parts = [_part(compiled, groups, numeric) for compiled, groups in bound.items()]
    if len({part.program.outputs.complexes for part in parts if part.program.outputs}) > 1:
        raise ValueError("an output is complex at some points and real at others; return complex(...) of it")
    shapes = {part.program.outputs.shapes for part in parts if part.program.outputs}
    if len(shapes) > 1:
        raise ValueError(f"the outputs must have the same shapes at every point, not {sorted(shapes)}")
    if len({part.program.outputs.tallies for part in parts if part.program.outputs}) > 1:
        why = "they differ in kind from point to point"
        return grid_work(lambda changes: job_at(changes)._replace(dense_tallies=why), columns, count)
    bindings = [(compiled, group.job) for compiled, groups in bound.items() for group in groups]
    return Work(parts, job_at({}).order, bindings)


def _bind_groups(
    job_at: Callable[[dict[str, Any]], Job], columns: Columns, numeric: Mapping[str, np.ndarray], count: int
) -> tuple[dict[Program, list[_Group]], set[str]]:
    """Bind once for all the points that differ in numbers alone. Some numbers may prove to fix a size."""
    others = [column for name, column in columns.items() if name not in numeric]
    keys = [column.tolist() if isinstance(column, np.ndarray) else list(map(id, column)) for column in others]
    groups: dict[Any, list[int]] = defaultdict(list)
    for point, key in enumerate(zip(*keys, strict=True) if keys else [()] * count):
        groups[key].append(point)
    bound = defaultdict(list)
    for points in groups.values():
        job = job_at({name: column[points[0]] for name, column in columns.items()})
        compiled, arguments = compile_job(job)
        positions = parameter_slots(compiled.slots)
        if fixed := {name for name in numeric if name in positions and positions[name] is None}:
            return {}, fixed
        bound[compiled].append(_Group(points, job, arguments))
    return bound, set()


def _part(compiled: Program, groups: list[_Group], numeric: Mapping[str, np.ndarray]) -> Part:
    points = np.concatenate([group.points for group in groups])
    sizes, first = [len(group.points) for group in groups], groups[0].arguments
    from_grid = {at: numeric[name] for name, at in parameter_slots(compiled.slots).items() if name in numeric}
    table: dict[int, np.ndarray] = {}
    arrays: dict[int, list[np.ndarray]] = {}
    for position, argument in enumerate(first):
        values = [group.arguments[position] for group in groups]
        if position in from_grid:
            column = from_grid[position][points]
            table[position] = column.view(np.int64) if column.dtype == np.float64 else column.astype(np.int64)
        elif not isinstance(argument, np.ndarray):
            if len(set(values)) > 1:
                table[position] = np.repeat(np.array(values, np.int64), sizes)
        elif any(value is not argument for value in values):
            distinct = {id(value): value for value in values}
            index = {key: number for number, key in enumerate(distinct)}
            arrays[len(table)] = [frozen(value) for value in distinct.values()]
            table[position] = np.repeat([index[id(value)] for value in values], sizes)
    tabulated = tabulate(compiled, tuple(REDUCE_WORDS + position for position in table))
    words = np.column_stack(list(table.values())) if table else None
    return Part(tabulated, list(map(frozen, first)), points, words, arrays)
