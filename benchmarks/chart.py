"""Draws the ratios of one run or of several, such as a native run beside one held to AVX2."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks.report import Report

HEADLINES = "^(core|draws|gpu)/(?!.*held to)"
_COLOURS = ("#1f5fa8", "#8fb8de", "#d08a2e", "#5a9e6f")
_INK, _FAINT = "#24292f", "#6e7781"
_ROW_INCHES = 0.3

Bars = dict[str, dict[str, dict[int, float]]]
"""Ratios by rival, by work and by the number of a run."""


def bars(reports: Sequence[Report], pattern: str = HEADLINES) -> Bars:
    """The rows whose full name, such as "core/pi/Numba loop", has the pattern."""
    found: Bars = {}
    for number, report in enumerate(reports):
        for suite, rows in report.suites.items():
            for row in rows:
                if row.ratio and re.search(pattern, f"{suite}/{row.work}/{row.against}", re.IGNORECASE):
                    found.setdefault(row.against, {}).setdefault(row.work, {})[number] = row.ratio
    return found


def draw(reports: Sequence[Report], pattern: str = HEADLINES) -> Any:
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    groups = bars(reports, pattern)
    if not groups:
        raise ValueError(f"no row matches {pattern!r}")
    lines = sum(len(works) + 1 for works in groups.values())
    figure = Figure(
        figsize=(7.5, 1.1 + _ROW_INCHES * lines * (1 + 0.15 * (len(reports) - 1))), layout="constrained"
    )
    axes, labels, thickness = figure.subplots(), [], 0.76 / len(reports)
    colours = [_COLOURS[number % len(_COLOURS)] for number in range(len(reports))]
    for rival, works in groups.items():
        labels.append((f"against {rival}", "bold"))
        for work, ratios in works.items():
            for number, ratio in ratios.items():
                place = len(labels) + thickness * (number - (len(reports) - 1) / 2)
                bar = axes.barh(place, ratio, thickness, color=colours[number])
                backing = {"facecolor": "white", "edgecolor": "none", "pad": 0}
                text = f"{ratio:.{0 if ratio >= 10 else 1 if ratio >= 1 else 2}f}"
                axes.bar_label(bar, [text], padding=3, fontsize=8, color=_INK, bbox=backing)
            labels.append((work, "normal"))
    axes.axvline(1, color=_INK, linewidth=0.8, linestyle=(0, (3, 3)))
    axes.set_yticks(range(lines), [text for text, _ in labels], fontsize=9, color=_INK)
    for label, (_, weight) in zip(axes.get_yticklabels(), labels, strict=True):
        label.set_fontweight(weight)
    axes.set_ylim(lines - 0.3, -0.5)
    axes.margins(x=0.08)
    axes.set_xlabel("times as fast as the rival; the dashed line is equal speed", fontsize=9, color=_FAINT)
    axes.tick_params(axis="x", labelsize=8, colors=_FAINT)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(_FAINT)
    hardware = ", ".join(
        dict.fromkeys(name for report in reports for name in (report.cpu, report.gpu) if name)
    )
    caution = " (a quick run)" if any(report.is_quick for report in reports) else ""
    axes.set_title(f"gpusim on {hardware}{caution}", loc="left", fontsize=11, color=_INK)
    keys = [
        Patch(color=colour, label=f"gpusim with {r.vectors}")
        for colour, r in zip(colours, reports, strict=True)
    ]
    axes.legend(handles=keys, loc="best", frameon=False, fontsize=9)
    return figure


def save(reports: Sequence[Report], path: Path, pattern: str = HEADLINES) -> None:
    """The same figures give the same file."""
    from matplotlib import rc_context

    with rc_context({"svg.hashsalt": "gpusim"}):
        draw(reports, pattern).savefig(
            path, dpi=150, metadata={"Date": None} if path.suffix == ".svg" else None
        )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.chart", description=__doc__)
    parser.add_argument("runs", nargs="+", type=Path, metavar="JSON", help="from `python -m benchmarks`")
    parser.add_argument("-o", dest="output", type=Path, required=True, help="an .svg or a .png")
    parser.add_argument(
        "-k",
        dest="pattern",
        default=HEADLINES,
        help="a regular expression for names like 'core/pi/Numba loop'",
    )
    options = parser.parse_args(arguments)
    try:
        save([Report.load(path) for path in options.runs], options.output, options.pattern)
    except (OSError, ValueError, re.error) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
