"""Laws given by a table. Each but `Constant` takes one uniform, and its `ppf` is F^-1(u)."""

from typing import Any

from gpusim.kernels.primitives import fma
from gpusim.kernels.samplers.base import ByInversion, VariableCost
from gpusim.kernels.samplers.searches import GuidedSearch
from gpusim.kernels.variates import UNIFORM

INVERSE_DEGREE = 5


class Constant(VariableCost):
    """One value. It reads no random bits."""

    has_ppf = True

    def __init__(self, value: float, dtype: str) -> None:
        self.value, self.dtype = value, dtype

    def generate(self, source: Any) -> Any:
        return self.value

    def ppf(self, u: float) -> Any:
        return self.value


class Atoms(ByInversion):
    """Finitely many values, in increasing order."""

    def __init__(self, values: Any, search: Any, dtype: str) -> None:
        self.values, self.search, self.dtype = values, search, dtype

    def ppf(self, u: float) -> Any:
        return self.values.at(self.search.index(u))


class RearrangedAtoms(ByInversion):
    """Atoms drawn by a search that does not keep their order, so the inverse needs a table of its own."""

    def __init__(self, values: Any, search: Any, ordered: Atoms) -> None:
        self.values, self.search, self.ordered, self.dtype = values, search, ordered, ordered.dtype

    def sample(self, source: Any) -> Any:
        return self.values.at(self.search.index(source.next(UNIFORM)))

    def ppf(self, u: float) -> Any:
        return self.ordered.ppf(u)


class Bins(ByInversion):
    """Uniform within each bin, so the distribution function is piecewise linear."""

    def __init__(self, lefts: Any, rights: Any, search: GuidedSearch) -> None:
        self.lefts, self.rights, self.search = lefts, rights, search

    def ppf(self, u: float) -> float:
        i, fraction = _locate(self.search, u)
        left, right = self.lefts.at(i), self.rights.at(i)
        return min(fma(fraction, right - left, left), right)


class PolynomialInverse(ByInversion):
    """A polynomial in u between each pair of knots (Derflinger, Hörmann and Leydold, 2010)."""

    def __init__(self, knots: Any, coefficients: Any, search: GuidedSearch) -> None:
        self.knots, self.coefficients, self.search = knots, coefficients, search

    def ppf(self, u: float) -> float:
        i, fraction = _locate(self.search, u)
        rise = 0.0
        for power in range(INVERSE_DEGREE, 0, -1):
            rise = (rise + self.coefficients.at(INVERSE_DEGREE * i + power - 1)) * fraction
        left, right = self.knots.at(i), self.knots.at(i + 1)
        return min(max(left + rise * (right - left), left), right)


def _locate(search: GuidedSearch, u: float) -> tuple[int, float]:
    """The piece that u falls in, and how far through it."""
    i = search.index(u)
    below = search.cumulative.at(i)
    return i, (u - below) / (search.cumulative.at(i + 1) - below)
