"""Results over a grid."""

from gpusim.tables.sweep import Sweep

__all__ = ["Sweep"]
