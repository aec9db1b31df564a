"""Numbers with digits that match their error, and tables of them."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

MOST_ROWS, MOST_COLUMNS = 40, 20
LONGEST_CELL = 200


def with_error(value: Any, stderr: Any) -> str:
    """Two digits of the error, and the value to the same place. A complex value has one for each part."""
    if np.ndim(value):
        # Only the elements that are shown are put into words.
        places, errors = np.arange(value.size).reshape(value.shape), np.broadcast_to(stderr, value.shape)
        formatter: Any = {"all": lambda k: with_error(value.item(k), errors.item(k))}
        return np.array2string(places, separator=", ", formatter=formatter, threshold=12, edgeitems=2)
    if isinstance(value, complex):
        sign, imag = "-" if value.imag < 0 else "+", with_error(abs(value.imag), stderr.imag)
        return f"({with_error(value.real, stderr.real)}) {sign} ({imag})j"
    if not (0 < stderr < math.inf and math.isfinite(value)):
        return f"{value:.15g} ± {stderr:.2g}"
    place = int(f"{stderr:.1e}".split("e")[1]) - 1
    leading = max(place + 1, math.floor(math.log10(abs(value))) if value else place)
    if -5 < leading < 9 and place > -13:
        digits = max(0, -place)
        return f"{round(value, -place):.{digits}f} ± {round(stderr, -place):.{digits}f}"
    return f"{value:.{min(16, leading - place)}e} ± {stderr:.1e}"


def shown_rows(count: int, most: int = MOST_ROWS) -> list[int | None]:
    """The rows of a long table that are printed, with None for the gap."""
    return [*range(count)] if count <= most else [*range(most // 4), None, *range(count - most // 4, count)]


def array_table(value: Any, stderr: Any) -> tuple[list[str], list[list[str]]]:
    """The header and the rows for an estimate. A matrix keeps its columns, and any other array is a list."""
    value, stderr = np.broadcast_arrays(value, stderr)
    if not value.ndim:
        return ["estimate"], [[with_error(value.item(), stderr.item())]]

    def cell(*index: Any) -> str:
        return "..." if None in index else with_error(value.item(*index), stderr.item(*index))

    def label(k: int | None, shape: tuple[int, ...]) -> str:
        return "..." if k is None else ", ".join(map(str, np.unravel_index(k, shape)))

    if value.ndim != 2:
        return ["index", "estimate"], [[label(k, value.shape), cell(k)] for k in shown_rows(value.size)]
    rows, columns = shown_rows(value.shape[0]), shown_rows(value.shape[1], MOST_COLUMNS // 2)
    header = ["index", *(label(k, value.shape[1:]) for k in columns)]
    return header, [[label(row, value.shape[:1]), *(cell(row, k) for k in columns)] for row in rows]


def plain_table(header: Sequence[str], rows: Sequence[Sequence[str]], caption: str) -> str:
    """Estimates line up on their ± sign."""
    columns = []
    for title, *cells in zip(header, *rows, strict=True):
        halves = [" ".join(cell.split()).rpartition(" ± ") for cell in cells]
        error_width = max(len(error) if sign else 0 for _, sign, error in halves)
        texts = [
            title,
            *(value + sign + rest.ljust(error_width * bool(sign)) for value, sign, rest in halves),
        ]
        columns.append([text.rjust(max(map(len, texts))) for text in texts])
    return "\n".join([*("  ".join(line).rstrip() for line in zip(*columns, strict=True)), caption])


def html_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], caption: str, warnings: Sequence[str] = ()
) -> str:
    """A wide table loses its middle columns, and a long cell its end."""

    def shortened(text: str) -> str:
        return html.escape(text if len(text) <= LONGEST_CELL else text[:LONGEST_CELL] + "...")

    def line(tag: str, cells: Sequence[str]) -> str:
        texts = ["..." if k is None else shortened(cells[k]) for k in shown_rows(len(cells), MOST_COLUMNS)]
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    notes = "".join(f"<p><strong>Warning:</strong> {html.escape(text)}</p>" for text in warnings)
    # Without these classes, a notebook takes the text between two dollar signs for a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto">'
        f'<table style="white-space: pre"><thead>{line("th", header)}</thead><tbody>{body}</tbody></table>'
        f"<p><small>{html.escape(caption)}</small></p>{notes}</div>"
    )
