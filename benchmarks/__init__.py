"""Speed and memory against peers. Run `python -m benchmarks`.

A row may have a floor, the least ratio that we accept with AVX2, and a goal. They stand beside each suite's
cases, and a run prints which are met. `docs/performance.md` has only the measured ratios.
"""
