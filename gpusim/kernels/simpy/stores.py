"""Stores of items. To order or filter those needs their type, so such a store has a coroutine, its clerk."""

import math
from typing import Any

from gpusim.kernels import heap
from gpusim.kernels.checks import require
from gpusim.kernels.coroutines import resume, spawn, suspend
from gpusim.kernels.declarations import fetch, row_of
from gpusim.kernels.intrinsics import as_address, fault
from gpusim.kernels.primitives import signed
from gpusim.kernels.python import heaps
from gpusim.kernels.python.comparing import matches
from gpusim.kernels.python.lists import List, changing_list
from gpusim.kernels.simpy.core import blocks, claims, transfers
from gpusim.kernels.simpy.core.blocks import VALUE, follow, get, put
from gpusim.kernels.simpy.core.claims import CLERK, HELD, TASK
from gpusim.kernels.simpy.declarations import inner_layout, merge_layouts
from gpusim.kernels.simpy.handles import boxed, handle
from gpusim.kernels.simpy.lines import BaseResource, Claim, serves


def _item_in(layout: Any, claim: int) -> Any:
    return fetch(inner_layout(layout, "items"), "item", follow(claim, VALUE), 0)


class StorePut(Claim):
    noun = "a store's put"
    public = (*Claim.public, "item")

    @property
    def item(self) -> Any:
        return _item_in(self.layout, self.address)


class StoreGet(Claim):
    noun = "a store's get"

    def result(self) -> Any:
        return _item_in(self.layout, self.address)


class PriorityStorePut(StorePut):
    """SimPy has no such class, nor the next two. They differ in the class of their `resource`."""


class PriorityStoreGet(StoreGet):
    pass


class FilterStorePut(StorePut):
    pass


class FilterStoreGet(StoreGet):
    """Until it is served, its VALUE is its filter."""


@serves(StorePut, StoreGet)
class Store(BaseResource):
    noun = "a store"
    public = (*BaseResource.public, "get", "items", "put")
    kind = claims.PLAIN_STORE

    def __init__(self, env: Any, capacity: Any = math.inf) -> None:
        self.open(env, self.kind, capacity)
        put(self.address, HELD, heap.checked(blocks.new_row(4, 1)))
        self.equip()

    def equip(self) -> None:
        width, references = row_of(inner_layout(self.layout, "items"))
        put(self.address, claims.WIDTH, width)
        put(self.address, claims.REFERENCES, references)

    @property
    def items(self) -> List:
        return handle(List, inner_layout(self.layout, "items"), follow(self.address, HELD))

    @items.setter
    def items(self, items: Any) -> None:
        merge_layouts(inner_layout(self.layout, "items"), changing_list(items).layout)
        put(self.address, HELD, items.address)

    def put(self, item: Any) -> StorePut:
        return self.claim(self.put_kind, boxed(inner_layout(self.layout, "items"), item))

    def get(self) -> StoreGet:
        return self.claim(self.get_kind, as_address(0))

    def claim(self, kind: Any, box: int) -> Any:
        block = transfers.new_transfer(self.address, kind is self.put_kind, box, 0.0, False)
        return handle(kind, self.layout, heap.checked(block))


def _clerk(store: Any, _: Any) -> None:
    """Given a layout as well, `spawn` compiles it apart from those of other stores."""
    while True:
        claim, frame = follow(store.address, TASK), follow(store.address, CLERK)
        put(store.address, TASK, 0)
        put(store.address, CLERK, 0)
        try:
            if blocks.kind_of(claim) == blocks.PUT:
                store.add(_item_in(store.layout, claim))
                claims.satisfy(signed(claim))
            else:
                store.serve_gets(claim)
        except BaseException as error:
            fault("a store's filter, or a comparison of its items, raised {}", error)
        put(store.address, CLERK, frame)
        suspend()


class _StoreWithClerk(Store):
    """A subclass has `add` and `serve_gets`."""

    kind = claims.STORE_WITH_CLERK

    def equip(self) -> None:
        put(self.address, CLERK, spawn(_clerk, self, self.layout))

    def claim(self, kind: Any, box: int) -> Any:
        require(get(self.address, CLERK) != 0, "a filter or a comparison cannot use its own store")
        claim = Store.claim(self, kind, box)
        if get(self.address, TASK) != 0:
            resume(follow(self.address, CLERK))
        return claim

    def hand_over(self, claim: int, item: Any) -> None:
        put(claim, VALUE, boxed(inner_layout(self.layout, "items"), item))
        claims.satisfy(signed(claim))


@serves(PriorityStorePut, PriorityStoreGet)
class PriorityStore(_StoreWithClerk):
    def add(self, item: Any) -> None:
        heaps.push(self.items, item)

    def serve_gets(self, first: int) -> None:
        self.hand_over(first, heaps.pop(self.items))


def _anything(item: Any) -> bool:
    return True


@serves(FilterStorePut, FilterStoreGet)
class FilterStore(_StoreWithClerk):
    def get(self, filter: Any = _anything) -> StoreGet:
        return self.claim(FilterStoreGet, boxed(inner_layout(self.layout, "filters"), filter))

    def add(self, item: Any) -> None:
        self.items.add(item)

    def serve_gets(self, first: int) -> None:
        claim, left = first, len(self.get_queue)
        while (left > 0) & (len(self.items) > 0):
            after, left = follow(claim, blocks.AFTER), left - 1
            self.serve_get(claim)
            claim = after

    def serve_get(self, claim: int) -> None:
        accepts = fetch(inner_layout(self.layout, "filters"), "item", follow(claim, VALUE), 0)
        items, position = self.items, 0
        while position < len(items):
            item = items.at(position)
            if accepts(item):
                # SimPy removes the first item that equals it, which may be another.
                equal = 0
                while equal < position and not matches(items.at(equal), item):
                    equal += 1
                items.cut(equal)
                self.hand_over(claim, item)
                return
            position += 1


def is_before(item: Any, other: Any) -> Any:
    """`PriorityItem.__lt__`."""
    return item.priority < other.priority
