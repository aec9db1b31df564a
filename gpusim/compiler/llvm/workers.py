"""Which workers a wave has."""

from __future__ import annotations

from typing import Any

from gpusim.compiler.llvm.basics import I32, I64
from gpusim.compiler.llvm.variables import Variables


class Workers:
    """Spare lanes repeat the launch's last worker, so that no mask need leave them out."""

    def __init__(self, variables: Variables, first: Any, count: Any) -> None:
        self.arithmetic, self.builder = variables.arithmetic, variables.arithmetic.builder
        self.width, self.first, self.count = self.arithmetic.target.width, first, count
        self.numbers = first if self.width == 1 else self._number_lanes(variables)

    def _number_lanes(self, variables: Variables) -> Any:
        builder, spread, lanes = self.builder, self.arithmetic.spread, self.arithmetic.lane_numbers()
        steps = variables.new_slot(lanes.type)
        builder.store(lanes, steps)
        with builder.if_then(self.has_spare_lanes(), likely=False):
            last = spread(builder.sub(builder.sub(self.count, self.first), I64(1)))
            builder.store(builder.select(builder.icmp_signed("<", lanes, last), lanes, last), steps)
        return builder.add(spread(self.first), builder.load(steps))

    def has_spare_lanes(self) -> Any:
        return self.builder.icmp_signed(">", self.builder.add(self.first, I64(self.width)), self.count)

    def are_within(self, low: Any, high: Any) -> Any:
        builder = self.builder
        low, high, first = (builder.trunc(number, I32) for number in (low, high, self.first))
        last = builder.add(first, I32(self.width - 1))
        return builder.and_(builder.icmp_unsigned(">=", first, low), builder.icmp_unsigned("<", last, high))
