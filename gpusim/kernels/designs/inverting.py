"""Sources that make every variate from one uniform, and keep its order."""

from typing import Any

from gpusim.kernels.intrinsics import Record
from gpusim.kernels.math import normal_ppf
from gpusim.kernels.precision import has_single_draws
from gpusim.kernels.primitives import Word
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.samplers.tabulated import RearrangedAtoms
from gpusim.kernels.uniforms import real_variate
from gpusim.kernels.variates import UNIFORM, Kind, open_unit


def variate_of_uniform(kind: Kind, u: float) -> Any:
    """For a kind of real numbers."""
    return real_variate(kind, normal_ppf(u) if kind.name in ("normal", "normal32") else u)


def variate_of_bits(kind: Kind, bits: Word) -> Any:
    if kind.dtype == "word":
        return bits >> 32 if kind.name == "raw" else bits
    return variate_of_uniform(kind, open_unit(bits))


class InvertingSource(Record):
    def next(self, kind: Kind) -> Any:
        raise NotImplementedError

    def draw(self, sampler: Sampler) -> Any:
        """An alias table would shuffle the order of the uniforms, so its law's `invert` stands in."""
        if isinstance(sampler, RearrangedAtoms):
            return sampler.invert(self.next(UNIFORM))
        return sampler.sample_single(self) if has_single_draws() else sampler.sample(self)
