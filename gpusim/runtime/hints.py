"""The types that public signatures share. Only type checkers and readers use them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol, SupportsFloat, SupportsIndex, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Element_co = TypeVar("Element_co", bound=np.generic, covariant=True)

if TYPE_CHECKING:
    # A default lets users write a bare `Distribution` or `Fifo`. Python's own TypeVar has one only from 3.13.
    import typing_extensions

    Drawn_co = typing_extensions.TypeVar("Drawn_co", covariant=True, default=Any)
    Held = typing_extensions.TypeVar("Held", default=Any)
else:
    Drawn_co, Held = TypeVar("Drawn_co", covariant=True), TypeVar("Held")


class ArrayOf(Protocol[Element_co]):
    """An array or a Series. NumPy's scalars have `__array__` too, so the length tells them apart."""

    def __len__(self) -> int: ...
    def __array__(self) -> np.ndarray[Any, np.dtype[Element_co]]: ...


class CudaArray(Protocol):
    @property
    def __cuda_array_interface__(self) -> Any: ...


Number: TypeAlias = float | SupportsFloat
"""An argument that must be a single number."""
Whole: TypeAlias = int | SupportsIndex

# An argument that may be either. The two share no type, so a checker can always tell which result it gives.
Scalar: TypeAlias = float | np.floating | np.integer | np.bool_
Array: TypeAlias = ArrayOf[Any] | Sequence["Scalar | Array"]
Numbers: TypeAlias = Scalar | Array

# Data whose type decides that of the draws.
Integer: TypeAlias = int | np.integer | np.bool_
IntegerData: TypeAlias = Sequence[Integer] | ArrayOf[np.integer | np.bool_]
FloatData: TypeAlias = Sequence[Number] | ArrayOf[np.floating]

Shape: TypeAlias = SupportsIndex | Sequence[SupportsIndex]
Size: TypeAlias = Shape | None
Fillable: TypeAlias = np.ndarray | CudaArray
Out: TypeAlias = Fillable | None

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.int64]
FloatVector: TypeAlias = np.ndarray[tuple[int], np.dtype[np.float64]]
IntVector: TypeAlias = np.ndarray[tuple[int], np.dtype[np.int64]]
