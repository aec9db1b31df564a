"""Numbers with digits that match their error, and tables of them."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

MOST_ROWS = 40


def with_error(value: Any, stderr: Any) -> str:
    """Two digits of the error, and the value to the same place. A complex value has one for each part."""
    if np.ndim(value):
        texts = np.vectorize(with_error, otypes=[object])(value, stderr)
        return np.array2string(texts, separator=", ", formatter={"all": str}, threshold=12, edgeitems=2)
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


def shown_rows(count: int) -> list[int | None]:
    """The rows of a long table that are printed, with None for the gap."""
    return [*range(count)] if count <= MOST_ROWS else [*range(10), None, *range(count - 10, count)]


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


def html_table(header: Sequence[str], rows: Sequence[Sequence[str]], caption: str) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return (
        f'<table><caption style="caption-side: bottom">{html.escape(caption)}</caption>'
        f"<thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
    )
