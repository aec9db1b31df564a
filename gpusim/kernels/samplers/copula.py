"""Vectors with given marginals, whose ranks are those of a normal or a Student vector."""

from typing import Any

from gpusim.kernels import probabilities
from gpusim.kernels.intrinsics import Record
from gpusim.kernels.math import normal_cdf
from gpusim.kernels.precision import has_single_draws
from gpusim.kernels.primitives import copysign, sqrt
from gpusim.kernels.python.arrays import Array, empty
from gpusim.kernels.samplers.base import both_tails
from gpusim.kernels.samplers.inverses import widened
from gpusim.kernels.samplers.vectors import FromNormals, MultivariateNormal
from gpusim.kernels.uniforms import GREATEST_UNIFORM
from gpusim.kernels.variates import NORMAL


class Marginal(Record):
    """One entry's law. `inverse` names the method of `law` that is most accurate in the upper tail."""

    interchangeable = True

    def __init__(self, law: Any, inverse: str) -> None:
        self.law, self.inverse = law, inverse

    def beyond(self, tail: float, is_upper: bool) -> Any:
        """The point that leaves this probability on one side of it."""
        if self.inverse == "upper_quantile":
            return self.law.upper_quantile(tail) if is_upper else self.law.quantile(tail)
        lower, upper = both_tails(tail, is_upper)
        if self.inverse == "point_with":
            return self.law.point_with(lower, upper)
        return self.law.quantile(min(lower, GREATEST_UNIFORM))


class Copula(FromNormals):
    """Takes the entries of a normal vector, or with `df` of a Student one, to the marginals' quantiles.

    Each of `groups` is a stack of marginals of one form (`jobs/stacks.py`), and their positions in the draw.
    A stack compiles once, however many marginals it has.
    """

    def __init__(
        self, normal: MultivariateNormal, df: float | None, groups: tuple[tuple[Any, Any], ...], dtype: str
    ) -> None:
        self.normal, self.df, self.groups, self.dtype, self.width = normal, df, groups, dtype, normal.width

    @property
    def most_normals(self) -> int:
        return self.width + (self.df is not None)

    def generate(self, source: Any) -> Array:
        tails = self._signed_tails(source)
        x = empty(len(tails), self.dtype)
        for marginals, positions in self.groups:
            for row in range(len(positions)):
                marginal, tail = marginals.at(row), tails.at(positions.at(row))
                value = marginal.beyond(abs(tail), tail > 0.0)
                value = marginal.law.kept_inside(value) if has_single_draws() else value
                x.put(positions.at(row), widened(value, self.dtype))
        return x

    def _signed_tails(self, source: Any) -> Array:
        """Each entry's smaller tail, with the entry's sign. A level near 1 would lose its digits."""
        stretch = 1.0 if self.df is None else _student_stretch(self.df, source.next(NORMAL))
        z = self.normal.generate(source)
        for j in range(len(z)):
            edge = -abs(z.at(j)) * stretch
            tail = normal_cdf(edge) if self.df is None else probabilities.gammas.stdtr(self.df, edge)
            z.put(j, copysign(max(tail, 5e-324), z.at(j)))
        return z


def _student_stretch(df: float, z: float) -> float:
    """sqrt(df / chi-square), where the chi-square is the quantile at the level of the normal z.

    Rejection would be a little quicker, but a fixed number of normals is what Sobol points and strata need.
    """
    gamma = probabilities.gammas.gamma_quantile(0.5 * df, *both_tails(normal_cdf(-abs(z)), z > 0.0))
    return sqrt(0.5 * df) / sqrt(max(gamma, 5e-324))
