"""Factors a covariance matrix, which may be singular, with the same bits on the host and in a model."""

from gpusim.kernels.checks import require_option
from gpusim.kernels.primitives import fma, sqrt
from gpusim.kernels.python.arrays import Array

EPSILON = 2.0**-52
NOT_A_COVARIANCE = "covariance is not symmetric positive-semidefinite"
NO_CHOLESKY = "cov is not symmetric positive definite, or even semidefinite, so it has no Cholesky factor"


def require_options(check_valid: str, method: str) -> None:
    """The methods are NumPy's names. All mean the one factor here."""
    require_option("check_valid", check_valid, "warn", "raise", "ignore")
    require_option("method", method, "svd", "eigh", "cholesky")


def unexplained(cov: Array, factor: Array, rank: int, i: int, j: int) -> float:
    """An entry of cov - F F', where F is the first `rank` columns of the factor."""
    left, right, residual = factor.at(i), factor.at(j), float(cov.at(i).at(j))
    for column in range(rank):
        residual = fma(-left.at(column), right.at(column), residual)
    return residual


def pivoted_cholesky(cov: Array, factor: Array, lengths: Array, variances: Array) -> int:
    """Write F, with F F' = cov, and return its rank (Higham, 1990). `variances` is working space.

    Each column takes the variable with the most variance left, until all that is left is rounding.
    `lengths`, which starts as zeros, gets the number of columns in each pivot's row.
    """
    count = len(cov)
    for i in range(count):
        variances.put(i, cov.at(i).at(i))
    for rank in range(count):
        pivot, largest = -1, 0.0
        for i in range(count):
            if lengths.at(i) == 0 and variances.at(i) > max(largest, count * EPSILON * cov.at(i).at(i)):
                pivot, largest = i, variances.at(i)
        if pivot < 0:
            return rank
        lengths.put(pivot, rank + 1)
        factor.at(pivot).put(rank, sqrt(largest))
        for i in range(count):
            if lengths.at(i) == 0:
                entry = unexplained(cov, factor, rank, i, pivot) / sqrt(largest)
                factor.at(i).put(rank, entry)
                variances.put(i, fma(-entry, entry, variances.at(i)))
    return count


def factorize(cov: Array, tol: float, factor: Array, lengths: Array, variances: Array) -> bool:
    """Write the factor and the lengths of all its rows. Return whether it gives cov back within `tol`."""
    rank = pivoted_cholesky(cov, factor, lengths, variances)
    is_valid, slack = True, min(max(cov.max(), 0.0), 1.0)
    for i in range(len(cov)):
        for j in range(i + 1):
            allowed = tol * (slack + sqrt(abs(cov.at(i).at(i))) * sqrt(abs(cov.at(j).at(j))))
            is_valid &= abs(cov.at(i).at(j) - cov.at(j).at(i)) <= allowed
            if (lengths.at(i) == 0) & (lengths.at(j) == 0):
                is_valid &= abs(unexplained(cov, factor, rank, i, j)) <= allowed
    for i in range(len(cov)):
        if lengths.at(i) == 0:
            lengths.put(i, rank)
    return is_valid
