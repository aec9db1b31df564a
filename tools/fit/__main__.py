"""Rewrite gpusim/kernels/math/coefficients.py."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from mpmath import mp  # type: ignore[import-untyped]

from .minimax import Fit, solve
from .targets import FITS, constants

OUTPUT = Path(__file__).parents[2] / "gpusim/kernels/math/coefficients.py"
HEADER = '''"""Written by `python -m tools.fit`; do not edit.

Polynomials run from the constant term up. A rational function is a numerator and a denominator.
Each error is the most that the fit, with its rounded coefficients, adds to the relative error of the result.
"""
'''


def tuple_source(name: str, values: Iterable[object]) -> str:
    return f"{name} = (\n" + "".join(f"    {value},\n" for value in values) + ")"


def fit_source(fit: Fit) -> Iterator[str]:
    result = solve(fit)
    low, high = fit.interval
    yield f"\n# {fit.description} on [{low:.6g}, {high:.6g}]; error {float(result.error):.1e}"
    if fit.denominator_terms == 1:
        yield tuple_source(fit.name, map(float, result.numerator))
    else:
        yield tuple_source(f"{fit.name}_NUMERATOR", map(float, result.numerator))
        yield tuple_source(f"{fit.name}_DENOMINATOR", map(float, result.denominator))


def module_source() -> str:
    lines = [HEADER]
    with mp.workdps(120):
        for name, value in constants().items():
            lines.append(tuple_source(name, value) if isinstance(value, tuple) else f"{name} = {value}")
        for fit in FITS:
            lines.extend(fit_source(fit))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    OUTPUT.write_text(module_source())
