"""Laws whose draws are vectors. Their tables are the host's arrays, or a model's."""

from collections.abc import Callable
from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import Record
from gpusim.kernels.math import exp
from gpusim.kernels.primitives import fma
from gpusim.kernels.python.arrays import Array, empty
from gpusim.kernels.samplers.base import VariableCost
from gpusim.kernels.samplers.binomial import binomial
from gpusim.kernels.samplers.gamma import gamma_parts
from gpusim.kernels.samplers.hypergeometric import LARGEST_URN, hypergeometric, require_sample
from gpusim.kernels.variates import NORMAL

URN_METHODS = ("marginals", "count")
"""NumPy's names for its methods. Both mean the one algorithm here."""
LARGEST_ALPHA = 1e300
PVALS_TOLERANCE = 1e-6
"""Enough for probabilities that were rounded to float32."""


def require_each(values: Any, holds: Callable[[Any], Any], message: str) -> None:
    """`require` for every element of an array, on the host or in a model."""
    if not isinstance(values, Array):
        require(holds(values), message, values)
        return
    for i in range(len(values)):
        if values.ndim == 1:
            require(holds(values.at(i)), message + " (at position {})", values.at(i), i)
        else:
            require_each(values.at(i), holds, message)


def fused_dot(a: Array, b: Array, length: int) -> float:
    """Of the first `length` entries, with one rounding for each term."""
    total = 0.0
    for j in range(length):
        total = fma(a.at(j), b.at(j), total)
    return total


class FromNormals(VariableCost):
    """Its `generate` takes only normals, a fixed number of them, so each can have a Sobol dimension."""

    width: int

    @property
    def most_normals(self) -> int:
        return self.width


class MultivariateNormal(FromNormals):
    """mean + F z, for independent standard normals z. Row i of F is zero from column `lengths[i]` on."""

    def __init__(self, mean: Any, factor: Any, lengths: Any) -> None:
        self.mean, self.factor, self.lengths, self.width = mean, factor, lengths, len(mean)

    def generate(self, source: Any) -> Array:
        z, x = empty(len(self.mean)), empty(len(self.mean))
        for i in range(len(z)):
            z.put(i, source.next(NORMAL))
        for i in range(len(x)):
            x.put(i, self.mean.at(i) + fused_dot(self.factor.at(i), z, self.lengths.at(i)))
        return x


class Dirichlet(VariableCost):
    """Independent gammas over their sum. A common factor is left out, so tiny shapes do not underflow."""

    def __init__(self, alpha: Any) -> None:
        require_each(alpha, lambda a: (a >= 0) & (a <= LARGEST_ALPHA), "alpha must lie in [0, 1e300], not {}")
        require(alpha.any(), "alpha must have a positive entry")
        self.alpha, self.width = alpha, len(alpha)

    def generate(self, source: Any) -> Array:
        x, exponents = empty(len(self.alpha)), empty(len(self.alpha))
        # In this unit, the exponent of the largest shape is finite however small that is.
        unit = min(self.alpha.max(), 1.0)
        for i in range(len(x)):
            shape = abs(float(self.alpha.at(i)))
            g, e = gamma_parts(source, shape)
            x.put(i, g)
            exponents.put(i, e * (unit / shape))
        least = exponents.min()
        for i in range(len(x)):
            if exponents.at(i) > least:
                x.put(i, x.at(i) * exp((least - exponents.at(i)) / unit))
        total = x.sum()
        for i in range(len(x)):
            x.put(i, x.at(i) / total)
        return x


def multinomial(source: Any, n: int, pvals: Array) -> Array:
    """Each count is binomial, given those before it. The last outcome has what probability is left."""
    counts, tails = empty(len(pvals), int), empty(len(pvals))
    last = len(counts) - 1
    leftover = 1.0 - pvals[:-1].sum()
    # A leftover that is only rounding must not reach an impossible outcome, or swamp a rare one.
    tail = float(pvals.at(last)) if abs(leftover - pvals.at(last)) <= PVALS_TOLERANCE else max(leftover, 0.0)
    for i in range(last - 1, -1, -1):
        tail += pvals.at(i)
        tails.put(i, tail)
    for i in range(last):
        counts.put(i, binomial(source, n, pvals.at(i) / tails.at(i)) if n > 0 else 0)
        n -= counts.at(i)
    counts.put(last, n)
    return counts


class Outcomes(Record):
    """The probabilities of a multinomial law, or a row of them for each of several."""

    interchangeable = True

    def __init__(self, pvals: Any, head: Any) -> None:
        """`head` is the sum of all but the last."""
        require_each(pvals, lambda p: (p >= 0) & (p <= 1), "pvals must lie in [0, 1], not {}")
        require(head <= 1.0 + PVALS_TOLERANCE, "sum(pvals[:-1]) must not be above 1, but is {}", head)
        self.pvals = pvals


class Multinomial(VariableCost):
    """How often each outcome occurs in n trials."""

    dtype = "int64"

    def __init__(self, n: int, row: int, outcomes: Outcomes) -> None:
        require(n >= 0, "n must not be negative, but is {}", n)
        self.n, self.row, self.outcomes, self.width = n, row, outcomes, outcomes.pvals.shape[-1]

    def generate(self, source: Any) -> Array:
        pvals = self.outcomes.pvals
        return multinomial(source, self.n, pvals if pvals.ndim == 1 else pvals.at(self.row))


class MultivariateHypergeometric(VariableCost):
    """The items of each colour in a sample. Each count is hypergeometric, given those before it."""

    dtype = "int64"

    def __init__(self, colors: Any, nsample: int) -> None:
        require_each(colors, lambda count: count >= 0, "colors must not be negative, but one is {}")
        # The sum in floats comes first, as that of the integers could wrap.
        fits = colors.astype(float).sum() <= 2.0 * LARGEST_URN and colors.sum() <= LARGEST_URN
        require(fits, "colors must sum to at most 2**53")
        require_sample(nsample, colors.sum())
        self.colors, self.nsample, self.width = colors, nsample, len(colors)

    def generate(self, source: Any) -> Array:
        counts, others, wanted = empty(len(self.colors), int), self.colors.sum(), self.nsample
        for i in range(len(counts)):
            others -= self.colors.at(i)
            counts.put(i, hypergeometric(source, self.colors.at(i), others, wanted))
            wanted -= counts.at(i)
        return counts
