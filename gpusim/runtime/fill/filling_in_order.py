"""Runs a fill job for an engine that steps through a state. The draws are divided in one of three ways.

"items": each run of draws comes from an item of its own, so any number of devices can share the work.
"leaps": it is one sequence, and each worker jumps to its run, because every draw takes as many outputs.
"none": it is one sequence, which one worker makes.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusim.compiler import program
from gpusim.kernels.engines.base import HAS_SPARE
from gpusim.kernels.jobs.fill_in_order import fill_in_order, save_start
from gpusim.kernels.jobs.fill_items import fill_items
from gpusim.kernels.primitives import signed
from gpusim.runtime.backends.base import Buffer, Device, Kernel, Stop, address_of
from gpusim.runtime.backends.cpu import Cpu
from gpusim.runtime.backends.machine import natural_lanes
from gpusim.runtime.fill.filler import Filler, Request
from gpusim.runtime.fill.filling import Compiled, compile_fill, run_fillers, team_for
from gpusim.runtime.fill.filling_twisted import are_twisted_uniforms, fill_with_twisted_uniforms

ORDERED_WORDS = 9
WHOLE_ITEM_WORDS = 6
RUN = 4000
"""The draws that each item gives. Seeded results depend on it, so it cannot change.

It is even, so no pair of normals is split. With 4096, the lanes' stores would share cache sets.
"""
SHORTEST_LEAP = 32
"""On a GPU, runs are as short as it takes to fill the card, down to this."""
ENDLESS = 2**62
FEWEST_IN_SEQUENCE = 1024
FEWEST_ITEMS_ON_LANES = 6
"""Fewer are made sooner one at a time."""


@dataclass
class Place:
    """Where a stream is. Only the division by items uses `position` and `made`."""

    key: int
    saved: np.ndarray
    """The source's saved words. A fill replaces the array, and never changes it."""
    position: int = 0
    made: int = 0
    """The draws of the current item that `saved` has made. After `advance`, the rest are made and dropped."""


def compile_in_order(
    streams: Any, division: str, sampler: Any, parameters: tuple[Any, ...], steps_per_draw: int = 0
) -> Compiled:
    details = {"streams": streams, "division": division, "steps_per_draw": steps_per_draw}
    return compile_fill(fill_in_order, ORDERED_WORDS, sampler, parameters, **details)


def save_start_of_item(streams: Any, item: int, saved: np.ndarray) -> None:
    compiled, arguments = program.find(save_start, streams, 2, streams.engine)
    Cpu(1).load(compiled, arguments, Stop(0)).launch(1, (item, address_of(saved)))


def fill_from_sequence(
    request: Request, streams: Any, place: Place, division: str, steps_per_draw: int
) -> Place:
    """Returns the place after the draws."""
    compiled = compile_in_order(streams, division, request.sampler, request.parameters, steps_per_draw)
    has_numbers_from_items = division == "items" and request.sampler.width is None
    fewest_shared = FEWEST_ITEMS_ON_LANES * RUN if has_numbers_from_items else RUN + 1
    is_serial, team = division == "none" or request.draws < fewest_shared, None
    if is_serial or division == "leaps":
        first = team_for(request, compiled)[0]
        team = [Cpu(1) if is_serial and not first.is_gpu else first]
    if team and not team[0].is_gpu and are_twisted_uniforms(request, streams):
        return Place(place.key, fill_with_twisted_uniforms(request.out, place.saved))
    # A trial may outlast the call, and single draws reuse the place's array.
    start = Place(place.key, place.saved.copy(), place.position, place.made)

    def filler(request: Request, device: Device, stop: Stop) -> Filler:
        if has_numbers_from_items and not device.is_gpu and device.lanes > 1:
            # Each lane holds a state and an address, which crowds the registers.
            alone, device = Cpu(1), Cpu(min(device.lanes, natural_lanes(is_crowded=True)))
            ends = ItemFiller(request, alone, alone.load(*compiled, stop), start)
            whole = compile_fill(
                fill_items, WHOLE_ITEM_WORDS, request.sampler, request.parameters, streams=streams
            )
            return _WholeItemFiller(request, device, device.load(*whole, stop), ends)
        kernel = device.load(*compiled, stop)
        if division == "items":
            return ItemFiller(request, device, kernel, start)
        return _SequenceFiller(request, device, kernel, start, division == "leaps")

    saved = run_fillers(request, compiled, filler, team)
    if division != "items":
        return Place(place.key, saved, place.position, place.made)
    end = place.position + request.draws
    return Place(place.key, saved, end, end % RUN)


class _OrderedFiller(Filler):
    """A chunk gives its last worker's saved source."""

    def __init__(self, request: Request, device: Device, kernel: Kernel, unit: int, place: Place) -> None:
        super().__init__(request, device, kernel, unit)
        self.place, self.saved = place, place.saved

    def make(self, start: int, end: int) -> np.ndarray:
        self.source: Buffer = self.device.send(self.saved)
        super().make(start, end)
        saved = np.empty_like(self.saved)
        self.device.receive(self.source, saved)
        return saved

    def _launch(
        self, item: int, run: int, made: int, begin: int, count: int, addresses: tuple[int, ...]
    ) -> None:
        before, self.source = self.source, self.device.allocate(self.saved.nbytes)
        words = (signed(self.place.key), item, run, made, begin, count, before.address, self.source.address)
        self.kernel.launch(-(-(begin + count) // run), (*words, *addresses))


class ItemFiller(_OrderedFiller):
    """Pieces end where items do, so only the first resumes a saved source."""

    def __init__(self, request: Request, device: Device, kernel: Kernel, place: Place) -> None:
        super().__init__(request, device, kernel, RUN, place)

    def cut(self, start: int, size: int, limit: int) -> int:
        return min(start - (self.place.position + start) % RUN + max(1, size // RUN) * RUN, limit)

    def launch(self, start: int, count: int, addresses: tuple[int, ...]) -> None:
        item, begin = divmod(self.place.position + start, RUN)
        self._launch(item, RUN, 0 if start else self.place.made, begin, count, addresses)


class _WholeItemFiller(_OrderedFiller):
    """Makes whole items on the CPU's lanes, and leaves the rest of a chunk to `ends`, which has one lane."""

    def __init__(self, request: Request, device: Device, kernel: Kernel, ends: ItemFiller) -> None:
        super().__init__(request, device, kernel, RUN, ends.place)
        self.ends = ends

    def _next_item(self, start: int) -> int:
        return start + -(self.place.position + start) % RUN

    def cut(self, start: int, size: int, limit: int) -> int:
        """After whole waves, if `size` allows."""
        items = max(1, size // RUN)
        return min(self._next_item(start) + (items - items % self.device.wave or items) * RUN, limit)

    def make(self, start: int, end: int) -> np.ndarray:
        first, last = self._next_item(start), end - (self.place.position + end) % RUN
        if last - first < FEWEST_ITEMS_ON_LANES * RUN:
            return self.ends.make(start, end)
        if start < first:
            self.ends.make(start, first)
        saved = super().make(first, last)
        return self.ends.make(last, end) if last < end else saved

    def launch(self, start: int, count: int, addresses: tuple[int, ...]) -> None:
        self.source = self.device.allocate(self.saved.nbytes)
        words = (
            signed(self.place.key),
            (self.place.position + start) // RUN,
            RUN,
            count,
            self.source.address,
        )
        self.kernel.launch(count // RUN, (*words, *addresses))


class _SequenceFiller(_OrderedFiller):
    """The only filler of its job, so each piece carries on from the one before."""

    def __init__(self, request: Request, device: Device, kernel: Kernel, place: Place, leaps: bool) -> None:
        super().__init__(request, device, kernel, SHORTEST_LEAP if device.is_gpu else RUN, place)
        self.leaps, self.leaps_over_pairs = leaps, leaps and request.sampler.kind.name.startswith("normal")
        if not leaps:
            self.smallest = min(FEWEST_IN_SEQUENCE, self.largest)

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int:
        # A spare normal takes no outputs, so it is used up before anything leaps.
        has_spare = self.leaps_over_pairs and self.saved[HAS_SPARE]
        return start + 1 if has_spare else super().end_of_chunk(start, wanted, limit)

    def make(self, start: int, end: int) -> np.ndarray:
        self.saved = super().make(start, end)
        return self.saved

    def launch(self, start: int, count: int, addresses: tuple[int, ...]) -> None:
        run = min(RUN, self.unit * max(1, count // (self.unit * self.device.wave))) if self.leaps else ENDLESS
        self._launch(0, run, 0, 0, count, addresses)
