"""Replications of a model."""

from gpusim.experiments.replicate import replicate
from gpusim.experiments.runs import Runs

__all__ = ["Runs", "replicate"]
