"""`random`, whose functions read the item's stream."""

from gpusim.compiler.frontend.stand_ins import Table
from gpusim.kernels.draws.python_random import PythonRandom

_METHODS = {
    name: method
    for name, method in vars(PythonRandom).items()
    if name[0] != "_" and name != "stands_for" and callable(method)
}

TABLES = [Table("random", _METHODS, receiver=PythonRandom), Table("random", {"Random": PythonRandom})]
