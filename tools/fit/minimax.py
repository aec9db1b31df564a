"""Near-minimax polynomials and rational functions with floating-point coefficients.

Weighted least squares on Chebyshev nodes is repeated with Lawson's reweighting, which tends to the
minimax fit. A rational fit is linearised with the last denominator (Sanathanan and Koerner, 1963).
Coefficients are then rounded one at a time, and the rest refitted to absorb each rounding.
"""

from collections.abc import Callable
from dataclasses import dataclass

from mpmath import mp, mpf  # type: ignore[import-untyped]

ROUNDS = 12
NODES_PER_COEFFICIENT = 5


@dataclass(frozen=True)
class Fit:
    """Approximate `target` on `interval`, minimising the error divided by `scale` (default: `target`)."""

    name: str
    description: str
    target: Callable[[mpf], mpf]
    interval: tuple[float, float]
    terms: int
    denominator_terms: int = 1
    scale: Callable[[mpf], mpf] | None = None
    precision: int = 53


@dataclass(frozen=True)
class Approximation:
    """Coefficients from the constant term up, and the largest scaled error on the nodes."""

    numerator: list[mpf]
    denominator: list[mpf]
    error: mpf


def solve(fit: Fit) -> Approximation:
    unknowns = fit.terms + fit.denominator_terms - 1
    nodes = chebyshev_nodes(fit.interval, 2 * (NODES_PER_COEFFICIENT * unknowns // 2))
    targets = [fit.target(x) for x in nodes]
    scales = [fit.scale(x) for x in nodes] if fit.scale else targets
    powers = [*range(fit.terms), *range(1, fit.denominator_terms)]
    columns = [[x**k for x in nodes] for k in range(fit.terms)]
    columns += [[-y * x**k for x, y in zip(nodes, targets, strict=True)] for k in powers[fit.terms :]]

    def assess(coefficients: list[mpf]) -> tuple[list[mpf], list[mpf]]:
        """The divisor that turns each linear residual into a scaled error, and those errors."""
        divisors, errors = [], []
        for x, y, scale in zip(nodes, targets, scales, strict=True):
            denominator = 1 + x * evaluate(coefficients[fit.terms :], x)
            divisors.append(denominator * scale)
            errors.append(abs((evaluate(coefficients[: fit.terms], x) / denominator - y) / scale))
        return divisors, errors

    emphasis, divisors = [mpf(1)] * len(nodes), scales
    for step in range(ROUNDS):
        weights = [e / d**2 for e, d in zip(emphasis, divisors, strict=True)]
        weighted = [[w * c for w, c in zip(weights, column, strict=True)] for column in columns]
        gram = [[mp.fdot(row, column) for column in columns] for row in weighted]
        moments = [mp.fdot(row, targets) for row in weighted]
        divisors, errors = assess(list(mp.lu_solve(gram, moments)))
        if step >= ROUNDS // 3:  # The denominator has settled by now.
            worst = max(errors)
            emphasis = [e * (error / worst + 0.1) for e, error in zip(emphasis, errors, strict=True)]

    order = sorted(range(unknowns), key=powers.__getitem__)
    rounded = solve_rounded(gram, moments, order, fit.precision)
    return Approximation(rounded[: fit.terms], [mpf(1), *rounded[fit.terms :]], max(assess(rounded)[1]))


def solve_rounded(gram: list[list[mpf]], moments: list[mpf], order: list[int], precision: int) -> list[mpf]:
    """Solve normal equations, fixing the unknowns in `order` at numbers of `precision` bits."""
    solution = [mpf(0)] * len(order)
    for done, index in enumerate(order):
        free = order[done:]
        remaining = [moments[i] - mp.fdot(gram[i], solution) for i in free]
        value = mp.lu_solve([[gram[i][j] for j in free] for i in free], remaining)[0]
        with mp.workprec(precision):
            solution[index] = +value
    return solution


def chebyshev_nodes(interval: tuple[float, float], count: int) -> list[mpf]:
    """With an even count they miss the ends and the middle, where targets are often 0/0."""
    low, high = map(mpf, interval)
    return [
        (high + low) / 2 - (high - low) / 2 * mp.cospi(mpf(2 * k + 1) / (2 * count)) for k in range(count)
    ]


def evaluate(coefficients: list[mpf], x: mpf) -> mpf:
    total = mpf(0)
    for coefficient in reversed(coefficients):
        total = total * x + coefficient
    return total
