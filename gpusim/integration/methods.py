"""The methods of integration. Each is a module here, whose `run` turns a problem into a sample."""

from __future__ import annotations

import dataclasses
import importlib

from gpusim import jobs
from gpusim.estimates.sample import Sample
from gpusim.integration import diagnostics
from gpusim.integration.problem import Problem

METHODS = ("plain", "antithetic", "stratified", "sobol", "vegas")


def solve(problem: Problem, settings: jobs.Settings, method: str) -> Sample:
    jobs.check_method(method, METHODS)
    sample = importlib.import_module(f"gpusim.integration.{method}").run(problem, settings)
    doubts = diagnostics.doubts(problem, sample)
    return dataclasses.replace(sample, warnings=sample.warnings + doubts) if doubts else sample
