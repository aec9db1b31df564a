"""The box that an integral runs over."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusim.kernels.jobs.items import first_uniforms, place
from gpusim.kernels.precision import fits
from gpusim.problems.problem import Domain
from gpusim.runtime.elementwise import apply
from gpusim.runtime.times import refuse_times


@dataclass
class Box(Domain):
    sides: list[tuple[float, float, float, float]]
    """For each dimension: low, high, and the nearest numbers inside them."""
    is_scalar: bool
    is_bounded: bool = True
    volume: float = 1.0
    """The signed product of the finite sides' widths."""
    table: Any = None
    doubt: str = ""

    items = "points"
    noun = "the integrand"

    def _identity(self) -> dict[str, Any]:
        """What a checkpoint knows it by."""
        return {"form": "limits", "is_scalar": self.is_scalar, "limits": [side[:2] for side in self.sides]}

    def in_single(self) -> Box:
        """A point must stay inside its limits when both are rounded."""
        sides = [(low, high, *_singles_inside(low, high)) for low, high, *_ in self.sides]
        return replace(self, sides=sides, table=np.array(sides).ravel())

    def rims(self) -> list[tuple[Box, float]]:
        rims = []
        for axis, (low, high, *_) in enumerate(self.sides):
            lowest, highest = _singles_inside(low, high)
            for a, b in ((low, lowest), (highest, high)):
                # An empty one keeps the count the same for each point of a grid.
                a, b = (a, b) if a < b and b - a < math.inf else (low, high)
                sides = [*self.sides[:axis], _side(a, b), *self.sides[axis + 1 :]]
                share = (
                    0.0 if (a, b) == (low, high) else (b - a) / (high - low if high - low < math.inf else 1)
                )
                rims.append((replace(self, sides=sides, table=np.array(sides).ravel()), share))
        return rims

    def describe_point(self, uniforms: Any) -> str:
        pairs = zip(np.ravel(uniforms).tolist(), self.sides, strict=False)
        values = [
            min(max(place(u, low, high, self.is_bounded)[0], lowest), highest)
            for u, (low, high, lowest, highest) in pairs
        ]
        return point_text(values, self)

    def describe_draws(self, streams: Any, item: int) -> str:
        return self.describe_point(apply(first_uniforms, np.array([item]), fixed=(streams,)))

    def in_every_item(self, n: int) -> str:
        return f"at all {n:,} points"

    def no_hits_advice(self, share: float) -> str:
        bound = f"{share:.3g} of the sampled points"
        if self.is_bounded:
            most = share * abs(self.volume)
            bound = f"{share:.3g} of the domain, so the integral is below {most:.3g} times its peak"
        return f"{bound}. Narrow the limits, or raise n"

    def few_carriers_advice(self) -> str:
        return (
            "Remove a singularity by a change of variable. For a narrow peak, narrow the limits or "
            "raise n; method='vegas' suits one best"
        )


def _side(low: float, high: float) -> tuple[float, float, float, float]:
    return low, high, math.nextafter(low, high), math.nextafter(high, low)


def _singles_inside(low: float, high: float) -> tuple[float, float]:
    if not (fits(low) and fits(high)):
        raise ValueError(
            f"the limits ({low}, {high}) are beyond the range of float32; use precision='double'"
        )
    first, last = np.float32(low), np.float32(high)
    with np.errstate(under="ignore"):
        lowest, highest = float(np.nextafter(first, last)), float(np.nextafter(last, first))
    if low < high and not lowest < highest:
        raise ValueError(f"float32 has too few numbers between {low} and {high}; use precision='double'")
    return lowest, highest


def point_text(first_values: list[float], domain: Box) -> str:
    point = ", ".join(map(repr, first_values))
    if not domain.is_scalar:
        point = f"[{point}{', ...' if len(domain.sides) > len(first_values) else ''}]"
    return f"at the point x = {point}"


def read_limits(limits: Any, is_swept: bool = False) -> Box:
    """One box of a sweep may well have an empty axis."""
    refuse_times("limits", limits)
    try:
        rows = limits.tolist() if isinstance(limits, np.ndarray) else list(limits)
        is_scalar = len(rows) == 2 and isinstance(rows[0], numbers.Real) and isinstance(rows[1], numbers.Real)
        pairs = [(_limit(a), _limit(b)) for a, b in ([rows] if is_scalar else rows)]
    except (TypeError, ValueError, OverflowError):
        hint = _for_corners(limits)
        raise TypeError(
            f"limits must be (a, b) or a list of such pairs of numbers, not {limits!r}{hint}"
        ) from None
    if not pairs:
        raise ValueError("limits is empty; it needs a pair (a, b) for each dimension")
    sides, fraction, exponent, is_bounded = [], 1.0, 0, True
    for axis, (a, b) in enumerate(pairs):
        low, high = (b, a) if b < a else (a, b)
        is_finite = math.isfinite(a) and math.isfinite(b)
        if math.isnan(b - a) or (is_finite and math.isinf(b - a)):
            problem = "are too far apart" if is_finite else "do not bound an interval"
            raise ValueError(
                f"limits{'' if is_scalar else [axis]} {problem}: ({a}, {b}){_for_corners(pairs)}"
            )
        # The exponent is kept apart, so that only the whole product can overflow.
        fraction, more = math.frexp(fraction * (b - a if is_finite else math.copysign(1.0, b - a)))
        exponent, is_bounded = exponent + more, is_bounded and is_finite
        sides.append(_side(low, high))
    if fraction and not -1021 <= exponent <= 1024:
        raise ValueError(f"the volume within the limits, about 2**{exponent}, is beyond float64; rescale x")
    box = Box(sides, is_scalar, is_bounded, math.ldexp(fraction, exponent), np.array(sides).ravel())
    if not (fraction or is_swept) and (hint := _for_corners(pairs)):
        axis = next(axis for axis, (a, b) in enumerate(pairs) if a == b)
        box.doubt = f"limits[{axis}] is the empty range {pairs[axis]}, so the integral is 0{hint}"
    return box


def _for_corners(limits: Any) -> str:
    """The end of a message, if the limits could be a lower corner and an upper one."""
    try:
        pairs = [(_limit(a), _limit(b)) for a, b in zip(*limits, strict=True)]
    except (TypeError, ValueError, OverflowError):
        return ""
    if not (pairs and all(a < b for a, b in pairs)):
        return ""
    return (
        ". If these are two corners, as SciPy's qmc_quad takes them, pass a pair for each axis instead: "
        "list(zip(lower, upper))"
    )


def _limit(value: Any) -> float:
    if isinstance(value, (str, bytes)):
        raise TypeError
    return float(value)
