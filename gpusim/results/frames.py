"""A point's replications as a DataFrame."""

from __future__ import annotations

from typing import Any

import numpy as np

from gpusim.compiler.outputs import as_complex
from gpusim.estimates.sample import Sample
from gpusim.results import export, scans

MOST_REPLAYED_NUMBERS = 2**28
"""They take 2 GiB."""


def frame_of(sample: Sample, point: int) -> Any:
    pandas, outputs = export.optional("pandas", "pandas"), sample.outputs
    if (size := sample.n * outputs.columns) > MOST_REPLAYED_NUMBERS and sample.outcome.values is None:
        raise ValueError(
            f"the table would hold {size:,} numbers, and the limit is {MOST_REPLAYED_NUMBERS:,}; use a "
            "smaller n, or keep=True if there is room for three copies. Quantiles and plots need no table"
        )
    columns = np.empty((outputs.columns, sample.n))
    for start, values in scans.chunks_at(sample, point):
        columns[:, start : start + len(values)] = values.T
    blocks, names = [], export.Names()
    for output, dtype in enumerate(scans.dtypes_at(sample, point)):
        own, shape = columns[outputs.span(output)], outputs.shapes[output]
        if sample.is_complex(output):
            own, shape = as_complex(own[::2], own[1::2]), shape[:-1]
        elif np.dtype(dtype).kind != "f" and _are_exact(own):
            own = own.astype(dtype)
        title = export.title(sample.labels[output], len(sample.labels))
        titles = [names.free(export.element(title, index)) for index in np.ndindex(shape)]
        blocks.append(pandas.DataFrame(own.T, columns=titles, copy=False))
    frame = pandas.concat(blocks, axis=1) if blocks[1:] else blocks[0]
    frame.index.name = "replication"
    return frame


def _are_exact(integers: np.ndarray) -> bool:
    """A job holds its outputs as float64, so an integer beyond 2^53 may have lost its last digits."""
    return bool(integers.min(initial=0) > -(2**53) and integers.max(initial=0) < 2**53)
