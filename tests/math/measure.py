"""Print the table in docs/math.md, and then one for the samplers' own functions.

`python -m tests.math.measure [points per range]`
"""

import sys

from gpusim.runtime.elementwise import apply

from .cases import PUBLIC_CASES, SAMPLER_CASES


def print_table(cases, count):
    print("| function | bound (ULP) | worst seen (ULP) |\n|---|---|---|")
    for name, case in cases.items():
        arguments = case.arguments(count)
        worst = case.errors(arguments, apply(case.function, *arguments)).max()
        print(f"| `{name}` | {case.bound:g} | {worst:.2f} |", flush=True)


def main(count):
    print_table({case.public_name: case for case in PUBLIC_CASES}, count)
    print()
    print_table({case.name: case for case in SAMPLER_CASES}, count)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20_000)
