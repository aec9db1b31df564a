"""What one attempt to compile a function learns for the next."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from gpusim.compiler.frontend.values import Place
from gpusim.kernels.precision import DOUBLE, SINGLE


@dataclass
class Facts:
    sizes: tuple[int, ...] | None = None
    """The sizes of returned arrays that draws decide, as a run of the first item showed them."""
    in_heap: set[Place] = field(default_factory=set)
    """What these places make is changed, stored or resized somewhere."""
    pins: dict[Place, set[tuple[Any, ...]]] = field(default_factory=dict)
    """The paths to the parameters whose values each place needs as constants."""
    rolled: set[Place] = field(default_factory=set)
    """The comprehensions and the like that became loops, though they could be written out."""
    unrolled: set[Place] = field(default_factory=set)
    """Those that turned out to need writing out."""
    swallowed: set[type] = field(default_factory=set)
    """The classes of exception that some clause of the user's may catch for good."""
    dense_tallies: str | None = None
    """Why tallies are scratch arrays, if they must be."""
    tables: set[Place] = field(default_factory=set)
    """The dicts that these places make start with a few strings for keys, but need a hash table."""
    precision: str = DOUBLE
    """The job's. It is given, not learnt."""

    @property
    def rounds(self) -> bool:
        return self.precision == SINGLE

    @property
    def pinned(self) -> frozenset[tuple[Any, ...]]:
        return frozenset().union(*(paths for place, paths in self.pins.items() if place not in self.in_heap))

    def with_sizes(self, sizes: tuple[int, ...]) -> Facts:
        pins = {place: set(paths) for place, paths in self.pins.items()}
        copies = {name: set(value) for name, value in vars(self).items() if isinstance(value, set)}
        return replace(self, sizes=sizes, pins=pins, **copies)  # type: ignore[arg-type]

    def unroll(self, places: Any) -> bool:
        """Whether any of these was a loop until now."""
        found = self.rolled.intersection(places) - self.unrolled - self.in_heap
        self.unrolled |= found
        return bool(found)
