"""Print the table in docs/math.md: `python -m tests.math.measure [points per range]`."""

import sys

from gpusim.runtime.elementwise import apply

from .cases import CASES


def main(count):
    print("| function | bound (ULP) | worst seen (ULP) |\n|---|---|---|")
    for case in CASES:
        arguments = case.arguments(count)
        worst = case.errors(arguments, apply(case.function, *arguments)).max()
        print(f"| `{case.name}` | {case.bound:g} | {worst:.2f} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20_000)
