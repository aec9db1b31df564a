"""A law from its density."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gpusim.distributions.base import Distribution, NoMass, Part
from gpusim.distributions.functional import result_dtype
from gpusim.distributions.inputs import read_data, read_number
from gpusim.distributions.interpolation import invert
from gpusim.distributions.quadrature import Integral
from gpusim.errors import AccuracyWarning, ModelError, PortabilityWarning
from gpusim.runtime.elementwise import apply
from gpusim.runtime.hints import Number

Pdf = Callable[[float], Number]


def from_density(pdf: Pdf, support: Any, *, points: Any = ()) -> FromDensity:
    """The law whose density is proportional to `pdf` on `support`, a pair of ends that may be infinite.

    It is sampled by a numerical inverse with a u-error of at most 1e-10. `pdf` is plain scalar Python, and
    is evaluated now. It may have jumps and gaps, and be infinite at an end. The search for its mass can
    miss a peak that is over 10,000 times narrower than its distance from 0 and from the ends: name such a
    place in `points`.

    A `pdf` that cannot compile is called in Python, with a `PortabilityWarning`.
    """
    if np.shape(support) != (2,):
        raise ValueError(f"support must be a pair (low, high), not {support!r}")
    low, high = (read_number("an end of the support", end) for end in support)
    if not low < high:
        raise ValueError(f"the support's ends must increase, but are {low} and {high}")
    anchors = tuple(read_data("points", np.atleast_1d(points)).tolist()) if np.size(points) else ()
    evaluate = _compiled
    try:
        result_dtype("pdf", pdf)
    except ModelError as error:
        evaluate = _interpreted
        text = f"pdf is called in Python, so the draws' last bits may differ between machines: {error}"
        warnings.warn(text, PortabilityWarning, stacklevel=2)
    try:
        return FromDensity(pdf, (low, high), anchors, evaluate)
    except NoMass:
        raise ValueError(
            f"pdf is 0, or underflows, wherever it was tried in [{low}, {high}]; scale it up, narrow the "
            "support, or name its peak in points="
        ) from None


class FromDensity(Distribution[float]):
    """The law that `from_density` makes. It has its `pdf` and `support`, and the `area` under `pdf`."""

    pdf: Pdf  # type: ignore[assignment]
    """The function as it was given. The law's density, whose logarithm is `logpdf`, is this over `area`."""
    support: tuple[float, float]
    area: float
    """The integral of `pdf` over the support."""
    _density: Callable[[np.ndarray], np.ndarray]
    _anchors: tuple[float, ...]

    def __init__(
        self, pdf: Pdf, support: tuple[float, float], anchors: tuple[float, ...], evaluate: Any
    ) -> None:
        density = partial(evaluate, pdf)
        integral = Integral(density, *support, anchors)
        if (share := integral.unresolved / integral.area) > 1e-10:
            text = (
                f"the u-error may be about {share:.0e}: pdf changes faster than floats can follow. "
                "A pole must be exactly at an end; for one inside, mix the laws on its two sides"
            )
            warnings.warn(text, AccuracyWarning, stacklevel=3)
        self._freeze(invert(integral.cdf, integral.knots()), pdf=pdf, support=support)
        vars(self).update(area=integral.area, _density=density, _anchors=anchors)

    def _identity(self) -> dict[str, Any]:
        return {"form": "from_density", "quantiles": self._quantiles()}

    def _restrict(self, low: float, high: float) -> Part:
        """A new table keeps the u-error small against the interval's own mass."""
        low, high = max(low, self.support[0]), min(high, self.support[1])
        if not low < high:
            raise NoMass
        integral = Integral(self._density, low, high, self._anchors)
        return Part(invert(integral.cdf, integral.knots()), integral.area / self.area)


def _compiled(pdf: Pdf, x: np.ndarray) -> np.ndarray:
    return apply(pdf, x).astype(np.float64, copy=False)


def _interpreted(pdf: Any, x: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        try:
            # Most functions that cannot compile call SciPy, which is far faster on arrays.
            y = np.asarray(pdf(x.copy()), np.float64) if len(x) > 1 else None
        except Exception:
            y = None
        return y if y is not None and y.shape == x.shape else np.array([_call(pdf, at) for at in x.tolist()])


def _call(pdf: Pdf, x: float) -> float:
    """Python raises where compiled code gives an infinity or NaN."""
    try:
        return float(pdf(x))
    except (ArithmeticError, ValueError):
        return math.nan
