"""The streams of a multilevel run."""

from typing import Any

LEVEL_BITS = 5
MOST_LEVELS = 2**LEVEL_BITS


class LevelStreams:
    """Replication i of a level takes stream i * MOST_LEVELS + level. Item 0 is its replication `first`."""

    def __init__(self, inner: Any, level: int, first: int) -> None:
        self.inner, self.level, self.first = inner, level, first

    def source(self, item: int) -> Any:
        return self.inner.source(((self.first + item) << LEVEL_BITS) | self.level)

    def replication_of(self, source: Any) -> int:
        return self.inner.replication_of(source) >> LEVEL_BITS
