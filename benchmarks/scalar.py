"""Models that run one item at a time, against a Numba loop."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator
from unittest import mock

from benchmarks import models
from benchmarks.core import MODELS, Job, model_rows
from benchmarks.rows import Case, Row, Target

TARGET = Target(1, 1.5)


def _without_lanes(work: str, job: Job) -> list[Row]:
    with mock.patch.dict(os.environ, GPUSIM_LANES="1"):
        return list(model_rows(work, Job(job.function, job.n // 2, TARGET)))


def cases() -> Iterator[Case]:
    for name, job in MODELS.items():
        work = f"{name}, one lane"
        yield Case(work, functools.partial(_without_lanes, work, job))
    work = "branching process, recursive"
    yield Case(work, functools.partial(model_rows, work, Job(models.branching, 2**16, TARGET)))
