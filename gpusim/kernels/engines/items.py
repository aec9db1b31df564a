"""An engine's items under a key that comes at run time, as `gpusim.stream` asks for them."""

from typing import Any

from gpusim.kernels.checks import require
from gpusim.kernels.philox import ITEM_BITS, key_for_step
from gpusim.kernels.primitives import Word
from gpusim.kernels.python.functions import whole


class Items:
    """The host builds it. Each step has a key of its own, and so all the items anew."""

    _passed_as_arguments = False

    def __init__(self, streams: Any) -> None:
        self.streams = streams

    def key_for(self, key: Word, i: int, step: int) -> Word:
        require((whole(i) >= 0) & (i < 2**ITEM_BITS), "i must be at least 0 and below 2**56, not {}", i)
        require(whole(step) >= 0, "step must not be negative, but is {}", step)
        self.require_room(i, step)
        return key_for_step(whole(key), step)

    def require_room(self, i: int, step: int) -> None:
        """A long period has room for all."""


class ItemsOfOneCycle(Items):
    """Items that fill the engine's period. Another key would only shift them onto each other's numbers."""

    def __init__(self, streams: Any, engine: str, room: int) -> None:
        self.streams, self.room = streams, room
        self.no_room = (
            f"engine {engine} has room for {room:,} items, and i must be below that; "
            "use gpusim.LCG(a, c, m, stride=...) or another engine"
        )
        self.no_steps = (
            f"the items of engine {engine} fill its period, so step must be 0; "
            "number the streams as i = step * n + item, or use another engine"
        )

    def require_room(self, i: int, step: int) -> None:
        require(i < self.room, self.no_room)
        require(step == 0, self.no_steps)
