"""The functions of laws that the host has tabulated. `distributions.exact` builds them."""

from typing import Any

from gpusim.kernels.intrinsics import Record, rarely
from gpusim.kernels.math import exp, log
from gpusim.kernels.primitives import fma, select
from gpusim.kernels.probabilities.quadrature import integral
from gpusim.kernels.probabilities.solving import STEP_SLACK, lifted, root
from gpusim.kernels.samplers.base import ByInversion, both_tails
from gpusim.kernels.samplers.densities import log_power, only_if
from gpusim.kernels.samplers.tabulated import Atoms, Bins, last_not_above

CHEBYSHEV_TERMS = 21


class AtomTable(ByInversion):
    """`beyond[i]` is the mass from value i on. `ends` may lie further out, where masses underflow."""

    def __init__(self, atoms: Atoms, beyond: Any, ends: tuple[Any, Any]) -> None:
        self.atoms, self.beyond, self.ends, self.dtype = atoms, beyond, ends, atoms.dtype

    def support(self) -> tuple[float, float]:
        return self.ends

    def tails(self, x: Any) -> tuple[float, float]:
        passed = select(x < self.atoms.values.at(0), 0, last_not_above(self.atoms.values, x) + 1)
        return lifted(self.atoms.search.cumulative.at(passed), STEP_SLACK), self.beyond.at(passed)

    def density(self, x: Any) -> float:
        return self.atoms.density(x)

    def log_density(self, x: Any) -> float:
        return self.atoms.log_density(x)

    def quantile(self, u: float) -> Any:
        levels, i = self.atoms.search.cumulative, self.atoms.search.index(u)
        if rarely(u - levels.at(i) <= 2.0 * STEP_SLACK * u):
            while i > 0 and lifted(levels.at(i), STEP_SLACK) >= u:
                i -= 1
        return select(u == 0.0, self.ends[0], select(u == 1.0, self.ends[1], self.atoms.values.at(i)))


class BinTable(ByInversion):
    """`beyond[i]` is the mass from bin i on. A bin with no width is an atom."""

    def __init__(self, bins: Bins, beyond: Any) -> None:
        self.bins, self.beyond = bins, beyond

    def support(self) -> tuple[float, float]:
        return float(self.bins.lefts[0]), float(self.bins.rights[-1])

    def tails(self, x: float) -> tuple[float, float]:
        bins = self.bins
        i = last_not_above(bins.lefts, x)
        left, right, share = bins.lefts.at(i), bins.rights.at(i), bins.shares.at(i)
        if x < left:
            return 0.0, 1.0
        lower, upper = bins.search.cumulative.at(i + 1), self.beyond.at(i + 1)
        if x < right:
            lower = min(fma(share, (x - left) / (right - left), bins.search.cumulative.at(i)), lower)
            upper = min(fma(share, (right - x) / (right - left), upper), self.beyond.at(i))
        return lower, upper

    def density(self, x: float) -> float:
        return self.bins.density(x)

    def log_density(self, x: float) -> float:
        return self.bins.log_density(x)

    def quantile(self, u: float) -> float:
        return select(u == 1.0, self.bins.rights.at(len(self.bins.rights) - 1), self.bins.invert(u))


class End(Record):
    """What lies past a table's edge. The mass further out goes as a power of the distance from `anchor`.

    That is the end of the support, or a point inside if there is no end. Then the power is negative.
    """

    interchangeable = True

    def __init__(self, anchor: float, edge: float, mass: float, power: float) -> None:
        self.anchor, self.edge, self.mass, self.power = anchor, edge, mass, power

    def log_distance(self, x: float) -> float:
        return log(abs((x - self.anchor) / (self.edge - self.anchor)))

    def mass_past(self, x: float) -> float:
        return self.mass * exp(self.power * self.log_distance(x)) if self.mass > 0.0 else 0.0

    def log_density(self, x: float) -> float:
        at_edge = log(self.mass * self.power) - log(abs(self.edge - self.anchor))
        is_known = (self.mass > 0.0) & (self.power > 0.0)
        return only_if(is_known, at_edge + log_power(self.power - 1.0, self.log_distance(x)))


class Panels(Record):
    """A density whose logarithm is a Chebyshev series between each pair of edges."""

    interchangeable = True

    def __init__(self, edges: Any, coefficients: Any) -> None:
        self.edges, self.coefficients = edges, coefficients

    def log_height(self, i: int, share: float) -> float:
        """At a share of the way through a panel, by Clenshaw's recurrence."""
        t, nearer, further = fma(2.0, share, -1.0), 0.0, 0.0
        for degree in range(CHEBYSHEV_TERMS - 1, 0, -1):
            coefficient = self.coefficients.at(CHEBYSHEV_TERMS * i + degree)
            nearer, further = fma(2.0 * t, nearer, coefficient - further), nearer
        return self.coefficients.at(CHEBYSHEV_TERMS * i) + fma(t, nearer, -further)

    def mass(self, i: int, start: float, stop: float) -> float:
        left, width = self.edges.at(i), self.edges.at(i + 1) - self.edges.at(i)
        log_width = log(width)

        def height(share: float) -> float:
            return exp(self.log_height(i, share) + log_width)

        return integral(height, (start - left) / width, (stop - start) / width)


def panel_mass(panels: Panels, i: int) -> float:
    return panels.mass(i, panels.edges.at(i), panels.edges.at(i + 1))


class DensityTable(ByInversion):
    """`before` and `beyond` hold the mass on either side of each edge. All masses are shares of `area`."""

    def __init__(
        self, panels: Panels, area: float, before: Any, beyond: Any, ends: tuple[End, End], limits: Any
    ) -> None:
        self.panels, self.area, self.before, self.beyond = panels, area, before, beyond
        self.ends, self.limits = ends, limits

    def support(self) -> tuple[float, float]:
        return self.limits

    def tails(self, x: float) -> tuple[float, float]:
        (first, last), edges = self.ends, self.panels.edges
        if (x <= self.limits[0]) | (x >= self.limits[1]):
            return float(x > self.limits[0]), float(x <= self.limits[0])
        if (x < first.edge) | (x >= last.edge):
            is_upper = x >= last.edge
            tail = (last if is_upper else first).mass_past(x) / self.area
        else:
            i = last_not_above(edges, x)
            is_upper = self.beyond.at(i + 1) < self.before.at(i)
            part = self.panels.mass(i, select(is_upper, x, edges.at(i)), select(is_upper, edges.at(i + 1), x))
            tail = min((part + select(is_upper, self.beyond.at(i + 1), self.before.at(i))) / self.area, 1.0)
        return both_tails(tail, is_upper)

    def log_density(self, x: float) -> float:
        (first, last), edges = self.ends, self.panels.edges
        if (x < first.edge) | (x > last.edge):
            log_height = (last if x > last.edge else first).log_density(x)
        else:
            i = min(last_not_above(edges, x), len(edges) - 2)
            log_height = self.panels.log_height(i, (x - edges.at(i)) / (edges.at(i + 1) - edges.at(i)))
        return only_if((x >= self.limits[0]) & (x <= self.limits[1]), log_height - log(self.area))

    def point_with(self, lower: float, upper: float) -> float:
        guess = self.panels.edges.at(last_not_above(self.before, lower * self.area))
        return root(self, lower, upper, self.limits[0], self.limits[1], guess)
