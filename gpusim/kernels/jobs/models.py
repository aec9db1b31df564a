"""One replication of a model."""

from typing import Any

from gpusim.kernels.declarations import (
    as_first_argument,
    as_returned,
    call_by_name,
    require_rng_was_meant,
    share_stream,
)
from gpusim.kernels.draws import Draws
from gpusim.kernels.jobs.items import call_user


def _open_stream(task: Any, source: Any) -> Draws:
    return share_stream(Draws(source, task.streams.replication_of(source)))


def run_model(task: Any, source: Any) -> Any:
    rng = as_first_argument(_open_stream(task, source), task.function)
    result = call_user(task, rng)
    require_rng_was_meant(rng)
    return result


def run_model_by_name(task: Any, source: Any) -> Any:
    rng = as_first_argument(_open_stream(task, source), task.function)
    result = as_returned(call_by_name(task.function, task.parameters, rng))
    require_rng_was_meant(rng)
    return result


def run_model_without_rng(task: Any, source: Any) -> Any:
    _open_stream(task, source)
    return as_returned(call_by_name(task.function, task.parameters))
