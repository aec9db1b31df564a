"""Results as flat tables, for pandas and for spreadsheets."""

from __future__ import annotations

import csv
import importlib
import io
import numbers
import os
import re
from collections.abc import Iterable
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


def element(title: str, index: tuple[int, ...]) -> str:
    return title + (str(list(index)) if index else "")


class Names:
    """The names of a table's columns. One that is taken gets an underscore."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = set(taken)

    def free(self, name: str) -> str:
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name


def cell(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def columns(grid: Grid, means: dict[Any, Estimate], n: int) -> dict[str, Any]:
    """What follows the grid's own. An array has two for each element, and a complex output for each part."""
    table, names = {}, Names(grid.labels)
    for label, mean in means.items():
        parts = {"_real": mean.real, "_imag": mean.imag} if isinstance(mean, ComplexEstimate) else {"": mean}
        for index in np.ndindex(np.shape(mean.value)[1:]):
            for suffix, part in parts.items():
                name = element(title(label, len(means)), index) + suffix
                table[names.free(name)] = np.asarray(part.value)[:, *index].tolist()
                table[names.free(name + "_stderr")] = np.asarray(part.stderr)[:, *index].tolist()
    table[names.free("n")] = [n] * grid.size
    return table


def to_pandas(grid: Grid, results: dict[str, Any]) -> Any:
    pandas = optional("pandas", "pandas")
    if grid.frame is None:
        return pandas.DataFrame(grid.values | results)
    return pandas.concat([grid.frame, pandas.DataFrame(results, grid.frame.index)], axis=1)


def _for_spreadsheet(value: Any) -> Any:
    if isinstance(value, numbers.Real):
        return value
    return "'" + str(value) if _EVALUATED.match(str(value)) else str(value)


def to_csv(grid: Grid, results: dict[str, Any], path: str | os.PathLike[str]) -> None:
    """Text that is not ASCII gets a byte order mark, without which Excel misreads UTF-8."""
    text, table = io.StringIO(), grid.labels | results
    for name, gaps in grid.gaps.items():
        table[name] = ["" if gap else value for value, gap in zip(table[name], gaps, strict=True)]
    rows = [table, *zip(*table.values(), strict=True)]
    csv.writer(text).writerows([_for_spreadsheet(value) for value in row] for row in rows)
    Path(path).write_bytes(text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig"))
