"""The three plots of one point's replications."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gpusim.estimates import order_statistics
from gpusim.estimates.sample import Output, Sample
from gpusim.kernels.checks import require_option
from gpusim.results import export, scans
from gpusim.results.bars import FEW_BARS, ROUNDING, Bars, bars_of

MOST_STEPS = 400
"""About one for each pixel across a plot."""
FAN_PERCENTS = (5, 25, 50, 75, 95)


def plot(sample: Sample, point: int, output: Output, kind: str, ax: Any) -> Any:
    require_option("kind", kind, *_KINDS)
    column = sample.real_columns(output, "`plot`")
    shape = np.shape(column)
    if kind == "convergence" and shape:
        raise ValueError('kind="convergence" needs an output that is a number, not an array')
    if kind == "fan" and len(shape) != 1:
        found = f"an array of shape {shape}" if shape else "a number"
        raise ValueError(f'kind="fan" needs an output that is a series, an array with one axis, not {found}')
    if 0 in shape:
        raise ValueError("the output is an empty array, so there is nothing to plot")
    ax = ax or export.optional("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    title = export.title(sample.labels[sample.index_of(output)], len(sample.labels))
    _KINDS[kind](ax, sample, point, column, title.replace("$", r"\$"))
    is_doubted = bool(sample.mean(point, column).warnings)
    ax.set_title(f"n = {sample.n:,}" + "; the mean has not converged" * is_doubted, fontsize="medium")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", framealpha=0.95)
    return ax


def _histogram(ax: Any, sample: Sample, point: int, column: Any, label: str) -> None:
    bars, earlier_top = bars_of(sample, point, column), ax.get_ylim()[1] * ax.has_data()
    edges, total = bars.edges, sample.n * np.size(column)
    widths, is_crowded = np.diff(edges), len(bars.counts) > 30
    if bars.is_logarithmic:
        ax.set_xscale("log")
    elif ax.get_xscale() == "linear":
        ax.ticklabel_format(axis="x", scilimits=(-4, 5))
    # Each value of a lattice gets a bar that stands apart, unless the gaps would be too thin to draw evenly.
    is_apart = widths[0] < 1.5 * bars.step and not is_crowded
    drawn = ax.bar(edges[:-1] + widths / 2, bars.counts, widths * (0.8 if is_apart else 1.0))
    if is_apart and len(bars.counts) <= FEW_BARS:
        shares = [_share(count, total) for count in bars.counts.tolist()]
        ax.bar_label(
            drawn, shares, padding=3, fontsize="small", zorder=4, bbox={"color": "white", "pad": 0.5}
        )
        ax.set_xticks(edges[:-1] + widths / 2)
        ax.set_xlim(edges[0] - bars.step / 2, edges[-1] + bars.step / 2)
    elif bars.step and bars.step == round(bars.step) and bars.least == round(bars.least):
        _tick_whole_numbers(ax.xaxis)
    _draw_tails(ax, bars, total)
    _draw_atoms(ax, bars, total)
    if np.ndim(column):
        label, noun = f"{label}, all {np.size(column):,} elements", "values"
    else:
        mean, noun = sample.mean(point, column), "replications"
        # A long tail can put the mean far outside the picture.
        low, high = ax.get_xlim()
        place = [mean.value if low <= mean.value <= high else np.nan] * 2
        style = {"color": "black", "linestyle": "--", "linewidth": 1, "label": f"mean {mean}"}
        ax.plot(place, [0, 1], transform=ax.get_xaxis_transform(), scaley=False, **style)
    # An atom that would dwarf the other bars runs off the top. The legend needs room above the rest.
    tallest, atom = max(bars.counts.max(), bars.below, bars.above), max(bars.atoms.values(), default=0)
    tallest = tallest if 0 < tallest < atom / 2 else max(tallest, atom)
    ax.set_ylim(top=max(earlier_top, tallest * (1.17 + 0.08 * len(ax.get_legend_handles_labels()[0]))))
    _tick_whole_numbers(ax.yaxis)
    ax.set(xlabel=label, ylabel=noun)


def _tick_whole_numbers(axis: Any) -> None:
    """The user's axes may be logarithmic, or have ticks of their own."""
    if isinstance(
        locator := axis.get_major_locator(), export.optional("matplotlib.ticker", "plot").MaxNLocator
    ):
        locator.set_params(integer=True, min_n_ticks=1)


def _share(count: int, total: int) -> str:
    """With enough digits that only all of them is 100%."""
    digits = 3 if count == total else max(3, len(str(total // (total - count))))
    return np.format_float_positional(100 * count / total, digits, fractional=False, trim="-") + "%"


def _place(value: float, width: float, digits: int) -> str:
    """With more than `digits` if it takes more to find the value among bars of this width."""
    needed = math.ceil(math.log10(abs(value / width))) + 2 if value and width else 0
    return f"{value:.{min(max(digits, needed), 15)}g}"


def _draw_tails(ax: Any, bars: Bars, total: int) -> None:
    """What lies beyond the bins is one grey bar on each side."""
    for count, (inner, edge), side, end in (
        (bars.below, bars.edges[1::-1], "below", bars.least),
        (bars.above, bars.edges[-2:], "above", bars.greatest),
    ):
        if count:
            width = edge * (edge / inner - 1) if bars.is_logarithmic else edge - inner
            # An atom out there has its own share.
            others = " more" * any((place - edge) * width > 0 for place in bars.atoms)
            label = f"{_share(count, total)}{others} {side} {_place(edge, width, 4)}"
            label += f", to {_place(end, end - edge, 4)}" * (end not in bars.atoms)
            ax.bar(edge, count, width, align="edge", color="0.6", label=label)


def _draw_atoms(ax: Any, bars: Bars, total: int) -> None:
    """Each is a thin bar. One that lies far from the bins, such as a code for failure, is only named."""
    scale = np.log if bars.is_logarithmic else np.asarray
    low, high = scale(bars.edges[[0, -1]])
    for place, count in bars.atoms.items():
        label = f"{_share(count, total)} at exactly {_place(place, np.diff(bars.edges).max(), 6)}"
        if (bars.is_logarithmic and not place) or not 2 * low - high <= scale(place) <= 2 * high - low:
            ax.bar(bars.edges[0], count, 0.0, color="none", label=f"{label}, not drawn")
        else:
            width = (high - low) / 80 * (place if bars.is_logarithmic else 1.0)
            ax.bar(place, count, max(width, 0.8 * bars.step), label=label)


def _band(ax: Any, places: np.ndarray, low: np.ndarray, high: np.ndarray, **style: Any) -> None:
    """A band at one place would have no width."""
    if np.isfinite(low).sum() == 1:
        ax.vlines(places, low, high, linewidth=10, **style)
    else:
        ax.fill_between(places, low, high, linewidth=0, **style)


def _convergence(ax: Any, sample: Sample, point: int, column: int, label: str) -> None:
    counts, means, low, high = scans.course(sample, point, column)
    marker = "o" if len(counts) <= 30 else None
    (line,) = ax.plot(counts, means, marker=marker, markersize=4, linewidth=1.2, label="mean so far")
    _band(ax, counts, low, high, color=line.get_color(), alpha=0.25, label="95% interval")
    final = sample.mean(point, column)
    ax.axhline(final.value, color="black", linestyle="--", linewidth=1, label=f"final {final}")
    ax.set(xscale="log" if counts[-1] > 20 * counts[0] else "linear", xlabel="replications")
    ax.set_ylabel(f"mean of {label}")
    _tick_whole_numbers(ax.xaxis)
    # The first intervals are far wider than the rest, so the later ones set the scale.
    later = (counts >= counts[0] * (counts[-1] / counts[0]) ** 0.25) & np.isfinite(low)
    shown = np.concatenate([means, low[later], high[later]])
    if (span := np.ptp(shown)) > ROUNDING * abs(means[-1]):
        ax.set_ylim(shown.min() - span / 10, shown.max() + span / 10)


def _fan(ax: Any, sample: Sample, point: int, column: np.ndarray, label: str) -> None:
    steps = np.unique(np.linspace(0, len(column) - 1, MOST_STEPS).round().astype(int))
    ranks = np.array([[-(-percent * sample.n // 100)] for percent in FAN_PERCENTS])
    lowest, low, median, high, highest = order_statistics.select(sample, point, column[steps], ranks)
    (line,) = ax.plot(steps, median, marker="o" if len(steps) <= 12 else None, markersize=4, label="median")
    _band(ax, steps, low, high, color=line.get_color(), alpha=0.35, label="middle 50%")
    _band(ax, steps, lowest, highest, color=line.get_color(), alpha=0.18, label="middle 90%")
    means = sample.means_and_errors[0][point, column[steps]]
    # The mean of a long tail may be anywhere, and must not flatten the bands.
    bottom, top = lowest.min(), highest.max()
    is_far = bottom < top and not 2 * bottom - top <= means.min() <= means.max() <= 2 * top - bottom
    limits = ax.get_ylim()
    ax.plot(steps, means, color="black", linestyle="--", linewidth=1, label="mean")
    if is_far:
        ax.set_ylim(limits)
    _tick_whole_numbers(ax.xaxis)
    ax.set(xlabel="step", ylabel=label)


_KINDS = {"histogram": _histogram, "convergence": _convergence, "fan": _fan}
