"""Random walks."""

from typing import Any, NamedTuple


class Walk(NamedTuple):
    reached: bool
    steps: int
    position: int


def random_walk(rng: Any, p: Any) -> Walk:
    """Steps of +1 or -1 from 0, until the walk is `distance` away or has taken `steps` steps.

    `up`, the chance of +1, is 0.5 unless given. Its outputs are whether it `reached` the distance, the
    `steps` taken, and its last `position`.
    """
    position = 0
    for step in range(1, p.steps + 1):
        position += 1 if rng.random() < getattr(p, "up", 0.5) else -1
        if abs(position) >= p.distance:
            return Walk(True, step, position)
    return Walk(False, p.steps, position)
