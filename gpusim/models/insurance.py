"""Insurance losses."""

from typing import Any


def compound_loss(rng: Any, p: Any) -> float:
    """The sum of a Poisson number of claims, with mean `claims`, each drawn from the law `severity`."""
    return sum((rng.draw(p.severity) for _ in range(rng.poisson(p.claims))), 0.0)
