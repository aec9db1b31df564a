"""One item's stream in plain Python."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpusim.engines import PHILOX, engine_of
from gpusim.generator.arguments import integer
from gpusim.generator.cursors import cursor_for_item
from gpusim.generator.public import Generator
from gpusim.kernels.philox import ITEM_BITS, key_for_step
from gpusim.kernels.samplers.base import Prebuilt
from gpusim.kernels.stored.paths import PATH_WORDS, PathStart, PathStep
from gpusim.runtime.backends.base import address_of
from gpusim.runtime.hints import Whole


class _Item(Generator):
    """What a model sees as its `rng`, so that the model also runs in plain Python."""

    @property
    def item(self) -> int:
        """The replication's number, which is the `i` of `gpusim.stream`."""
        return self._cursor.item

    def arrivals(  # type: ignore[override]
        self, process: Any, horizon: Any = None, *, count: Any = None, paths: Whole = 1
    ) -> Iterator[float]:
        """The times of one path, as an iterator."""
        is_philox, is_endless = self._cursor.engine is PHILOX, count is None and _is_infinite(horizon)
        if paths != 1 or (is_philox and not is_endless):
            return iter(super().arrivals(process, horizon, count=count, paths=paths).times.tolist())
        if is_philox:
            state = self.state
            super().arrivals(process, count=0)
            return self._ever_longer(process, state)
        # Drawing no paths checks the arguments.
        super().arrivals(process, horizon, count=count, paths=0)
        words = np.empty(PATH_WORDS, np.int64)
        limits = (math.inf if horizon is None else float(horizon), -1 if count is None else int(count))
        self._draw(PathStart, (address_of(words), *limits), (process._process,), None, None)
        return self._one_by_one(process, words)

    def _ever_longer(self, process: Any, state: dict[str, Any]) -> Iterator[float]:
        """With Philox a path is one draw, so a longer one from the same state begins with the same times."""
        given, count = 0, 1
        while len(times := Generator.arrivals(self._from_state(state), process, count=count).times) > given:
            yield from times[given:].tolist()
            given, count = len(times), 2 * count

    def _one_by_one(self, process: Any, words: np.ndarray) -> Iterator[float]:
        """Other draws share the engine's outputs with the path, so each time waits until it is asked for."""
        step = PathStep(address_of(words), process._process)
        while (time := self._draw(Prebuilt, (), (step,), None, None)) < math.inf:
            yield time


def _is_infinite(horizon: Any) -> bool:
    return isinstance(horizon, float) and horizon == math.inf


def stream(key: Any, i: Whole, step: Whole = 0, *, engine: Any = "philox") -> _Item:
    """The `rng` of item `i`, in plain Python, in a model, or inside `@njit` or `@cuda.jit` code.

    With `Generator(seed).key` it gives the draws of replication `i` under that seed and `engine`. Each `step`
    is a separate stream, for a kernel that is launched many times. An LCG has room only for step 0.
    """
    key, step, i = integer("key", key, 2**64), integer("step", step, 2**63), integer("i", i, 2**ITEM_BITS)
    chosen = engine_of(engine)
    chosen.items.require_room(i, step)
    return _Item._at(cursor_for_item(chosen, key_for_step(key, step), i), "cpu", None)
