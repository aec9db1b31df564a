"""Takes a law apart into pieces whose tails and densities are known, however its draws are made.

A truncation is passed down to the pieces, so that each can measure its interval from its own nearer tail.
"""

from __future__ import annotations

import math
import weakref
from typing import Any, NamedTuple

import numpy as np

from gpusim.distributions import exact_tables as tables
from gpusim.distributions import searches
from gpusim.distributions.base import Distribution, NoMass, Part, wide_dtype
from gpusim.distributions.composite import Convolution, Mixture
from gpusim.distributions.density import FromDensity
from gpusim.distributions.density_table import tabulate
from gpusim.distributions.exact_named import named_law
from gpusim.distributions.finite import Constant, restrict_atoms
from gpusim.distributions.functional import Inversion, Rejection
from gpusim.distributions.scipy_laws import FromScipy
from gpusim.distributions.truncated import Truncated, restrict
from gpusim.kernels.probabilities import derived, solving
from gpusim.kernels.probabilities.tables import AtomTable
from gpusim.kernels.samplers import asking, tabulated
from gpusim.runtime.elementwise import apply

_PART_ATOMS = "part of its mass lies on single points, and part is spread out"
_ONLY_AN_INVERSE = "only its ppf is known; for a law with a density, use gs.from_density"
_REJECTED = (
    "a law drawn by rejection does not know the area under its density; "
    "gs.from_density integrates one, such as `lambda y: proposal.pdf(y) * accept(y)`"
)
_SUMMED = (
    "a sum of several random terms has a formula here only if they are short tables or counts; "
    "gs.Empirical of many draws comes close"
)


class Lacking(Exception):
    """Says why a law's functions are not known."""


class Exact(NamedTuple):
    law: Any
    """A sampler with `tails`, `quantile` and `support`."""
    mass: float
    """What the interval held of the whole law."""
    measure: str
    """Either "continuous", "discrete", or the reason why there is no density."""


_whole_laws: weakref.WeakKeyDictionary[Distribution, Exact] = weakref.WeakKeyDictionary()


def exact_law(dist: Distribution, low: float = -math.inf, high: float = math.inf) -> Exact:
    """The law, given that it lies in [low, high]. It may raise `Lacking` or `NoMass`."""
    if (low, high) != (-math.inf, math.inf):
        return _build(dist, low, high)
    if dist not in _whole_laws:
        _whole_laws[dist] = _build(dist, low, high)._replace(mass=1.0)
    return _whole_laws[dist]


def _build(dist: Distribution, low: float, high: float) -> Exact:
    if isinstance(dist, Truncated):
        return _truncated(dist, low, high)
    if isinstance(dist, Mixture):
        return _mixture(dist, low, high)
    if isinstance(dist, Convolution):
        return _sum(dist, low, high)
    if isinstance(dist, Rejection):
        raise Lacking(_REJECTED)
    if hasattr(dist, "_device_form"):
        law, mass = named_law(dist._sampler, low, high)
        return Exact(
            law, mass, "discrete" if law.dtype == "int64" or isinstance(law, AtomTable) else "continuous"
        )
    if dist._floats is not None:
        return _table(restrict_atoms(dist._floats, vars(dist)["weights"], low, high))
    part = Part(dist._sampler, 1.0) if (low, high) == (-math.inf, math.inf) else restrict(dist, low, high)
    assert part is not None
    if isinstance(dist, Inversion):
        return _from_inverse(part)
    if isinstance(dist, FromDensity):
        return _from_density(part, dist._density, max(low, dist.support[0]), min(high, dist.support[1]))
    return _from_scipy(dist, part, low, high) if isinstance(dist, FromScipy) else _table(part)


def _table(part: Part) -> Exact:
    sampler: Any = getattr(part.sampler, "ordered", part.sampler)
    if isinstance(sampler, tabulated.Bins):
        is_tied = sampler.lefts == sampler.rights
        measure = _PART_ATOMS if is_tied.any() else "continuous"
        if not is_tied.all():
            return Exact(tables.bin_table(sampler), part.mass, measure)
        return Exact(tables.table_of(sampler.lefts, sampler.shares), part.mass, "discrete")
    if isinstance(sampler, tabulated.Constant):
        return Exact(tables.table_of(np.array([sampler.value]), np.ones(1)), part.mass, "discrete")
    return Exact(tables.atom_table(sampler), part.mass, "discrete")


def _truncated(dist: Truncated, low: float, high: float) -> Exact:
    low, high = max(low, dist.low), min(high, dist.high)
    if low > high:
        raise NoMass
    part = exact_law(dist.dist, low, high)
    if (low, high) == (dist.low, dist.high):
        return part._replace(mass=1.0)
    whole = exact_law(dist.dist, dist.low, dist.high).mass
    return part._replace(mass=part.mass / whole if whole else math.nan)


def _mixture(dist: Mixture, low: float, high: float) -> Exact:
    parts, masses = [], []
    for component, weight in zip(dist.components, dist.weights.tolist(), strict=True):
        try:
            part = exact_law(component, low, high) if weight else None
        except NoMass:
            continue
        if part and weight * part.mass != 0:
            parts.append(part)
            masses.append(weight * part.mass)
    if not math.fsum(masses) > 0:
        raise NoMass
    measures = {part.measure for part in parts}
    reasons = sorted(measures - {"continuous", "discrete"})
    measure = measures.pop() if len(measures) == 1 else [*reasons, _PART_ATOMS][0]
    law = _mixed(
        [part.law for part in parts], searches.shares(np.array(masses)), measure, dist._sampler.dtype
    )
    return Exact(law, math.fsum(masses), measure)


def _mixed(laws: list[Any], shares: np.ndarray, measure: str, dtype: str) -> derived.Mixed:
    lows, highs = zip(*(law.support() for law in laws), strict=True)
    return derived.Mixed(tuple(laws), shares, (min(lows), max(highs)), measure, dtype)


def _sum(dist: Convolution, low: float, high: float) -> Exact:
    dtype, terms = dist._sampler.dtype, dist.components
    varying = [i for i, term in enumerate(terms) if not isinstance(term, Constant)]
    if len(varying) != 1:
        laws = [exact_law(term).law for term in terms]
        found = tables.convolved(laws, dtype)
        if found is None:
            raise Lacking(_SUMMED)
        atoms, mass = restrict_atoms(*found, low, high)
        assert isinstance(atoms, tabulated.Atoms)
        # The masses at the true ends may underflow.
        first, last = map(sum, zip(*(law.support() for law in laws), strict=True))
        is_whole = dtype == "int64" and low <= first and last <= high
        return Exact(tables.atom_table(atoms, (first, last) if is_whole else None), mass, "discrete")
    constants = [np.array(vars(term).get("value", 0), dtype).item() for term in terms]
    before, after = derived.moved(0, tuple(constants[: varying[0]]), 0), tuple(constants[varying[0] + 1 :])
    part = exact_law(terms[varying[0]], *_before_shift(before, after, low, high))
    return part._replace(law=_shifted(part.law, before, after, dtype))


def _before_shift(before: Any, after: tuple[Any, ...], low: float, high: float) -> tuple[float, float]:
    """The least and greatest floats that land in [low, high]."""
    first = solving.first_float(lambda x: derived.moved(before, after, x) >= low, -math.inf, math.inf)
    past = solving.first_float(lambda x: derived.moved(before, after, x) > high, -math.inf, math.inf)
    return first, math.nextafter(past, -math.inf) if high < math.inf else high


def _shifted(law: Any, before: Any, after: tuple[Any, ...], dtype: str) -> Any:
    """A shift goes down to the atoms, since undoing one that was rounded would miss them."""
    if isinstance(law, derived.Mixed):
        return _mixed(
            [_shifted(part, before, after, dtype) for part in law.parts], law.shares, law.measure, dtype
        )
    if isinstance(law, AtomTable):
        values, ends = (
            derived.moved(before, after, np.array(x, dtype)) for x in (law.atoms.values, law.ends)
        )
        moved = tabulated.Atoms(values, law.atoms.shares, law.atoms.search, dtype)
        return AtomTable(moved, law.beyond, tuple(ends.tolist()))
    return derived.Shifted(law, before, after, dtype)


def _from_inverse(part: Part) -> Exact:
    levels = np.r_[2.0**-53, np.arange(1, 4096) / 4096, 1 - 2.0**-53]
    x = apply(asking.inverse, levels, fixed=(part.sampler,))
    if (x[1:] < x[:-1]).any():
        u = levels[np.argmax(x[1:] < x[:-1])]
        raise Lacking(f"an Inversion's function falls after u = {u:.4g}, so it is not the inverse of a cdf")
    law = derived.FromInverse(part.sampler, (x[0].item(), x[-1].item()))
    return Exact(law, part.mass, "discrete" if wide_dtype(law) == "int64" else _ONLY_AN_INVERSE)


def _from_density(part: Part, density: Any, low: float, high: float) -> Exact:
    """A finer table of the density, unless it defeats that or disagrees with the draws."""
    inverse: Any = part.sampler
    table = tabulate(lambda x: tables.logarithms(density(x)), inverse.knots, low, high)
    if table is not None:
        levels, steps = inverse.search.cumulative, abs(np.spacing(inverse.knots))
        least, most = (
            apply(asking.cdf, inverse.knots + side * 4 * steps, fixed=(table,)) for side in (-1, 1)
        )
        if ((least - 1e-9 <= levels) & (levels <= most + 1e-9)).all():
            return Exact(table, part.mass, "continuous")
    ends = (inverse.knots[0].item(), inverse.knots[-1].item())
    return Exact(derived.FromInverse(inverse, ends), part.mass, "continuous")


def _from_scipy(dist: FromScipy, part: Part, low: float, high: float) -> Exact:
    law, (first, last) = dist.dist, dist._support
    low, high = max(low, first), min(high, last)
    if isinstance(part.sampler, tabulated.PolynomialInverse):
        return _from_density(part, lambda x: tables.from_outside(law.pdf, x), low, high)
    assert isinstance(part.sampler, tabulated.Atoms)
    if hasattr(getattr(law, "dist", law), "xk"):
        return _table(part)
    table = tables.extended(part.sampler, lambda k: tables.from_outside(law.pmf, k), low, high)
    return Exact(table, part.mass, "discrete")
