"""One replication of a model."""

from typing import Any

from gpusim.kernels.declarations import as_returned, call_by_name, share_stream
from gpusim.kernels.draws import Draws
from gpusim.kernels.jobs.items import call_user


def _open_stream(task: Any, source: Any) -> Draws:
    return share_stream(Draws(source, task.streams.replication_of(source)))


def run_model(task: Any, source: Any) -> Any:
    return call_user(task, _open_stream(task, source))


def run_model_without_rng(task: Any, source: Any) -> Any:
    _open_stream(task, source)
    return as_returned(call_by_name(task.function, task.parameters))
