"""Runs a program in CPython and compiled, and says how the two differ."""

import re
from typing import NamedTuple

import numpy as np

import gpusim as gs
from tests.compiler.oracle import SEED, compiled, flat

ITEMS = 37
"""More than the widest lanes, and no multiple of any width."""


class Failure(NamedTuple):
    kind: str
    detail: str

    def __str__(self):
        return f"{self.kind}: {self.detail}"


class Expected(NamedTuple):
    values: np.ndarray
    error: Exception | None
    """What the item after the last of `values` raised."""


def in_python(program):
    model, key, rows = program.model(), gs.Generator(SEED).key, []
    try:
        for item in range(ITEMS):
            rows.append(flat(model(gs.stream(key, item))))
    except (IndexError, KeyError, ValueError) as error:
        if not program.may_raise:
            raise
        return Expected(np.array(rows), error)
    return Expected(np.array(rows), None)


def _one_line(error):
    return " | ".join(line.strip() for line in str(error).splitlines())


def failure_of(program, device="cpu"):
    """None if the compiled program does what CPython does."""
    values, error = in_python(program)
    in_cpython = f"CPython raises {error!r} at item {len(values)}" if error else "CPython raises nothing"
    try:
        actual = compiled(program.model(), ITEMS, device=device)
    except gs.ModelError as fault:
        if not (item := re.match(r"item (\d+)", str(fault))):
            return Failure("refusal", _one_line(fault))
        if error and int(item[1]) == len(values):
            return None
        return Failure("wrong error", f"{in_cpython}, and gpusim {_one_line(fault)}")
    except Exception as raw:
        return Failure("raw exception", f"{type(raw).__name__}: {_one_line(raw)}")
    if error:
        return Failure("missed error", in_cpython)
    for item, column in np.argwhere(actual != values):
        name, got, wanted = list(program.outputs)[column], actual[item, column], values[item, column]
        return Failure("wrong number", f"item {item} has {got:.17g} for {name}, and CPython {wanted:.17g}")
    return None
