"""Containers, which hold an amount of something."""

import math
from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.checks import require
from gpusim.kernels.intrinsics import as_address
from gpusim.kernels.simpy import handles
from gpusim.kernels.simpy.core import blocks, claims, transfers
from gpusim.kernels.simpy.core.blocks import get_float
from gpusim.kernels.simpy.declarations import as_noted, note_number
from gpusim.kernels.simpy.handles import handle
from gpusim.kernels.simpy.lines import BaseResource, Claim, serves


class _Transfer(Claim):
    public = (*Claim.public, "amount")

    @property
    def amount(self) -> Any:
        return as_noted(self.layout, "level", get_float(self.address, claims.AMOUNT))


class ContainerPut(_Transfer):
    noun = "a container's put"


class ContainerGet(_Transfer):
    noun = "a container's get"


@serves(ContainerPut, ContainerGet)
class Container(BaseResource):
    noun = "a container"
    public = (*BaseResource.public, "get", "level", "put")

    def __init__(self, env: Any, capacity: Any = math.inf, init: Any = 0) -> None:
        self.open(env, claims.CONTAINER, capacity)
        level = handles.as_float(note_number(self.layout, "level", init))
        require((level >= 0) & (level <= capacity), "`init` must be from 0 to the capacity, not {}", init)
        blocks.put_float(self.address, claims.LEVEL, level)

    @property
    def level(self) -> Any:
        return as_noted(self.layout, "level", get_float(self.address, claims.LEVEL))

    def put(self, amount: Any) -> ContainerPut:
        return handle(ContainerPut, self.layout, self.transfer(True, amount))

    def get(self, amount: Any) -> ContainerGet:
        return handle(ContainerGet, self.layout, self.transfer(False, amount))

    def transfer(self, is_put: bool, amount: Any) -> int:
        amount = note_number(self.layout, "level", amount)
        require(amount > 0, "an amount must be above 0, not {}", amount)
        block = transfers.new_transfer(
            self.address, is_put, as_address(0), handles.as_float(amount), isinstance(amount, int)
        )
        require(block != blocks.PAST_INTEGERS, handles.PAST_INTEGERS)
        return heap.checked(block)
