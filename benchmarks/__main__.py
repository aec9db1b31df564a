import argparse
import importlib

from benchmarks.timing import describe_cpu

SUITES = ("core", "laws", "sweeps", "sobol", "vegas_peer", "massive")

parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Time gpusim against its peers.")
parser.add_argument("suites", nargs="*", metavar="suite", help=f"any of {', '.join(SUITES)} (default: all)")
suites = parser.parse_args().suites or SUITES
if unknown := set(suites) - set(SUITES):
    parser.error(f"there is no suite {unknown.pop()!r}")
print(f"{describe_cpu()}, one thread")
for suite in suites:
    print(f"\n{suite}")
    importlib.import_module(f"benchmarks.{suite}").main()
