"""`cmath`, and NumPy's functions of complex numbers."""

from gpusim.compiler.frontend.stand_ins import Table

TABLES: list[Table] = []
