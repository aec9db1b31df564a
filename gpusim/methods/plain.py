"""Independent items."""

from __future__ import annotations

from gpusim.kernels.jobs.items import independent_point
from gpusim.kernels.sources import InterleavedStreams
from gpusim.problems.plans import Plan
from gpusim.problems.problem import Problem
from gpusim.problems.settings import Settings
from gpusim.runtime.reduce.work import Job


def plan(problem: Problem, settings: Settings) -> Plan:
    stride = problem.size if settings.is_independent else 1

    def describe(item: int, point: int) -> str:
        stream = item * stride + point * settings.is_independent
        return problem.describe(problem.domains[point].describe_draws(settings.streams, stream), item, point)

    streams = InterleavedStreams(settings.streams, stride) if stride > 1 else problem.task.streams
    job = Job(independent_point, problem.task._replace(streams=streams), stride=stride)
    return Plan(job, settings.budget, describe, settings.keeps)
