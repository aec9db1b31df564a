"""One pass over a job's items, on a team of devices."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpusim.runtime import automatic, devices
from gpusim.runtime.patience import patience_for
from gpusim.runtime.reduce.contests import ContestedCpu
from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.readings import Reading
from gpusim.runtime.reduce.reducer import ItemFailed, reducer_type
from gpusim.runtime.reduce.tree import Node, Stops
from gpusim.runtime.reduce.widths import Overdue, Width
from gpusim.runtime.reduce.work import Work
from gpusim.runtime.schedule import NOBODY, Onlooker, Schedule

if TYPE_CHECKING:
    from gpusim.runtime.checkpoints.checkpoint import Checkpoint


class Placement(NamedTuple):
    """Where a job runs, and how it is saved and watched. It never affects the result."""

    device: tuple[str, ...]
    threads: int | None
    executor: Any = None
    checkpoint: Checkpoint | None = None
    progress: bool | Callable[[Any], Any] | None = False


def this_machine() -> Placement:
    """For work whose own placement meant the devices of other machines."""
    return Placement(devices.device_names("auto"), None)


@dataclass(frozen=True)
class Info:
    """How a job ran. Of all this, only `precision` affects the result.

    `device` names the devices, `lanes` is how many items a thread mostly ran at once, and `threads` how many
    there were. `seconds` leaves out compiling. `notes` say why lanes or a GPU were not used, and what else a
    user may not expect.
    """

    device: str
    lanes: int
    threads: int
    seconds: float
    notes: tuple[str, ...]
    precision: str = "double"


class Pass:
    """`keeps` and `reading` say what its nodes hold, as for a `Reducer`."""

    def __init__(
        self, work: Work, placement: Placement, keeps: bool = False, reading: Reading[Any] | None = None
    ) -> None:
        self.work, self.keeps, self.is_automatic = work, keeps, placement.device == ("auto",)
        self.reducer_for = functools.partial(reducer_type(work), work, keeps=keeps, reading=reading)
        programs = [part.program for part in work.parts]
        self.widest = devices.assemble(programs[0], placement.device, placement.threads, programs[1:])
        self.team = self.widest
        self.obstacle = automatic.obstacle() if self.is_automatic else None
        self.schedule: Schedule[list[Node]] | None = None
        self.began = time.perf_counter()

    @property
    def info(self) -> Info:
        (team, notes), excuse, seconds = self.team, self.obstacle, time.perf_counter() - self.began
        if schedule := self.schedule:
            failed = {failure.device for failure in schedule.failures}
            team = [device for device in schedule.devices if device.name not in failed]
            notes += tuple(map(devices.taken_over, schedule.failures))
            excuse = schedule.reserve.excuse if schedule.reserve else excuse
            seconds -= schedule.hiring_seconds
        if isinstance(cpu := self.team.devices[0], ContestedCpu):
            notes, seconds = notes + cpu.notes, seconds - cpu.compiling_seconds
        name = ", ".join(dict.fromkeys([device.name for device in team]))
        return Info(name, team[0].lanes, len(team), seconds, (f"no GPU: {excuse}",) * bool(excuse) + notes)

    @property
    def fewest_items(self) -> int:
        """How many it takes to fill the GPUs that are worth using."""
        assert self.schedule
        places = self.schedule.reserve.smallest if self.schedule.reserve else self.schedule.smallest
        return max(1, -(-places // len(self.work.points)))

    def nodes(
        self, stops: Stops, first: int = 0, whole: int | None = None, onlooker: Onlooker = NOBODY
    ) -> Generator[Node]:
        """In order, from item `first`. If these items are only a part of a job, `whole` is its total."""
        width = Width(self.widest, self.work, stops.total - first, whole or stops.total)

        def wait() -> None:
            onlooker.wait()
            width.check(schedule)

        count, pieces, self.team = len(self.work.points), [], width.team
        schedule = self.schedule = self._schedule(stops, first, whole, Onlooker(wait, onlooker.name))
        try:
            with closing(schedule.chunks()) as chunks:
                for start, finish, nodes in chunks:
                    if not (start % count or finish % count):
                        yield from nodes
                    else:
                        pieces += nodes
                        if finish % count == 0:
                            yield _joined(pieces)
                            pieces = []
                    width.check(schedule)
        except ItemFailed as failure:
            yield from failure.before
            raise
        except Overdue:
            self.began, done = self.began + schedule.hiring_seconds, schedule.delivered // count
        else:
            return
        finally:
            width.count_time(schedule)
        yield from self.nodes(stops, done, whole, onlooker)

    def _schedule(
        self, stops: Stops, first: int, whole: int | None, onlooker: Onlooker
    ) -> Schedule[list[Node]]:
        count, parts, reserve = len(self.work.points), self.work.parts, None
        if self.is_automatic and not self.obstacle:
            reserve = automatic.Reserve(
                parts[0].program,
                functools.partial(self.reducer_for, Stops(whole or stops.total)),
                count * (whole or stops.total),
                least_seconds=automatic.COPY_SECONDS_A_BYTE * 8 * self.work.layout.columns * self.keeps,
                may_end_early=whole is None and stops.next_stop is not None,
                is_a_part=whole is not None,
            )
        return Schedule(
            self.team.devices,
            functools.partial(self.reducer_for, stops),
            count * first,
            count * stops.total,
            may_give_up=any(part.program.may_give_up for part in parts),
            has_large_results=self.keeps,
            reserve=reserve,
            onlooker=onlooker,
            patience=patience_for(parts[0].program, parts[0].arguments) if count * stops.total == 1 else None,
        )


def _joined(pieces: list[Node]) -> Node:
    """One item, from the chunks that each had some of its points."""
    (start, moments, values), rows = pieces[0], np.concatenate([piece.summary.rows for piece in pieces])
    kept = None if values is None else np.concatenate([piece.values for piece in pieces])
    return Node(start, Moments(moments.layout, 1, rows), kept)
