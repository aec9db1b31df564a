"""What the jobs return."""

from gpusim.results.runs import Runs
from gpusim.results.sweep import Sweep

__all__ = ["Runs", "Sweep"]
