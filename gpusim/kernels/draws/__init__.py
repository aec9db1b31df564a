"""The `rng` of a user's function."""

from typing import Any

from gpusim.kernels.draws.arrivals import ArrivalDraws
from gpusim.kernels.draws.base import DrawsBase
from gpusim.kernels.draws.basic import BasicDraws
from gpusim.kernels.draws.continuous import ContinuousDraws
from gpusim.kernels.draws.discrete import DiscreteDraws
from gpusim.kernels.draws.multivariate import MultivariateDraws
from gpusim.kernels.intrinsics import part, refuse
from gpusim.kernels.primitives import Word, signed
from gpusim.kernels.python.functions import whole


class Draws(ArrivalDraws, BasicDraws, ContinuousDraws, DiscreteDraws, MultivariateDraws):
    def __init__(self, source: Any, item: int) -> None:
        DrawsBase.__init__(self, source)
        self.item = item

    def child(self, name: str) -> "Draws":
        if not isinstance(name, str):
            refuse("rng.child() takes a literal string, not {}", name)
        return part(self, name, Draws, self._source.child(name), self.item)


def stream(items: Any, key: Word, i: int, step: int, is_recursive: bool) -> Draws:
    source = items.streams.source_under(items.key_for(key, i, step), i)
    if is_recursive and hasattr(source, "ring"):
        refuse("an MT19937 stream holds an array, so a recursive function cannot make one; pass it in")
    return Draws(source, signed(whole(i)))
