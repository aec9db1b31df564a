"""Device code: plain Python that the compiler builds for CUDA threads, CPU lanes and CPU scalars.

Code in this package is trusted. Integers wrap at 64 bits, indices go unchecked, `//` and `%` take
non-negative integers only, `int(x)` takes floats in range only, and shifts take counts below 64.
"""
