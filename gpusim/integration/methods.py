"""The methods of integration. Each turns a problem into a sample."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable

from gpusim import jobs
from gpusim.estimates.designs import antithetic, sobol
from gpusim.estimates.sample import Sample
from gpusim.integration import diagnostics, plain, stratified, studies, vegas
from gpusim.integration.problem import Problem

METHODS: dict[str, Callable[[Problem, jobs.Settings], Sample]] = {
    "plain": plain.run,
    "antithetic": functools.partial(studies.run, antithetic.design),
    "stratified": stratified.run,
    "sobol": functools.partial(studies.run, sobol.design),
    "vegas": vegas.run,
}


def solve(problem: Problem, settings: jobs.Settings, method: str) -> Sample:
    sample = METHODS[method](problem, settings)
    doubts = diagnostics.doubts(problem, sample)
    return dataclasses.replace(sample, warnings=sample.warnings + doubts) if doubts else sample
