"""One replication of a model."""

from typing import Any

from gpusim.kernels.draws import Draws
from gpusim.kernels.jobs.items import call_user


def run_model(task: Any, source: Any) -> Any:
    return call_user(task, Draws(source))
