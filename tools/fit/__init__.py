"""How `gpusim/kernels/math/coefficients.py` was made. The released coefficients are frozen.

A changed coefficient changes the bits of results, and so the answer that a seed gives. Do not refit one, even
to lower its error. For a new function, add its interval and its number of terms to `targets.py`, run
`python -m tools.fit`, and check that the generated file has only gained lines.

The fit is near-minimax, uses only mpmath, and gives the same file every time. In `tests/math/`,
`test_coefficients.py` checks that the committed file matches, and `cases.py` holds each function's bound.
"""
