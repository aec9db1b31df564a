"""`scipy.stats`."""

from gpusim.compiler.frontend.stand_ins import Table

TABLES: list[Table] = []
