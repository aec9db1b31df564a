"""Decides whether what CPython returned agrees with an item's compiled outputs."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Mapping
from numbers import Complex, Real
from typing import Any

import numpy as np

from gpusim.compiler.outputs import Outputs

RELATIVE_TOLERANCE = 1e-9
"""gpusim's functions and the C library's differ in their last bit, and a long model adds those up."""
LOOSEST_TOLERANCE = 1e-5
"""For float32, and the most that is put down to cancellation, which is absolute for a value below 1."""
SPREADS_ALLOWED = 100
"""Compiled sums add in order, and so round more than NumPy's, which add in pairs."""


class Mismatch(Exception):
    """It says how the two differ."""


def compare(row: np.ndarray, outputs: Outputs, result: Any, nudged: Callable[[], Iterable[Any]]) -> None:
    """`nudged` gives CPython's results when the draws are changed in their last digits."""
    arrays = _arrays(result, outputs)
    columns = _columns(arrays)
    is_real = _by_column([np.dtype(dtype).kind == "f" for dtype in outputs.dtypes], arrays)
    is_single = _by_column([array.dtype == np.float32 for array in arrays], arrays)
    # Either part of a complex number may be off by a rounding of the whole.
    gaps, sizes = np.abs(columns - row), outputs.moduli(row[None])[0]
    allowed = is_real * np.where(is_single, LOOSEST_TOLERANCE, RELATIVE_TOLERANCE) * sizes
    if not np.all(gaps <= allowed):
        most = is_real * LOOSEST_TOLERANCE * np.maximum(1.0, sizes)
        allowed = np.fmax(allowed, np.minimum(most, SPREADS_ALLOWED * _spreads(columns, outputs, nudged())))
    for output, array in enumerate(arrays):
        span = outputs.span(output)
        for index in np.argwhere(~(gaps <= allowed)[span].reshape(array.shape)).tolist():
            compiled = row[span].reshape(array.shape)[tuple(index)].astype(outputs.dtypes[output])
            part = f"the {('real', 'imaginary')[index[-1]]} part of " if output in outputs.complexes else ""
            place = index[:-1] if part else index
            name = part + _name(outputs, output) + f" at {place}" * bool(place)
            raise Mismatch(f"{name} is {compiled} when compiled, but {array[tuple(index)]} in CPython")


def _spreads(columns: np.ndarray, outputs: Outputs, results: Iterable[Any]) -> np.ndarray:
    """How far rounding alone moves each column. Where large terms cancel, that is far for its size."""
    spreads = np.zeros(len(columns))
    for result in results:
        with contextlib.suppress(Mismatch), np.errstate(invalid="ignore"):
            spreads = np.fmax(spreads, np.abs(_columns(_arrays(result, outputs)) - columns))
    return spreads


def _columns(arrays: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([array.ravel() for array in arrays], dtype=float)


def _by_column(flags: list[bool], arrays: list[np.ndarray]) -> np.ndarray:
    return np.repeat(flags, [array.size for array in arrays])


def _name(outputs: Outputs, output: int) -> str:
    if outputs.names:
        return f"output {outputs.names[output]!r}"
    return f"output {output}" if outputs.is_tuple else "the output"


def _arrays(result: Any, outputs: Outputs) -> list[np.ndarray]:
    """One for each output, with the shape that it has when compiled."""
    arrays = []
    for output, (value, shape) in enumerate(zip(_split(result, outputs), outputs.shapes, strict=True)):
        is_complex = output in outputs.complexes
        array, shape = _as_array(value, is_complex), shape[:-1] if is_complex else shape
        if array is None:
            wanted = "numbers" if is_complex else "real numbers"
            raise Mismatch(f"{_name(outputs, output)} is {value!r:.60} in CPython, which is not {wanted}")
        if array.shape != shape:
            name = _name(outputs, output)
            raise Mismatch(f"{name} has the shape {shape} when compiled, but {array.shape} in CPython")
        arrays.append(np.stack((array.real, array.imag), axis=-1) if is_complex else array)
    return arrays


def _split(result: Any, outputs: Outputs) -> list[Any]:
    if isinstance(result, Mapping):
        by_name, names = {str(key): value for key, value in result.items()}, outputs.names or ()
        if hasattr(result, "__missing__"):
            by_name |= {name: result[name] for name in names if name not in by_name}
        if by_name.keys() != set(names):
            raise Mismatch(f"the outputs are {list(names)} when compiled, but {list(by_name)} in CPython")
        return [by_name[name] for name in names]
    if not outputs.is_tuple:
        return [result]
    count = len(outputs.shapes)
    if not (isinstance(result, tuple | list) or np.ndim(result)) or len(result) != count:
        raise Mismatch(f"there are {count} outputs when compiled, but CPython returns {result!r:.60}")
    return list(result)


def _as_array(value: Any, is_complex: bool) -> np.ndarray | None:
    try:
        array = np.asarray(value)
        if array.dtype == object and all(isinstance(x, Complex if is_complex else Real) for x in array.flat):
            array = array.astype(complex if is_complex else float)
    except (ValueError, OverflowError):
        return None
    return array if array.dtype.kind in "biuf" + "c" * is_complex else None
