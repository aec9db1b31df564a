"""Whether a sampler's `log_density` is a density, a probability, or does not apply."""

from __future__ import annotations

from typing import Any, Literal

from gpusim.kernels.samplers import basic, composite, inverses, inverted, tabulated, tails

Measure = Literal["continuous", "discrete"]


def measure_of(sampler: Any) -> Measure | None:
    """None if there is no formula, or if the law is part continuous and part discrete."""
    if isinstance(sampler, composite.Mixture):
        measures = set(map(measure_of, sampler.components))
        return measures.pop() if len(measures) == 1 else None
    if isinstance(sampler, composite.Convolution):
        return _measure_of_sum(sampler)
    if isinstance(sampler, inverses.Stretch | inverses.SearchedStretch):
        return "continuous" if isinstance(sampler.inner, tails.Tail) else measure_of(sampler.inner)
    if isinstance(sampler, inverted.Lognormal):
        return measure_of(sampler.normal)
    if not hasattr(sampler, "log_density"):
        return None
    is_table = isinstance(sampler, tabulated.Constant | tabulated.Atoms | tabulated.RearrangedAtoms)
    if is_table or sampler.dtype == "int64":
        return "discrete"
    return None if _has_an_atom(sampler) else "continuous"


def _measure_of_sum(sampler: composite.Convolution) -> Measure | None:
    varying = [(term, count) for term, count in sampler.terms if not isinstance(term, tabulated.Constant)]
    if [count for _, count in varying] != [1]:
        return None
    measure = measure_of(varying[0][0])
    # Undoing a shift that was rounded would miss the atoms.
    return measure if measure == "continuous" or sampler.dtype == "int64" else None


def _has_an_atom(sampler: Any) -> bool:
    if isinstance(sampler, tabulated.Bins):
        return bool((sampler.lefts == sampler.rights).any())
    if isinstance(sampler, basic.Uniform):
        return sampler.low == sampler.high
    return any(getattr(sampler, name, None) == 0 for name in ("scale", "shape", "a"))
