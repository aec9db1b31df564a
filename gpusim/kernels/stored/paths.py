"""A path of arrivals as a few words, from which it carries on."""

import math
from typing import Any

from gpusim.kernels.intrinsics import load, store
from gpusim.kernels.primitives import from_bits
from gpusim.kernels.processes import Path, Process
from gpusim.kernels.samplers.base import VariableCost
from gpusim.kernels.stored.sources import encode

PATH_WORDS = 7
TIME = 0


def words_of(path: Path) -> tuple[int, ...]:
    carried = (path.time, path.level, path.horizon, path.most, path.taken, path.state, path.has_ended)
    return tuple([encode(value) for value in carried])


class ResumedPath(Path):
    def __init__(self, process: Process, source: Any, words: tuple[int, ...]) -> None:
        self.process, self.source = process, source
        self.time, self.level, self.horizon = [from_bits(bits) for bits in words[:3]]
        self.most, self.taken, self.state = words[3:6]
        self.has_ended = words[6] != 0

    def advance(self) -> bool:
        """Whether there is another arrival, which is then at `time`."""
        has_arrived = self.more()
        if has_arrived:
            self.take()
        return has_arrived


def _save(path: Path, address: int) -> None:
    for position, bits in enumerate(words_of(path)):
        store(address, "int64", position, bits)


class PathStart(VariableCost):
    """For the host. It begins a path in the words at `address`."""

    def __init__(self, address: int, horizon: float, most: int, process: Process) -> None:
        self.address, self.horizon, self.most, self.process = address, horizon, most, process

    def generate(self, source: Any) -> float:
        _save(Path(self.process, source, self.horizon, self.most), self.address)
        return 0.0


class PathStep(VariableCost):
    """For the host. It draws the next arrival of the path at `address`, or inf."""

    def __init__(self, address: int, process: Process) -> None:
        self.address, self.process = address, process

    def generate(self, source: Any) -> float:
        words = tuple([load(self.address, "int64", position) for position in tuple(range(PATH_WORDS))])
        path = ResumedPath(self.process, source, words)
        has_arrived = path.advance()
        _save(path, self.address)
        return path.time if has_arrived else math.inf
