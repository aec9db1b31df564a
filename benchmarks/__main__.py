"""Time gpusim against its peers. It prints a table, and writes JSON and a chart."""

from __future__ import annotations

import argparse
import importlib
import importlib.util
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks import chart, runner, settings

USUAL = ("core", "everyday", "draws", "scalar", "uneven", "threads", "limits", "latency", "jax_peer")
USUAL += ("laws", "engines", "sweeps", "simpy", "tails", "sobol", "vegas_peer", "counts", "host", "gpu")
USUAL += ("precision", "paths", "levels", "tallies")
SLOW = ("massive",)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("suites", nargs="*", metavar="suite", help=f"default: {' '.join(USUAL)}; if named: {' '.join(SLOW)}")
    add(
        "-k",
        dest="pattern",
        default="",
        help="run only the cases whose suite/name has this regular expression",
    )
    add("--list", action="store_true", help="name the cases, and run none")
    add("--avx2", action="store_true", help="hold gpusim, but not its rivals, to AVX2")
    add("--quick", action="store_true", help="use small sizes, to check that things run")
    add("--json", type=Path, metavar="FILE", help="default: build/benchmarks/native.json or avx2.json")
    add(
        "--sass",
        type=Path,
        metavar="FOLDER",
        help="write the machine code of `counts`, with each line's count",
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_intermixed_args(arguments)
    if unknown := set(options.suites) - {*USUAL, *SLOW}:
        parser.error(f"there is no suite {unknown.pop()!r}")
    try:
        pattern = re.compile(options.pattern, re.IGNORECASE)
    except re.error as error:
        parser.error(f"-k needs a regular expression: {error}")
    if options.avx2 and runner.new_report().vectors not in ("AVX2", "AVX-512"):
        parser.error("this CPU has no AVX2")
    settings.configure(options.avx2, options.quick, options.sass)
    modules = {suite: importlib.import_module(f"benchmarks.{suite}") for suite in options.suites or USUAL}
    chosen = {
        suite: cases
        for suite, module in modules.items()
        if (cases := [case for case in module.cases() if pattern.search(f"{suite}/{case.name}")])
    }
    if not chosen:
        parser.error(f"no case matches {options.pattern!r}; --list names them")
    if options.list:
        print("\n".join(f"{suite}/{case.name}" for suite, cases in chosen.items() for case in cases))
        return 0
    path = options.json or Path("build", "benchmarks", "avx2.json" if options.avx2 else "native.json")
    path.parent.mkdir(parents=True, exist_ok=True)
    report = runner.new_report()
    print(report.title())
    for suite, cases in chosen.items():
        runner.run_suite(suite, str(modules[suite].__doc__).splitlines()[0], cases, report)
        report.save(path)
    print(f"\n{report.summary()}\nwrote {path}")
    if importlib.util.find_spec("matplotlib") is None:
        print("no chart: matplotlib is not installed")
    elif chart.bars([report]):
        chart.save([report], path.with_suffix(".svg"))
        print(f"wrote {path.with_suffix('.svg')}")
    return 1 if report.failed else 0


if __name__ == "__main__":
    sys.exit(main())
