"""Engines whose whole state is a position: Philox, and a script of uniforms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusim.engines.base import Engine, whole_number
from gpusim.kernels.checks import require
from gpusim.kernels.engines.base import SequentialStreams
from gpusim.kernels.engines.counted import ClassicPhilox, Scripted
from gpusim.kernels.sources import PhiloxStreams


class Philox(Engine):
    """Only its classic form is read in sequence. There the seed is the key."""

    state_limits = (2**64,)

    def streams(self, key: int, items: int) -> Any:
        return PhiloxStreams(key)

    def sequence(self, is_classic: bool) -> Any:
        return SequentialStreams(ClassicPhilox, 0)

    def classic_state(self, seed: Any) -> list[int]:
        whole_number("seed", seed, 0, 2**64)
        return [0]

    def jumped(self, state: list[int], steps: int, is_classic: bool) -> list[int]:
        if state[0] + steps >= 2**63:
            raise ValueError("a classic Philox stream can be advanced to at most 2**63 words")
        return [state[0] + steps]


class Script(Engine):
    """Given uniforms, in order."""

    def __init__(self, uniforms: Any) -> None:
        array = np.asarray(
            uniforms if hasattr(uniforms, "__len__") or np.isscalar(uniforms) else list(uniforms)
        )
        if array.ndim != 1 or array.dtype.kind not in "iuf":
            raise TypeError(f"uniforms must be a sequence of numbers, not {uniforms!r}")
        require((array >= 0) & (array < 1), "uniforms must be at least 0 and below 1, not {}", array)
        self.uniforms = array.astype(np.float64)

    def __repr__(self) -> str:
        return f"<a script of {len(self.uniforms)} uniforms>"

    @property
    def description(self) -> Any:
        return {"uniforms": self.uniforms.tolist()}

    @property
    def state_limits(self) -> Sequence[int]:
        return (len(self.uniforms) + 1,)

    def sequence(self, is_classic: bool) -> Any:
        return SequentialStreams(Scripted, 0, script=self.uniforms)

    def jumped(self, state: list[int], steps: int, is_classic: bool) -> list[int]:
        if state[0] + steps > len(self.uniforms):
            raise ValueError(f"the script has only {len(self.uniforms) - state[0]} uniforms left")
        return [state[0] + steps]
