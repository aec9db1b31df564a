"""Shuffles. The device draws the partners of Fisher and Yates's swaps, and one CPU worker makes them."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index

from gpusim.generator.core import Stream
from gpusim.generator.results import Rearranged
from gpusim.kernels.jobs.sequential import swap_down
from gpusim.kernels.samplers.selection import integer_sampler
from gpusim.runtime.sequential import run_once

SWAPS_AT_ONCE = 2**17


def _moves_as_integer(dtype: np.dtype) -> bool:
    return dtype.itemsize in (1, 2, 4, 8) and not dtype.hasobject


def _is_swappable(x: np.ndarray) -> bool:
    """Whether a kernel can move the elements in place."""
    is_plain = type(x) is np.ndarray and _moves_as_integer(x.dtype)
    return is_plain and x.flags.c_contiguous and x.ctypes.data % x.itemsize == 0


class PermutationMethods(Stream):
    def shuffle(self, x: Any, axis: int = 0, *, method: str = "auto") -> None:
        """Put a list `x`, or the slices of an array along `axis`, in a random order, in place.

        From the last position k down, counting from 1, it swaps each with one of the first k.
        With `method="inversion"`, the textbook's, that is number ceil(k u).
        """
        length = len(x)
        if isinstance(x, np.ndarray):
            if not x.flags.writeable:
                raise ValueError("the array to shuffle is read-only")
            axis = normalize_axis_index(axis, x.ndim)
            if axis == 0 and x.size and _is_swappable(x):
                self._shuffle_rows(x[None] if x.ndim == 1 else x.reshape(1, length, -1), method)
            else:
                x[...] = self.permutation(x, axis, method=method)
            return
        if axis != 0:
            raise NotImplementedError("only an array can be shuffled along an axis other than 0")
        if not hasattr(x, "__setitem__"):
            raise TypeError(f"a {type(x).__name__} cannot be changed in place; use permutation")
        if not isinstance(x, Sequence):
            message = f"a {type(x).__name__} is not a sequence, so shuffling it may go wrong; use permutation"
            warnings.warn(message, stacklevel=2)
        for position, item in enumerate([x[i] for i in self._order(length, method).tolist()]):
            x[position] = item

    def permutation(self, x: Any, axis: int = 0, *, method: str = "auto") -> Rearranged:
        """A copy of `x` shuffled along `axis`, or for an integer a shuffled `np.arange(x)`.

        `method` is that of `shuffle`.
        """
        if isinstance(x, int | np.integer):
            return self._order(operator.index(x), method)
        array = x if isinstance(x, np.ma.MaskedArray) else np.asarray(x)
        axis = normalize_axis_index(axis, array.ndim)
        if array.ndim == 1 and _is_swappable(array):
            array = array.copy()
            self._shuffle_rows(array[None], method)
            return array
        return array.take(self._order(array.shape[axis], method), axis)

    def permuted(self, x: Any, *, axis: int | None = None, out: np.ndarray | None = None) -> Rearranged:
        """Shuffle each line of `x` along `axis` on its own, or all its elements if `axis` is None."""
        array = np.asarray(x)
        if out is not None:
            if not isinstance(out, np.ndarray):
                raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
            if out.shape != array.shape or not out.flags.writeable:
                raise ValueError(f"out must be writeable, and have the shape of x, {array.shape}")
            if not np.can_cast(array.dtype, out.dtype):
                raise TypeError(f"out has dtype {out.dtype}, which cannot hold {array.dtype}")
        lines = array if axis is None else np.moveaxis(array, axis, -1)
        is_direct = _moves_as_integer(lines.dtype)
        work = lines.copy() if is_direct else np.arange(lines.size).reshape(lines.shape)
        if work.size:
            self._shuffle_rows(work.reshape(-1, work.size if axis is None else work.shape[-1]), "auto")
        result = work if is_direct else lines.take(work.ravel()).reshape(lines.shape)
        result = result if axis is None else np.moveaxis(result, -1, axis)
        if out is None:
            return result
        out[...] = result
        return out

    def _order(self, length: int, method: str) -> np.ndarray:
        order = np.arange(length, dtype=np.int64)
        self._shuffle_rows(order[None], method)
        return order

    def _shuffle_rows(self, rows: np.ndarray, method: str, settled: int | None = None) -> None:
        """Shuffle each row in place, or only until its last `settled` positions have their elements."""
        law, length = integer_sampler(method), rows.shape[1]
        rows = rows.view(f"i{rows.itemsize}")
        lowest = 1 if settled is None else max(length - settled, 1)
        height = max(SWAPS_AT_ONCE // max(length, 1), 1)
        with self._lock:
            for top in range(0, len(rows), height):
                block = rows[top : top + height]
                for last in range(length - 1, lowest - 1, -SWAPS_AT_ONCE):
                    highs = np.arange(last, max(last - SWAPS_AT_ONCE, lowest - 1), -1)
                    highs = highs[None] if len(block) == 1 else np.tile(highs, (len(block), 1))
                    partners = self._draw(law, (0, highs), (), None, None)
                    run_once(swap_down, block, last, partners)
