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
from gpusim.kernels.primitives import signed
from gpusim.runtime.backend import Device, Stop, address_of
from gpusim.runtime.cpu import Cpu
from gpusim.runtime.filling import Compiled, Filler, Request, compile_fill, run_fillers

ORDERED_WORDS = 9
RUN = 4000
"""It is even, so no pair of normals is split. With 4096, the lanes' stores would share cache sets."""
ENDLESS = 2**62
FEWEST_IN_SEQUENCE = 1024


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
    compiled, arguments = compile_in_order(
        streams, division, request.sampler, request.parameters, steps_per_draw
    )
    team = request.team(compiled, suits_gpu=division != "none")
    is_serial = division == "none" or request.draws <= RUN
    if is_serial or division == "leaps":
        team = [Cpu(1) if is_serial and not team[0].is_gpu else team[0]]
    moving = Place(place.key, place.saved, place.position, place.made)

    def hire(device: Device, stop: Stop) -> Filler:
        kernel = device.load(compiled, arguments, stop)
        if division == "items":
            return _ItemFiller(device, kernel, request, place, moving)
        return _SequenceFiller(device, kernel, request, moving, ENDLESS if division == "none" else RUN)

    run_fillers(team, hire, request.draws)
    if division == "items":
        moving.position += request.draws
        moving.made = moving.position % RUN
    return moving


def _launch(
    filler: Filler,
    place: Place,
    item: int,
    run: int,
    made: int,
    begin: int,
    count: int,
    addresses: tuple[int, ...],
) -> np.ndarray:
    """Returns the last worker's saved source."""
    device, saved = filler.device, np.empty_like(place.saved)
    before, after = device.send(place.saved), device.allocate(saved.nbytes)
    words = (signed(place.key), item, run, made, begin, count, before.address, after.address)
    filler.kernel.launch(-(-(begin + count) // run), (*words, *addresses))
    device.receive(after, saved)
    return saved


class _ItemFiller(Filler):
    """Chunks end where items do, so only the first resumes a saved source."""

    def __init__(self, device: Device, kernel: Any, request: Request, start: Place, end: Place) -> None:
        super().__init__(device, kernel, request, device.wave * RUN, kernel.most_workers * RUN)
        self.start, self.end, self.draws = start, end, request.draws

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int:
        items = max(1, min(max(wanted, self.smallest), self.largest) // RUN)
        return min(start - (self.start.position + start) % RUN + items * RUN, limit)

    def launch(self, start: int, count: int, addresses: tuple[int, ...]) -> None:
        item, begin = divmod(self.start.position + start, RUN)
        saved = _launch(self, self.start, item, RUN, 0 if start else self.start.made, begin, count, addresses)
        if start + count == self.draws:
            self.end.saved = saved


class _SequenceFiller(Filler):
    """The only filler of its job, so each chunk carries on from the one before."""

    def __init__(self, device: Device, kernel: Any, request: Request, place: Place, run: int) -> None:
        fewest = FEWEST_IN_SEQUENCE if run == ENDLESS else device.wave * run
        super().__init__(device, kernel, request, fewest, kernel.most_workers * run)
        self.place, self.per_worker = place, run
        self.leaps_over_pairs = run != ENDLESS and request.sampler.kind.name.startswith("normal")

    def end_of_chunk(self, start: int, wanted: int, limit: int) -> int:
        # A spare normal takes no outputs, so it is used up before anything leaps.
        has_spare = self.leaps_over_pairs and self.place.saved[HAS_SPARE]
        return start + 1 if has_spare else super().end_of_chunk(start, wanted, limit)

    def launch(self, start: int, count: int, addresses: tuple[int, ...]) -> None:
        self.place.saved = _launch(self, self.place, 0, self.per_worker, 0, 0, count, addresses)
