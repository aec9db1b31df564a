"""A sweep as a flat table, for pandas and for spreadsheets."""

from __future__ import annotations

import csv
import importlib
import io
import numbers
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from gpusim.estimates import Estimate
from gpusim.estimates.complexes import ComplexEstimate
from gpusim.problems.grids import Grid

# What a spreadsheet would take for a formula, a number, a date or a truth value.
_EVALUATED = re.compile(r"[\t\r]|\s*([=+\-@＝＋－＠]|\.?\d|(true|false)\s*$)", re.IGNORECASE)  # noqa: RUF001


def optional(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ImportError(
            f"this needs {module.split('.')[0]}, which comes with gpusim's extra {extra!r}"
        ) from None


def title(label: str | int, outputs: int) -> str:
    return label if isinstance(label, str) else "value" if outputs == 1 else f"value_{label}"


def cell(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def columns(grid: Grid, means: dict[Any, Estimate], n: int) -> dict[str, Any]:
    """An array output has two columns for each element, and a complex one for each part.

    A name that is taken gets an underscore.
    """
    table: dict[str, Any] = dict(grid.values)

    def add(name: str, column: Any) -> None:
        while name in table:
            name += "_"
        table[name] = column

    for label, mean in means.items():
        parts = {"_real": mean.real, "_imag": mean.imag} if isinstance(mean, ComplexEstimate) else {"": mean}
        for index in np.ndindex(np.shape(mean.value)[1:]):
            for suffix, part in parts.items():
                name = title(label, len(means)) + (str(list(index)) if index else "") + suffix
                add(name, np.asarray(part.value)[:, *index].tolist())
                add(name + "_stderr", np.asarray(part.stderr)[:, *index].tolist())
    add("n", [n] * grid.size)
    return table


def to_pandas(table: dict[str, Any]) -> Any:
    return optional("pandas", "pandas").DataFrame(table)


def _for_spreadsheet(value: Any) -> Any:
    if isinstance(value, numbers.Real):
        return value
    return "'" + str(value) if _EVALUATED.match(str(value)) else str(value)


def to_csv(table: dict[str, Any], path: str | os.PathLike[str]) -> None:
    """Text that is not ASCII gets a byte order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    rows = [table, *zip(*table.values(), strict=True)]
    csv.writer(text).writerows([_for_spreadsheet(value) for value in row] for row in rows)
    Path(path).write_bytes(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))
