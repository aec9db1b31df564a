"""Laws built from draws of other laws. All the draws of one sample come from its own attempts."""

import math
from collections.abc import Callable
from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import as_number, fault
from gpusim.kernels.math import log, logaddexp
from gpusim.kernels.primitives import fma
from gpusim.kernels.samplers.base import Sampler, VariableCost
from gpusim.kernels.samplers.inverses import widened
from gpusim.kernels.samplers.tabulated import Constant
from gpusim.kernels.sources import PhiloxSource
from gpusim.kernels.variates import UNIFORM

MOST_TRIALS = 2**21
# A bound that is tight on paper can be passed by rounding.
BOUND_SLACK = 1.0 + 2.0**-40


class Mixture(VariableCost):
    """Composition: a uniform picks the component, by inversion, and then that component is drawn."""

    def __init__(self, components: tuple[Any, ...], shares: Any, search: Any, dtype: str) -> None:
        self.components, self.shares, self.search, self.dtype = components, shares, search, dtype

    def generate(self, source: Any) -> Any:
        chosen = self.search.index(source.next(UNIFORM))
        x = widened(0, self.dtype)
        for i, component in enumerate(self.components):
            if chosen == i:
                x = widened(component.sample(source), self.dtype)
        return x

    def log_density(self, x: float) -> float:
        total = -math.inf
        for i, component in enumerate(self.components):
            total = logaddexp(total, log(self.shares.at(i)) + component.log_density(x))
        return total


class Convolution(VariableCost):
    """The sum of draws, in order. A term is a sampler and how many times it repeats."""

    def __init__(self, terms: tuple[tuple[Any, int], ...], dtype: str) -> None:
        self.terms, self.dtype = terms, dtype

    def generate(self, source: Any) -> Any:
        total = widened(0, self.dtype)
        for component, count in self.terms:
            for _ in range(count):
                x = widened(component.sample(source), self.dtype)
                if self.dtype == "int64":
                    require((total + x < total) == (x < 0), "the sum of {} and {} overflows int64", total, x)
                total += x
        return total

    def log_density(self, x: float) -> float:
        """For a shifted law: one term is drawn once, and the others are constants."""
        shift = sum([count * term.value for term, count in self.terms if isinstance(term, Constant)])
        (varying,) = [term for term, _ in self.terms if not isinstance(term, Constant)]
        return varying.log_density(x - shift)


class Trials(VariableCost):
    """Repeats a trial until one is accepted (von Neumann, 1951)."""

    hopeless = "no proposal was accepted in {} trials"

    def trial(self, source: Any) -> tuple[Any, bool]:
        raise NotImplementedError

    def generate(self, source: Any) -> Any:
        trials = 0
        while True:
            y, is_accepted = self.trial(source)
            if is_accepted:
                return y
            trials += 1
            if trials == MOST_TRIALS:
                fault(self.hopeless, MOST_TRIALS)


class Rejection(Trials):
    """Draws y, and then u, and accepts if u <= accept(y)."""

    def __init__(self, proposal: Sampler, accept: Callable[[Any], float], dtype: str) -> None:
        self.proposal, self.accept, self.dtype = proposal, accept, dtype

    def trial(self, source: Any) -> tuple[Any, bool]:
        y = widened(self.proposal.sample(source), self.dtype)
        chance = float(as_number(self.accept(y)))
        require((chance >= 0.0) & (chance <= BOUND_SLACK), "accept({}) is {}, not a probability", y, chance)
        return y, source.next(UNIFORM) <= chance


class Box(Trials):
    """Draws a point's x, and then its height, and accepts if it lies under the density."""

    def __init__(self, pdf: Callable[[float], float], low: float, high: float, height: float) -> None:
        self.pdf = pdf  # type: ignore[method-assign, assignment]
        self.low, self.high, self.height = low, high, height

    def trial(self, source: Any) -> tuple[Any, bool]:
        x = min(fma(self.high - self.low, source.next(UNIFORM), self.low), self.high)
        density = float(as_number(self.pdf(x)))
        require(density >= 0.0, "pdf({}) is {}, not a density", x, density)
        is_covered = density <= self.height * BOUND_SLACK
        require(is_covered, "pdf({}) is {}, above the box's height of {}", x, density, self.height)
        return x, source.next(UNIFORM) * self.height <= density


class Conditioned(Trials):
    """Draws until a value lies in [low, high]."""

    hopeless = "no draw fell inside the truncated law's interval in {} trials"

    def __init__(self, inner: Sampler, low: float, high: float, dtype: str) -> None:
        self.inner, self.low, self.high, self.dtype = inner, low, high, dtype

    def trial(self, source: Any) -> tuple[Any, bool]:
        y = widened(self.inner.sample(source), self.dtype)
        return y, (y >= self.low) & (y <= self.high)


def pilot_trial(sampler: Trials, item: int) -> bool:
    """Whether a trial on a fixed stream is accepted."""
    return sampler.trial(PhiloxSource(0, item).attempts())[1]
