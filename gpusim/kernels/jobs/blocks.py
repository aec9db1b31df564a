"""An item that is the mean of a few evaluations."""

import math
from typing import Any

from gpusim.kernels.intrinsics import announce_outputs, fault, store
from gpusim.kernels.jobs.deposits import bins_in
from gpusim.kernels.primitives import fma
from gpusim.kernels.python.arrays import Array, empty
from gpusim.kernels.python.tallies import Tally


def block_mean(task: Any, item: int) -> Any:
    block, size, member = task.streams.block(item), task.streams.block_size, 0
    earlier = None
    while True:
        result = task.evaluate(task, block.source(member))
        means = tuple([_include(output, member, 1.0 / size) for output in announce_outputs(result)])
        if bins_in(means):
            for k in tuple(range(len(means))):
                if isinstance(means[k], Tally) and earlier is not None:
                    means[k].add(earlier[k])
            earlier = means
        member += 1
        if member == size:
            return means if isinstance(result, tuple) else means[0]


def _include(output: Any, member: int, share: float) -> Any:
    """The mean, once all members are in. Summing differences from the first keeps a constant exact.

    The cells last from member to member. They are made here only because the output fixes their size.
    """
    if isinstance(output, Tally):
        output.require_finite_blank()
        return output.changed(lambda total: share * total)  # The caller adds these up.
    count = output.size if isinstance(output, Array) else 1
    firsts, sums = empty(count), empty(count)

    def mean_with(position: int, value: float) -> float:
        if not abs(value) < math.inf:
            fault("the function returned {}", value)
        if member == 0:
            firsts.put(position, value)
            sums.put(position, 0.0)
        sums.put(position, sums.at(position) + fma(share, value, -share * firsts.at(position)))
        return firsts.at(position) + sums.at(position)

    if not isinstance(output, Array):
        return mean_with(0, float(output))
    means = empty(output.shape)

    def write(position: int, value: Any) -> int:
        store(means.address, "float64", position, mean_with(position, float(value)))
        return position + 1

    output.fold(write, 0)
    return means
