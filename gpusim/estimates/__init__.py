"""Results, with their errors and intervals."""

from gpusim.estimates.estimate import Estimate

__all__ = ["Estimate"]
