"""Estimates and their intervals. `docs/architecture.md` defines term, cell, carrier and lean."""

from gpusim.estimates.estimate import Estimate

__all__ = ["Estimate"]
