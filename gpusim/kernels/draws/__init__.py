"""The `rng` of a user's function."""

from gpusim.kernels.checks import require
from gpusim.kernels.draws.arrivals import ArrivalDraws
from gpusim.kernels.draws.basic import BasicDraws
from gpusim.kernels.draws.continuous import ContinuousDraws
from gpusim.kernels.draws.discrete import DiscreteDraws
from gpusim.kernels.draws.multivariate import MultivariateDraws
from gpusim.kernels.intrinsics import part, refuse
from gpusim.kernels.philox import ITEM_BITS, key_for_step
from gpusim.kernels.primitives import Word
from gpusim.kernels.python.functions import whole
from gpusim.kernels.sources import PhiloxSource


class Draws(ArrivalDraws, BasicDraws, ContinuousDraws, DiscreteDraws, MultivariateDraws):
    def child(self, name: str) -> "Draws":
        if not isinstance(name, str):
            refuse("rng.child() takes a literal string, not {}", name)
        return part(self, name, Draws, self._source.child(name))


def stream_key(key: Word, i: int, step: int) -> Word:
    require((whole(i) >= 0) & (i < 2**ITEM_BITS), "i must be at least 0 and below 2**56, not {}", i)
    require(whole(step) >= 0, "step must not be negative, but is {}", step)
    return key_for_step(whole(key), step)


def stream(key: Word, i: int, step: int = 0) -> Draws:
    return Draws(PhiloxSource(stream_key(key, i, step), i))
