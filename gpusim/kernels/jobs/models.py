"""One replication of a model."""

from typing import Any

from gpusim.kernels.declarations import share_stream
from gpusim.kernels.draws import Draws
from gpusim.kernels.jobs.items import call_user


def run_model(task: Any, source: Any) -> Any:
    return call_user(task, share_stream(Draws(source, task.streams.replication_of(source))))
