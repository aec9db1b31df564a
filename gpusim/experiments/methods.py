"""The methods of sampling a model."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from gpusim.compiler.captures import Parameters
from gpusim.estimates.designs import antithetic, sobol
from gpusim.estimates.designs.study import Design, Evaluation, Study
from gpusim.kernels.jobs.items import independent_point
from gpusim.kernels.jobs.models import run_model
from gpusim.runtime.work import ORDER, Job


class Task(NamedTuple):
    function: Callable[..., Any]
    parameters: Parameters | None
    streams: Any
    evaluate: Callable[[Any, Any], Any] = run_model


def _plain(study: Study, n: int, key: int) -> Design:
    job = Job(independent_point, study.task, ORDER, stride=study.points if study.is_independent else 1)
    return Design(
        lambda scales: study.work(job._replace(scales=scales)),
        lambda item, point: study.describe(
            Evaluation(item, point, study.task.streams, item * job.stride + point * study.is_independent)
        ),
        n,
        study.keeps,
    )


METHODS = {"plain": _plain, "antithetic": antithetic.design, "sobol": sobol.design}
