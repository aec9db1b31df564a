"""`numpy.linalg`."""

from gpusim.compiler.frontend.stand_ins import Table
from gpusim.kernels.python import array_functions as whole

TABLES = [Table("numpy.linalg", {"norm": whole.norm})]
