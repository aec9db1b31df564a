import argparse
import importlib
from unittest import mock

from benchmarks.timing import describe_cpu
from gpusim.runtime import machine

SUITES = ("core", "laws", "sweeps", "sobol", "vegas_peer", "massive")

parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Time gpusim against its peers.")
parser.add_argument("suites", nargs="*", metavar="suite", help=f"any of {', '.join(SUITES)} (default: all)")
parser.add_argument("--avx2", action="store_true", help="hold gpusim, but not its rivals, to AVX2")
options = parser.parse_args()
suites = options.suites or SUITES
if options.avx2:
    mock.patch.object(machine, "processor", return_value=("znver3", "+avx2,+fma")).start()
if unknown := set(suites) - set(SUITES):
    parser.error(f"there is no suite {unknown.pop()!r}")
print(f"{describe_cpu()}, one thread")
for suite in suites:
    print(f"\n{suite}")
    importlib.import_module(f"benchmarks.{suite}").main()
