"""Saves a run as it goes, and gives its state back to the same job."""

from __future__ import annotations

import itertools
import os
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from gpusim.errors import CheckpointError
from gpusim.kernels.moments import Layout
from gpusim.runtime.checkpoints import checkpoint_file
from gpusim.runtime.checkpoints.checkpoint_file import FORMAT, FORMAT_WITH_TALLIES
from gpusim.runtime.checkpoints.fingerprint import Fingerprint
from gpusim.runtime.reduce.moments import Moments
from gpusim.runtime.reduce.tallies import tallied
from gpusim.runtime.reduce.totals import State, Totals
from gpusim.version import VERSION

SAVE_SECONDS = 2.0
LARGEST_SHARE_OF_TIME = 0.05
"""A huge file is saved less often."""
_ONCE_IMPLIED = {"precision": "double"}
"""The value of each argument that older files do not record."""


class _Stage(NamedTuple):
    """One pass over the items. A call has several if its values need rescaling, or its method says so."""

    fingerprint: Fingerprint
    done: int
    stops: list[int]
    arrays: list[np.ndarray]
    """The moments of the nodes, those at the stops, and the kept values. Tallies add two more."""

    @property
    def has_tallies(self) -> bool:
        return len(self.arrays) > 3


class Checkpoint:
    """The file of one call. Making it shows that the path is free and writable, and its contents sound."""

    def __init__(self, path: Any) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be a path or None, not {path!r}")
        self.path = os.path.realpath(os.path.expanduser(os.fsdecode(path)))
        with checkpoint_file.locked(self.path):
            contents = checkpoint_file.read(self.path)
        self.seed: Any = contents[0]["seed"] if contents else None
        self.call: dict[str, Any] = {}
        self._stages_run = 0

    def belongs_to(self, seed: Any, call: dict[str, Any]) -> None:
        """`call` has the arguments that affect the result, and that a fingerprint cannot see."""
        self.call = call
        if isinstance(seed, list | tuple):
            self.seed = [int(part) for part in seed]
        else:
            self.seed = None if isinstance(seed, np.random.SeedSequence) else int(seed)

    @contextmanager
    def saving(self, totals: Totals, fingerprint: Fingerprint) -> Iterator[Callable[[], None]]:
        """Restore the totals, and save them however the block ends. It gives a function to save if due."""
        with checkpoint_file.locked(self.path):
            stages, index = self._read_stages(), self._stages_run
            self._stages_run += 1
            stored = stages[index] if index < len(stages) else None
            difference = stored and stored.fingerprint.difference_from(fingerprint)
            if stored and not difference and stored.has_tallies != bool(totals.work.bins):
                difference = "its tallies are summed in another way"
            # The first stage identifies the job. A later one follows from it, and may change with `n`.
            if difference and index == 0:
                raise self._foreign(difference)

            def save() -> None:
                stages[index : index + 1] = [_stage_of(totals, fingerprint)]
                self._write_stages(stages)

            if stored and not difference:
                _restore(totals, stored)
            else:
                try:
                    save()
                except OSError as error:
                    raise CheckpointError(self._unwritable(error)) from error
            saver = _Saver(totals, save, self._unwritable)
            try:
                yield saver.save_if_due
            finally:
                saver.save()

    def _unwritable(self, error: OSError) -> str:
        return f"cannot write the checkpoint {self.path}: {error.strerror}"

    def _foreign(self, difference: str) -> CheckpointError:
        return CheckpointError(
            f"the checkpoint {self.path} is of another job: {difference}. Delete it, or choose another path"
        )

    def _read_stages(self) -> list[_Stage]:
        contents = checkpoint_file.read(self.path)
        if contents is None:
            return []
        header, arrays = contents
        for name, value in self.call.items():
            if (_ONCE_IMPLIED | header["call"]).get(name, value) != value:
                raise self._foreign(f"its `{name}` differs")
        stages, rest = [], iter(arrays)
        for stage in header["stages"]:
            own = list(itertools.islice(rest, 5 if stage.get("tallies") else 3))
            stages.append(_Stage(Fingerprint(**stage["fingerprint"]), stage["done"], stage["stops"], own))
        return stages

    def _write_stages(self, stages: list[_Stage]) -> None:
        described = [
            {"fingerprint": stage.fingerprint._asdict(), "done": stage.done, "stops": stage.stops}
            | ({"tallies": True} if stage.has_tallies else {})
            for stage in stages
        ]
        header = {"gpusim": VERSION, "seed": self.seed, "call": self.call, "stages": described}
        number = FORMAT_WITH_TALLIES if any(stage.has_tallies for stage in stages) else FORMAT
        checkpoint_file.write(self.path, header, [each for stage in stages for each in stage.arrays], number)


class _Saver:
    """A save that fails does not end the run: the last good file stays, and the disk may get room again."""

    def __init__(self, totals: Totals, write: Callable[[], None], explain: Callable[[OSError], str]) -> None:
        self.totals, self.write, self.explain = totals, write, explain
        self.saved, self.has_warned = totals.state.done, False
        self.due = time.monotonic() + SAVE_SECONDS

    def save_if_due(self) -> None:
        if time.monotonic() >= self.due:
            self.save()

    def save(self) -> None:
        if self.totals.state.done == self.saved:
            return
        began = time.monotonic()
        try:
            self.write()
            self.saved = self.totals.state.done
        except OSError as error:
            if not self.has_warned:
                self.has_warned = True
                text = f"{self.explain(error)}; the file still holds the first {self.saved:,} items"
                warnings.warn(text, RuntimeWarning, stacklevel=2)
        self.due = began + max(SAVE_SECONDS, (time.monotonic() - began) / LARGEST_SHARE_OF_TIME)


def _stage_of(totals: Totals, fingerprint: Fingerprint) -> _Stage:
    """The file has the points in order, however the work groups them."""
    state, by_point = totals.state, np.argsort(totals.work.points)
    nodes, of_bins = state.nodes, []
    if bins := totals.work.bins:
        nodes, of_bins = tuple(node.others for node in nodes), tallied.as_arrays(bins, nodes, by_point)
    arrays = [np.array([moments.rows[by_point] for moments in run]) for run in (nodes, state.stops)]
    kept = np.empty(0) if totals.kept is None else totals.kept[: state.done]
    return _Stage(
        fingerprint, state.done, [moments.count for moments in state.stops], [*arrays, kept, *of_bins]
    )


def _restore(totals: Totals, stage: _Stage) -> None:
    def moments(layout: Layout, counts: list[int], rows: np.ndarray) -> tuple[Any, ...]:
        pairs = zip(counts, rows.astype(np.float64), strict=True)
        return tuple(Moments(layout, count, row[work.points]) for count, row in pairs)

    (rows, stops, kept, *of_bins), done, work = stage.arrays, stage.done, totals.work
    sizes = [1 << bit for bit in reversed(range(done.bit_length())) if done >> bit & 1]
    if totals.kept is not None:
        totals.room_for(0, done)[:] = kept
    nodes = moments(work.without_bins().layout, sizes, rows)
    if work.bins:
        nodes = tallied.from_arrays(work.bins, nodes, work.points, *of_bins)
    totals.state = State(done, nodes, moments(work.layout, stage.stops, stops))
