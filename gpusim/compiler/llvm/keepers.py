"""Chooses, for each sequence of draws in a program, how the target keeps its blocks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable
from typing import Any

from gpusim.compiler.ir import Allocate, Body, Draw, Loop, Recurse, Transfer, walk
from gpusim.compiler.llvm.batches import Across, Ahead, is_unrolled
from gpusim.compiler.llvm.draws import Direct, InStep
from gpusim.compiler.llvm.functions import Emitter
from gpusim.compiler.llvm.ring import Ring

LONGEST_DOUBLED_LOOP = 120
"""In statements: the longest loop that is unrolled so that each copy knows its place in a block."""


class Keepers:
    def __init__(self, emitter: Emitter, body: Body) -> None:
        self.emitter = emitter
        sites: dict[Hashable, list[Draw]] = {}
        for statement in walk(body):
            if isinstance(statement, Draw):
                sites.setdefault(statement.sequence, []).append(statement)
        self.by_sequence = {
            sequence: self._choose(found)(emitter, found) for sequence, found in sites.items()
        }

    def _choose(self, sites: list[Draw]) -> type[Direct]:
        target, site = self.emitter.target, sites[0]
        if target.width == 1 and target.batch:
            return Across if site.is_short or site.is_reentered or is_unrolled(sites) else Ahead
        if any(self.emitter.divergence.varies(each.operands[0]) for each in sites):
            return Ring
        return Direct if site.is_reentered else InStep

    def take(self, draw: Draw) -> Any:
        index, *arguments = map(self.emitter.variables.get, draw.operands)
        return self.by_sequence[draw.sequence].take(index, arguments)

    def turns_to_a_block(self, loop: Loop) -> int:
        """For a short inner loop, after how many turns its draws have used whole blocks. Otherwise 1."""
        inside = list(walk(loop.body))
        if len(inside) > LONGEST_DOUBLED_LOOP or any(
            isinstance(s, Loop | Allocate | Recurse | Transfer) for s in inside
        ):
            return 1
        sites = Counter(
            self.by_sequence[s.sequence] for s in inside if isinstance(s, Draw) and not s.is_short
        )
        # Two copies of a ring's code cost more in spills than the test of a turn's parity.
        if any(type(keeper) is Ring for keeper in sites):
            return 1
        sizes = [(keeper.size, count) for keeper, count in sites.items() if type(keeper) is InStep]
        return max((size // math.gcd(size, count) for size, count in sizes), default=1)
