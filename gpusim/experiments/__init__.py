"""Replications of a model, at one point or over a grid."""

from gpusim.experiments.replicate import replicate
from gpusim.experiments.runs import Runs
from gpusim.experiments.sweep import sweep
from gpusim.experiments.table import Sweep

__all__ = ["Runs", "Sweep", "replicate", "sweep"]
