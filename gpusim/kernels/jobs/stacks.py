"""Host objects of one form, stored by column, so that a loop over them compiles once.

`at(i)` rebuilds the ith. A column of numbers is a plain array, which has `at` too.
"""

from typing import Any

from gpusim.kernels.intrinsics import assemble
from gpusim.kernels.python.arrays import Array


class Shared:
    def __init__(self, value: Any) -> None:
        self.value = value

    def at(self, i: int) -> Any:
        return self.value


class Tables:
    """One-dimensional arrays, laid end to end."""

    def __init__(self, joined: Any, starts: Any) -> None:
        self.joined, self.starts = joined, starts

    def at(self, i: int) -> Array:
        start, stop = self.starts.at(i), self.starts.at(i + 1)
        return Array(self.joined.address, self.joined.dtype, (stop - start,), (1,), start, False)


class Tuples:
    def __init__(self, columns: tuple[Any, ...]) -> None:
        self.columns = columns

    def at(self, i: int) -> tuple[Any, ...]:
        return tuple([column.at(i) for column in self.columns])


class Objects:
    def __init__(self, kind: type, names: tuple[str, ...], values: Tuples) -> None:
        self.kind, self.names, self.values = kind, names, values

    def at(self, i: int) -> Any:
        return assemble(self.kind, self.names, self.values.at(i))
