"""Sources that make every variate from one uniform, and keep its order."""

from typing import Any

from gpusim.kernels.intrinsics import Record
from gpusim.kernels.math import normal_ppf
from gpusim.kernels.primitives import Word, outlined, single
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.samplers.tabulated import RearrangedAtoms
from gpusim.kernels.variates import UNIFORM, Kind, exponential_of, open_unit

GREATEST_SINGLE = 1.0 - 2.0**-24


@outlined
def _exponential(u: float) -> float:
    return exponential_of(u)


def variate_of_uniform(kind: Kind, u: float) -> Any:
    """For a kind of real numbers."""
    if kind.name in ("normal", "normal32"):
        u = normal_ppf(u)
    elif kind.name in ("exponential", "exponential32"):
        u = _exponential(u)
    elif kind.name == "uniform32":
        u = min(u, GREATEST_SINGLE)
    return single(u) if kind.dtype == "float32" else u


def variate_of_bits(kind: Kind, bits: Word) -> Any:
    if kind.dtype == "word":
        return bits >> 32 if kind.name == "raw" else bits
    return variate_of_uniform(kind, open_unit(bits))


class InvertingSource(Record):
    def next(self, kind: Kind) -> Any:
        raise NotImplementedError

    def draw(self, sampler: Sampler) -> Any:
        """An alias table would shuffle the order of the uniforms, so its law's `ppf` stands in."""
        if isinstance(sampler, RearrangedAtoms):
            return sampler.ppf(self.next(UNIFORM))
        return sampler.sample(self)
