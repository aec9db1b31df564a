"""Replications of a model, at one point or over a grid."""

from gpusim.experiments.replicate import replicate
from gpusim.experiments.runs import Runs
from gpusim.experiments.sweep import sweep

__all__ = ["Runs", "replicate", "sweep"]
