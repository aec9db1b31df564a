"""Ways to turn one uniform into an index of a table of probabilities. The host builds the tables.

`cumulative` has one more entry than there are outcomes: it starts at 0 and ends at 1. The searches of it
all give the first index whose cumulative probability reaches u.
"""

from typing import Any

from gpusim.kernels.intrinsics import Record
from gpusim.kernels.primitives import select


def _bisect(cumulative: Any, u: float, first: int, last: int) -> int:
    while first < last:
        middle = (first + last) >> 1
        is_above = u > cumulative.at(middle + 1)
        first, last = select(is_above, middle + 1, first), select(is_above, last, middle)
    return first


class Search(Record):
    interchangeable = True


class LinearSearch(Search):
    def __init__(self, cumulative: Any) -> None:
        self.cumulative = cumulative

    def index(self, u: float) -> int:
        i = 0
        while u > self.cumulative.at(i + 1):
            i += 1
        return i


class BinarySearch(Search):
    def __init__(self, cumulative: Any) -> None:
        self.cumulative = cumulative

    def index(self, u: float) -> int:
        return _bisect(self.cumulative, u, 0, len(self.cumulative) - 2)


class GuidedSearch(Search):
    """A guide table holds the answers at equal steps of u (Chen and Asau, 1974), so little is left to do."""

    def __init__(self, cumulative: Any, guide: Any, steps: float) -> None:
        self.cumulative, self.guide, self.steps = cumulative, guide, steps

    def index(self, u: float) -> int:
        step = int(u * self.steps)
        return _bisect(self.cumulative, u, self.guide.at(step), self.guide.at(step + 1))


class HuffmanSearch(Search):
    """Each node of the tree splits the range of u in two. A negative child c is the leaf -1 - c."""

    def __init__(self, splits: Any, children: Any, root: int) -> None:
        self.splits, self.children, self.root = splits, children, root

    def index(self, u: float) -> int:
        node = self.root
        while node >= 0:
            node = self.children.at(2 * node + (u > self.splits.at(node)))
        return -1 - node


class AliasSearch(Search):
    """Walker's (1977) equal columns, each shared by two outcomes. One uniform picks column and share."""

    def __init__(self, shares: Any, aliases: Any) -> None:
        self.shares, self.aliases = shares, aliases

    def index(self, u: float) -> int:
        position = u * len(self.shares)
        column = min(int(position), len(self.shares) - 1)
        return select(position - column < self.shares.at(column), column, self.aliases.at(column))
