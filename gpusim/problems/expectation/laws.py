"""The laws that an expectation is taken under, checked and made ready for device code."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusim.distributions.base import Distribution, numeric_sampler, wide_dtype
from gpusim.distributions.measures import measure_of
from gpusim.distributions.stacking import grouped
from gpusim.kernels.jobs import expectation
from gpusim.kernels.jobs.items import MOST_UNROLLED_DIMENSIONS
from gpusim.kernels.samplers.asking import inverse
from gpusim.kernels.samplers.base import Sampler
from gpusim.kernels.samplers.vectors import FromNormals
from gpusim.problems.box import Box, point_text
from gpusim.problems.expectation.inversion import one_uniform_sampler
from gpusim.runtime.elementwise import apply

MOST_LISTED_LAWS = 4
UNIT_SIDE = (0.0, 1.0, math.nextafter(0.0, 1.0), math.nextafter(1.0, 0.0))


@dataclass(kw_only=True)
class Laws(Box):
    """To a method of integration, they are the unit cube of their uniforms."""

    drawn: tuple[Sampler, ...]
    is_weighted: bool
    laws: list[Distribution]
    proposals: list[Distribution | None]
    coordinates: Sequence[expectation.Coordinate] = ()
    is_single: bool = False

    def rims(self) -> list[tuple[Box, float]]:
        return []

    def in_single(self) -> Laws:
        return replace(self, is_single=True)

    def without_tables(self, draws_tails: bool) -> Laws:
        if not (self.is_weighted or draws_tails):
            return self
        # Its imports are slow, and few jobs need them.
        from gpusim.problems.expectation.tables import accurate_coordinate

        found = [
            accurate_coordinate(*each, draws_tails)
            for each in zip(self.coordinates, self.laws, self.proposals, strict=False)
        ]
        return (
            self
            if found == list(self.coordinates)
            else replace(self, table=_arrange(found, self.table.dtype))
        )

    def _identity(self) -> dict[str, Any]:
        return {"form": "laws", "is_scalar": self.is_scalar, "laws": self.laws, "proposal": self.proposals}

    def describe_point(self, uniforms: Any) -> str:
        if self.drawn[0].width is not None:
            return f"at the draw whose first uniforms are {np.ravel(uniforms).tolist()}"
        pairs = zip(self.drawn, np.ravel(uniforms), strict=False)
        return self._describe([apply(inverse, np.array([u]), fixed=(law,)) for law, u in pairs])

    def describe_draws(self, streams: Any, item: int) -> str:
        count = min(self.drawn[0].width or len(self.sides), MOST_UNROLLED_DIMENSIONS)
        are_single = tuple(self.is_single and proposal is None for proposal in self.proposals[:count])
        fixed = (self.drawn[:count], are_single, count, streams)
        return self._describe(apply(expectation.first_draws, np.array([item]), fixed=fixed))

    def _describe(self, values: Iterable[np.ndarray]) -> str:
        return point_text([value.item() for value in values], self)

    def no_hits_advice(self, share: float) -> str:
        if self.is_weighted:
            return (
                f"{share:.3g} of the proposal's draws. Move the proposal to where it is not zero, or raise n"
            )
        return f"{share:.3g} of the draws. Pass a proposal that draws where it is not zero, or raise n"

    def few_carriers_advice(self) -> str:
        if self.is_weighted:
            return "Give the proposal heavier tails, or move it to where the function is large"
        return "Pass a proposal that draws where the function is large, or raise n"


def read_laws(laws: Any, proposal: Any, method: str) -> Laws:
    if isinstance(laws, Distribution) and laws._sampler.width is not None:
        return _vector_law(laws, proposal, method)
    is_scalar = not _is_list(laws)
    listed = [laws] if is_scalar else list(laws)
    if not listed:
        raise ValueError("laws is empty; it needs a law for each dimension")
    proposals = list(proposal) if _is_list(proposal) else [proposal] * len(listed)
    if len(proposals) != len(listed):
        raise ValueError(f"proposal has length {len(proposals)}, but laws has length {len(listed)}")
    coordinates, samplers = [], []
    for j, (law, offer) in enumerate(zip(listed, proposals, strict=True)):
        names = "laws" + f"[{j}]" * (not is_scalar), "proposal" + f"[{j}]" * _is_list(proposal)
        coordinates.append(_coordinate(law, offer, names, method))
        samplers += [each._sampler for each in (law, offer) if each is not None]
    is_weighted = any(coordinate.proposal is not None for coordinate in coordinates)
    return Laws(
        sides=[UNIT_SIDE] * len(listed),
        is_scalar=is_scalar,
        is_bounded=not is_weighted,
        table=_arrange(coordinates, wide_dtype(*samplers)),
        drawn=tuple(coordinate.drawn for coordinate in coordinates),
        is_weighted=is_weighted,
        laws=listed,
        proposals=proposals,
        coordinates=coordinates,
    )


def _is_list(laws: Any) -> bool:
    return isinstance(laws, Iterable) and not isinstance(laws, str | bytes | dict | set)


def _vector_law(law: Distribution, proposal: Any, method: str) -> Laws:
    if proposal is not None:
        raise ValueError(f"{law!r} draws arrays, so it takes no proposal")
    sampler, dimensions = law._sampler, math.prod(law._sampler.sample_shape)
    if method != "plain":
        if not isinstance(sampler, FromNormals):
            raise ValueError(f"{law!r} draws arrays at a cost that varies, so it takes only method='plain'")
        dimensions, sampler = sampler.most_normals, expectation.InvertedNormals(sampler)
    sides = [UNIT_SIDE] * dimensions
    table = expectation.Vector(sampler)
    return Laws(sides, False, table=table, drawn=(sampler,), is_weighted=False, laws=[law], proposals=[None])


def _coordinate(law: Any, proposal: Any, names: tuple[str, str], method: str) -> expectation.Coordinate:
    sampler = numeric_sampler(names[0], law)
    if proposal is None or proposal is law:
        return expectation.Coordinate(_drawn(names[0], law, method))
    wanted, offered = map(_measure, names, (law, proposal))
    if wanted != offered:
        raise ValueError(
            f"{names[0]} is {wanted} but {names[1]} is {offered}, so their densities have no ratio: "
            f"{law!r} and {proposal!r}"
        )
    return expectation.Coordinate(_drawn(names[1], proposal, method), sampler, proposal._sampler)


def _measure(name: str, law: Any) -> str:
    if measure := measure_of(numeric_sampler(name, law)):
        return measure
    raise ValueError(
        f"importance sampling needs the density of {name}, but none is known for {law!r}; "
        "gs.from_density and gs.from_scipy give laws that have one"
    )


def _drawn(name: str, law: Distribution, method: str) -> Sampler:
    if method == "plain":
        return law._sampler
    if inverted := one_uniform_sampler(law):
        return inverted
    raise ValueError(
        f"method={method!r} draws each law from one uniform, but {name} has no inverse: {law!r}; "
        "use method='plain', or a law from gs.from_density or gs.from_scipy"
    )


def _arrange(coordinates: list[expectation.Coordinate], dtype: str) -> Any:
    if len(coordinates) <= MOST_LISTED_LAWS:
        return expectation.Listed(tuple(coordinates), dtype)
    groups = grouped(coordinates)
    forms, rows = np.empty((2, len(coordinates)), np.int64)
    for form, (_, positions) in enumerate(groups):
        forms[positions], rows[positions] = form, np.arange(len(positions))
    return expectation.Stacked(tuple(stack for stack, _ in groups), forms, rows, dtype)
