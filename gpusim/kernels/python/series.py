"""A pandas Series in device code."""

from typing import Any

from gpusim.kernels.intrinsics import refuse
from gpusim.kernels.python.arrays import Array


class Series(Array):
    """An array of its values, except where pandas would mean something else."""

    noun = "a pandas Series"
    public = (*Array.public, "iloc", "to_numpy", "values")

    def __init__(self, values: Array, is_labelled: bool) -> None:
        Array.__init__(self, values.address, values.dtype, values.shape, values.strides, values.offset, False)
        self.values = self.iloc = values
        self.is_labelled = is_labelled

    def to_numpy(self) -> Array:
        return self.values

    def __getitem__(self, index: Any) -> Any:
        if self.is_labelled and not (isinstance(index, Array) and index.dtype == "bool"):
            refuse("this Series has labels that are not its positions; use .iloc[i] or .values")
        return self.values[index]

    def var(self, *, ddof: int = 1) -> float:
        return self.values.var(ddof=ddof)

    def std(self, *, ddof: int = 1) -> float:
        return self.values.std(ddof=ddof)
