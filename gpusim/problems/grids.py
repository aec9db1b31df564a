"""A grid of parameter values."""

from __future__ import annotations

import contextlib
import functools
import inspect
import itertools
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpusim.compiler.captures import look_alikes, parameter_slots, parameters_asked_for
from gpusim.errors import ModelError
from gpusim.problems import frames
from gpusim.problems.parameters import read_parameter
from gpusim.runtime.reduce.grid_work import Columns
from gpusim.runtime.reduce.work import Work
from gpusim.runtime.times import DATES, DURATIONS, refuse_numpy_times, refuse_times, unit_needed

MOST_POINTS = 2**25
"""A point takes about 400 bytes, so a larger grid would exhaust most machines before it ran."""
_NEVER_READS = "the function never reads"


@dataclass(frozen=True)
class Grid:
    values: dict[str, list[Any]]
    """Each name's value at every point, as the user gave it."""
    size: int
    frame: Any = None
    """The DataFrame that it came from, if any, for its index and the types of its columns."""
    gaps: dict[str, np.ndarray] = field(default_factory=dict)
    """For each of a DataFrame's columns that has missing values, the points that lack one."""

    def point(self, index: int) -> dict[str, Any]:
        return {name: column[index] for name, column in self.values.items()}

    def describe(self, index: int) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self.point(index).items())

    @functools.cached_property
    def columns(self) -> Columns:
        return {name: _column(name, self._filled(name)) for name in self.values}

    def _filled(self, name: str) -> list[Any]:
        """Another value stands in a gap, so that compiling shows whether the function reads the name."""
        if name not in self.gaps:
            return self.values[name]
        stand_in = next(itertools.compress(self.values[name], ~self.gaps[name]), 1)
        return [stand_in if gap else own for own, gap in zip(self.values[name], self.gaps[name], strict=True)]

    @property
    def labels(self) -> dict[str, list[Any]]:
        """What a table shows of each point: a DataFrame's index, and the values."""
        return self.values if self.frame is None else frames.row_labels(self.frame) | self.values

    @property
    def given(self) -> dict[str, list[Any]]:
        """What a checkpoint knows it by."""
        return {f"p.{name}": column for name, column in self.values.items()}

    def check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.values:
                raise ValueError(
                    f"there is no grid name {name!r}: the names are {', '.join(map(repr, self.values))}"
                )

    def find(self, wanted: Mapping[str, Any]) -> int:
        """The one point with these values. A float may be off by rounding, as 0.1 * 3 is from 0.3."""
        self.check_names(wanted)
        matches = np.arange(self.size)
        for name, value in wanted.items():
            among = matches[~self.gaps[name][matches]] if name in self.gaps else matches
            found = _matches(self.values[name], self.columns[name], value, among)
            if not len(found):
                known = list(dict.fromkeys(repr(self.values[name][i]) for i in matches))
                listed = ", ".join(known[:12]) + ", ..." * (len(known) > 12)
                raise ValueError(f"no point has {name}={value!r}: it takes {listed}")
            matches = found
        if len(matches) > 1 and len(wanted) < len(self.values):
            rest = ", ".join(repr(name) for name in self.values if name not in wanted)
            raise ValueError(f"{len(matches)} points match; give {rest} too")
        return int(matches[0])

    @functools.cached_property
    def unreadable(self) -> dict[str, str]:
        """The names that nothing may read, each with the reason."""
        return {} if self.frame is None else frames.unreadable_names(self.frame, self.gaps)

    def advice(self, error: ModelError) -> str:
        """Why the function may not compile: for a date, for text, or for ints that a gap made floats."""
        dated = [name for name, column in self.values.items() if isinstance(column[0], DATES)]
        lines = [unit_needed(f"p.{name}", is_date=True) for name in dated]
        # Most text only labels the points, and has no part in an error.
        for name, column in self.values.items() if "a string" in str(error) else ():
            if texts := [value for value in column if isinstance(value, str)]:
                lines.append(
                    f"the grid gives {name!r} as text, such as {texts[0]!r}; convert it if it is a number"
                )
        lines += [self.unreadable[name] for name in self.gaps if isinstance(self.columns[name][0], float)]
        return "".join(f"\n{line}" for line in lines)

    def require_readable(self, function: Any, outcome: Work | ModelError) -> None:
        """`outcome` is the compiled function, or the error that compiling gave."""
        for name, why in self.unreadable.items():
            if isinstance(outcome, Work) and name in _names_wanted(function, outcome):
                raise ValueError(why)
            if isinstance(outcome, ModelError) and re.search(rf"[.']{re.escape(name)}\b", str(outcome)):
                raise ValueError(f"{why}. The function did not compile: {outcome}") from None

    def notes_on(self, work: Work) -> tuple[str, ...]:
        """Of the names that the function never reads. One that looks like a misspelling is an error."""
        read = names_read(work)
        unread = [name for name in self.values if name not in read]
        for name in unread:
            if meant := look_alikes(name, sorted(read - set(self.values))):
                listed = ", ".join(map(repr, sorted(read)))
                raise ValueError(
                    f"the function never reads {name!r}; did you mean {meant[0]!r}? It reads {listed}"
                )
        return (f"{_NEVER_READS} {', '.join(map(repr, unread))}",) if unread else ()

    def note_on_repeats(self, notes: Iterable[str]) -> str | None:
        """The note of `notes_on`, if some points differ only in names that are never read.

        Otherwise those names just label the points.
        """
        if note := next((note for note in notes if note.startswith(_NEVER_READS)), None):
            read = [map(repr, column) for name, column in self.values.items() if repr(name) not in note]
            return note if max(len(set(zip(*read, strict=True))), 1) < self.size else None
        return None


def names_read(work: Work) -> set[str]:
    return {name for part in work.parts for name in parameter_slots(part.program.slots)}


def _names_wanted(function: Any, work: Work) -> set[str]:
    """Also those for which the function has fallen back on a default."""
    asked = {name for part in work.parts for name in parameters_asked_for(part.program.slots)}
    with contextlib.suppress(ValueError):  # A built-in function has no signature.
        arguments = inspect.signature(function).parameters.values()
        asked |= {each.name for each in arguments if each.default is not each.empty}
    return names_read(work) | asked


def read_grid(grid: Any, argument: str, params: Any) -> Grid:
    if frames.is_frame(grid):
        return _read_frame(grid, argument)
    if isinstance(grid, Mapping):
        axes = {name: _axis(argument, name, values) for name, values in grid.items()}
        size = repeats = math.prod(map(len, axes.values())) if axes else 0
        _require_room(argument, size)
        values = {}
        for name, axis in axes.items():
            repeats //= len(axis)
            values[name] = [value for value in axis for _ in range(repeats)] * (size // (repeats * len(axis)))
    elif isinstance(grid, list | tuple) and all(isinstance(point, Mapping) for point in grid):
        size, defaults = len(grid), params if isinstance(params, Mapping) else {}
        _require_room(argument, size)
        values = {name: [] for point in grid for name in point}
        for index, point in enumerate(grid):
            for name, column in values.items():
                if name not in point and name not in defaults:
                    raise ValueError(f"{argument}[{index}] has no value for {name!r}, and neither has params")
                column.append(point[name] if name in point else defaults[name])
        for name, column in values.items():
            _refuse_quantities_of_time(f"{name!r} in {argument}", column)
    else:
        raise TypeError(
            f"{argument} must be a dict of lists, a list of dicts or a pandas DataFrame, not {grid!r}"
        )
    if not size or not values:
        raise ValueError(f"{argument} is empty")
    if not all(isinstance(name, str) for name in values):
        raise TypeError(f"the names in {argument} must be strings, not {list(values)!r}")
    return Grid(values, size)


def _read_frame(frame: Any, argument: str) -> Grid:
    if frame.empty:
        raise ValueError(f"{argument} is empty")
    _require_room(argument, len(frame))
    values = {name: _axis(argument, name, own) for name, own in frames.values_of(frame, argument).items()}
    return Grid(values, len(frame), frame.copy(), frames.gaps_in(frame))


def _axis(argument: str, name: str, values: Any) -> list[Any]:
    if isinstance(values, str | Mapping | set) or not isinstance(values, Iterable):
        raise TypeError(f"{argument}[{name!r}] must be a list of values, not {values!r}")
    if isinstance(values, Sized):
        _require_room(argument, len(values))
    axis = list(itertools.islice(values, MOST_POINTS + 1))
    _require_room(argument, len(axis))
    if not axis:
        raise ValueError(f"{argument}[{name!r}] is empty")
    _refuse_quantities_of_time(f"{argument}[{name!r}]", axis)
    return [value.item() if isinstance(value, np.generic) else value for value in axis]


def _require_room(argument: str, points: int) -> None:
    if points > MOST_POINTS:
        raise ValueError(
            f"{argument} has at least {points:,} points, and the limit is {MOST_POINTS:,}; "
            "use fewer values, or pass a sample of the points as a list of dicts"
        )


def _refuse_quantities_of_time(name: str, values: list[Any]) -> None:
    """A date may label a point, unless NumPy would turn it into a count of nanoseconds."""
    if any(issubclass(kind, (*DURATIONS, np.datetime64)) for kind in set(map(type, values))):
        for value in values:
            (refuse_times if isinstance(value, DURATIONS) else refuse_numpy_times)(name, value)


def _column(name: str, values: list[Any]) -> np.ndarray | Sequence[Any]:
    if all(issubclass(kind, numbers.Real) for kind in set(map(type, values))):
        array = np.array(values)
        if array.dtype.kind in "bif":
            return array.astype({"b": bool, "i": np.int64, "f": np.float64}[array.dtype.kind])
    if all(isinstance(value, int | float | complex) for value in values) and complex in map(type, values):
        # As a float among ints does, so that every point has outputs of one type.
        return list(map(complex, values))
    distinct = {id(value): value for value in values}
    read = {key: read_parameter(name, value) for key, value in distinct.items()}
    return [read[id(value)] for value in values]


def _matches(values: list[Any], column: Any, wanted: Any, among: np.ndarray) -> np.ndarray:
    if isinstance(column, np.ndarray) and isinstance(wanted, numbers.Real):
        exact = column[among] == wanted
        is_rounded = column.dtype == float and not exact.any()
        return among[np.isclose(column[among], float(wanted), rtol=1e-12, atol=0) if is_rounded else exact]
    return among[[values[i] is wanted or _equal(values[i], wanted) for i in among]]


def _equal(a: Any, b: Any) -> bool:
    return bool(np.array_equal(a, b)) or (type(a) is type(b) and repr(a) == repr(b) and "..." not in repr(a))
