"""Builds the stacks through which device code loops over many samplers."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusim.compiler.captures import plain
from gpusim.kernels.intrinsics import Record
from gpusim.kernels.jobs import stacks


def form_of(value: Any) -> object:
    """Equal for objects that differ in their numbers and tables alone."""
    value = plain(value)
    if isinstance(value, np.ndarray):
        return value.dtype.name, np.ndarray
    if isinstance(value, tuple):
        return tuple(map(form_of, value))
    if isinstance(value, Record):
        return type(value), tuple(vars(value)), form_of(tuple(vars(value).values()))
    if type(value) in (int, float):
        return type(value)
    return value if isinstance(value, str) else id(value)


def grouped(records: Sequence[Record]) -> tuple[tuple[Any, np.ndarray], ...]:
    """A stack for each form, with the positions of its members."""
    positions: dict[object, list[int]] = {}
    form_once = functools.cache(form_of)
    for position, record in enumerate(records):
        positions.setdefault(tuple(map(form_once, vars(record).values())), []).append(position)
    return tuple((stack([records[j] for j in each]), np.array(each, np.int64)) for each in positions.values())


def stack(values: Sequence[Any]) -> Any:
    """The values must have one form."""
    first = plain(values[0])
    if type(first) in (int, float):
        return np.array(values, np.int64 if type(first) is int else np.float64)
    if all(value is values[0] for value in values):
        return stacks.Shared(first)
    if isinstance(first, np.ndarray):
        return stacks.Tables(np.concatenate(values), np.cumsum([0, *map(len, values)], dtype=np.int64))
    if isinstance(first, tuple):
        return stacks.Tuples(tuple(map(stack, zip(*values, strict=True))))
    if isinstance(first, Record):
        columns = tuple(stack([vars(value)[name] for value in values]) for name in vars(first))
        return stacks.Objects(type(first), tuple(vars(first)), stacks.Tuples(columns))
    return stacks.Shared(first)
