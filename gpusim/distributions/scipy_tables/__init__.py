"""Builds the tables of `from_scipy`, and checks what SciPy gives for them. It loads on first use."""

from typing import Any

from gpusim.distributions.scipy_tables.continuous import ContinuousTables
from gpusim.distributions.scipy_tables.discrete import DiscreteTables
from gpusim.distributions.scipy_tables.law import Law


def tables_of(dist: Any) -> ContinuousTables | DiscreteTables:
    law = Law(dist)
    return DiscreteTables(law) if law.is_discrete else ContinuousTables(law)
