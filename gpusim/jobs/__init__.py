"""The jobs. Each reads its arguments as a problem and settings, runs them, and wraps the sample."""

from gpusim.jobs.integrals import expect, integrate
from gpusim.jobs.levels import multilevel
from gpusim.jobs.replications import replicate, sweep

__all__ = ["expect", "integrate", "multilevel", "replicate", "sweep"]
