"""Turns each item's outputs into some weighted sums of them, which a reading then takes for its columns."""

from typing import Any

from gpusim.kernels.intrinsics import load, store, worker


def combine(
    job: Any, values: int, columns: int, items: int, gap: int, out: int, extents: int, log: int, bins: int
) -> None:
    """A worker takes one item at one point. Unless `extents` is 0, the item has entries in a `log` too.

    For each sum, `job.dense` lists the columns of `values` with their weights. For each bin, `job.sparse`
    lists the sums that it joins.
    """
    place, width = worker() // items * gap + worker() % items, len(job.dense.starts) - 1
    values, out = values + 8 * columns * place, out + 8 * width * worker()
    for target in range(width):
        total = 0.0
        for term in range(job.dense.starts.at(target), job.dense.starts.at(target + 1)):
            total += job.dense.weights.at(term) * load(values, "float64", job.dense.members.at(term))
        store(out, "float64", target, total)
    if extents == 0:
        return
    first = load(extents, "int64", 2 * place)
    for entry in range(first, first + load(extents, "int64", 2 * place + 1)):
        source, x = load(log, "int64", 2 * entry) % bins, load(log, "float64", 2 * entry + 1)
        for term in range(job.sparse.starts.at(source), job.sparse.starts.at(source + 1)):
            target = job.sparse.members.at(term)
            store(out, "float64", target, load(out, "float64", target) + job.sparse.weights.at(term) * x)
