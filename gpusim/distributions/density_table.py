"""Tabulates the logarithm of a density, so that both tails keep their relative accuracy until floats end.

As in `interpolation`, only exact operations are used, in a fixed order, so the table is the same everywhere.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from gpusim.distributions.exact_tables import exponentials, logarithms
from gpusim.distributions.interpolation import float_spacing, halves
from gpusim.distributions.searches import running_sums
from gpusim.kernels import math as portable
from gpusim.kernels.probabilities.tables import CHEBYSHEV_TERMS, DensityTable, End, Panels, panel_mass
from gpusim.runtime.elementwise import apply

LogDensity = Callable[[np.ndarray], np.ndarray]

FLOOR = -700.0
"""A density below exp(FLOOR) is taken as 0."""
TOLERANCE = 2e-14
LARGEST_NOISE = 1e-7
WIDEST_RANGE = 30.0
"""Of the logarithm in one panel. The quadrature is exact up to here."""
MOST_PANELS = 2**15
MOST_ROUNDS = 80
FURTHEST = 2.0**960


def tabulate(
    log_density: LogDensity, knots: np.ndarray, low: float, high: float, noise: float = 0.0
) -> DensityTable | None:
    """None if the density defeats it. `knots` show where the mass is, or are the end that it falls from."""

    def heights(x: np.ndarray) -> np.ndarray:
        y = log_density(np.ascontiguousarray(x).ravel()).reshape(x.shape)
        return np.where((y > FLOOR) & (y < math.inf), y, -math.inf)

    with np.errstate(all="ignore"):
        if len(knots) > 1:
            low, high = (_true_end(heights, knots[::side], end) for side, end in ((-1, low), (1, high)))
        first, last = (_short_of(heights, *ends) for ends in ((low, high), (high, low)))
        inner = np.unique(np.clip(knots, first, last))
        outer = (_walk(heights, inner[::side], end) for side, end in ((-1, first), (1, last)))
        panels = _refine(heights, np.unique(np.concatenate([inner, *outer])), noise)
        if panels is None:
            return None
        edges, middle = panels.edges, float(knots[len(knots) // 2])
        ends = (
            _end(heights, edges[0].item(), first, low, middle),
            _end(heights, edges[-1].item(), last, high, middle),
        )
    # Where the density just stops, so does the law.
    low, high = (end.edge if end.power == 0 else limit for end, limit in zip(ends, (low, high), strict=True))
    masses = np.r_[ends[0].mass, apply(panel_mass, np.arange(len(edges) - 1), fixed=(panels,)), ends[1].mass]
    before, beyond = running_sums(masses), running_sums(masses[::-1])[::-1]
    if not 0 < before[-1] < math.inf:
        return None
    return DensityTable(
        panels, before[-1].item(), before[1:-1].copy(), beyond[1:-1].copy(), ends, (low, high)
    )


def _true_end(heights: LogDensity, knots: np.ndarray, end: float) -> float:
    """The last knot, if the density goes on past it as if nothing had ended, like that of an angle."""
    step = (knots[-1] - knots[0]) / 16
    beyond = heights(knots[-1] + step * np.arange(1, 17)).max() + logarithms(np.array([abs(step)]))[0]
    inside = (heights(knots[1:]) + logarithms(abs(np.diff(knots)))).max()
    return knots[-1].item() if math.isinf(end) and beyond > inside - 7 else end


def _short_of(heights: LogDensity, end: float, other: float) -> float:
    """Where the panels must stop. Next to a pole or a zero, the rounding of x would spoil them."""
    if math.isinf(end):
        return math.copysign(FURTHEST, end)
    if heights(np.array([end]))[0] > -math.inf:
        return end
    gap = min(max(2**22 * math.ulp(end), 1 / FURTHEST), abs(other - end) * 2.0**-20)
    return end + math.copysign(gap, other - end)


def _walk(heights: LogDensity, knots: np.ndarray, end: float) -> np.ndarray:
    """Points at doubling distances from the last knot, to the end or to where the density has gone."""
    start = knots[-1]
    step = abs(start - knots[-2]) if len(knots) > 1 else max(math.ulp(start), 1 / FURTHEST)
    x = start + np.copysign(np.ldexp(step, np.arange(2000)), end - start)
    x = np.r_[x[abs(x - start) < abs(end - start)], end]
    for stop in (8, 64, len(x)):
        if (is_gone := heights(x[:stop]) == -math.inf).any():
            return x[: np.argmax(is_gone) + 1]
    return x


@functools.cache
def _cosines() -> np.ndarray:
    """cos(pi j k / n), for the nodes j and the degrees k."""
    n, k = CHEBYSHEV_TERMS - 1, np.arange(CHEBYSHEV_TERMS)
    return apply(portable.cos, np.arange(2 * n) * (math.pi / n))[np.multiply.outer(k, k) % (2 * n)]


def _series(y: np.ndarray) -> np.ndarray:
    """Chebyshev's coefficients, from a column of values at his extreme points for each panel."""
    weights = np.r_[0.5, np.ones(CHEBYSHEV_TERMS - 2), 0.5]
    middle = y[CHEBYSHEV_TERMS // 2]
    terms = (np.multiply.outer(weights[j] * _cosines()[j], y[j] - middle) for j in range(CHEBYSHEV_TERMS))
    coefficients = functools.reduce(np.add, terms) * (weights * (2 / (CHEBYSHEV_TERMS - 1)))[:, None]
    coefficients[0] += middle
    return coefficients


def _refine(heights: LogDensity, edges: np.ndarray, noise: float) -> Panels | None:
    """Split each panel until its series fits, or until floats or the density's own noise allow no better."""
    lefts, rights, last = edges[:-1], edges[1:], edges[-1]
    settled: list[tuple[np.ndarray, np.ndarray]] = []
    earlier = np.full(len(lefts), math.inf)
    while len(lefts):
        if len(lefts) > MOST_PANELS:
            return None
        widths, spacing = rights - lefts, float_spacing(lefts, rights)
        y = heights(np.clip(lefts + (0.5 + 0.5 * _cosines()[1][:, None]) * widths, lefts, rights))
        coefficients, top, span = _series(y), y.max(axis=0), np.ptp(y, axis=0)
        errors = abs(coefficients[-3:]).max(axis=0)
        allowed = noise + TOLERANCE * np.maximum(abs(top) / 16, 1) + span * (spacing / widths)
        # A jump or a kink lies in one half of a panel. Noise is in both, however narrow they are.
        is_stalled = (errors > earlier / 4) & (widths < abs(lefts) / 4)
        is_noise = is_stalled & np.roll(is_stalled, len(lefts) // 2)
        is_noise &= (errors < LARGEST_NOISE) | ((top + logarithms(widths) < -35) & (errors < 0.1))
        fits = ((errors <= allowed) | is_noise) & (span < WIDEST_RANGE)
        is_flat = ~fits & ((top == -math.inf) | (widths <= spacing) | (len(settled) == MOST_ROUNDS))
        coefficients[:, is_flat] = 0.0
        coefficients[0, is_flat] = y[-1, is_flat]
        is_done = fits | is_flat
        is_kept = is_done & (widths > 0)
        settled.append((lefts[is_kept], coefficients.T[is_kept]))
        lefts, rights = halves(lefts[~is_done], rights[~is_done])
        earlier = np.tile(errors[~is_done], 2)
    if not settled:
        return None
    lefts, coefficients = map(np.concatenate, zip(*settled, strict=True))
    order = np.argsort(lefts)
    occupied = np.flatnonzero(coefficients[order, 0] > -math.inf)
    if not occupied.size:
        return None
    start, stop = occupied[0], occupied[-1] + 1
    return Panels(np.r_[lefts[order], last][start : stop + 1], coefficients[order][start:stop].ravel())


def _end(heights: LogDensity, edge: float, limit: float, end: float, middle: float) -> End:
    """The power law that two points next to the edge suggest, unless the density just stops there."""
    anchor, share = (middle, 1 - 2.0**-10) if math.isinf(end) else (end, 2.0)
    distances = (edge - anchor) * np.array([1.0, share])
    x = np.array([edge, anchor + distances[1]])
    if math.isinf(end):
        x[0] = math.nextafter(edge, middle)
    near, far = heights(x).tolist()
    logs = logarithms(abs(x - anchor))
    power = 1 + float((far - near) / logarithms((x[1:] - anchor) / (x[:1] - anchor))[0])
    power = 1.0 if abs(power - 1) < 1e-7 else power
    is_cut = near < FLOOR + 1 or edge == limit
    if not (is_cut and math.isfinite(power) and (power < 0 if math.isinf(end) else power > 0)):
        return End(anchor, edge, 0.0, float(is_cut))
    return End(anchor, edge, exponentials(near + logs[:1]).item() / abs(power), power)
