"""The `gpusim` command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import gpusim as gs


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\n")


def _count(text: str) -> float:
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _hit_or_miss(x: Any) -> float:
    return 4.0 * (x[0] ** 2 + x[1] ** 2 < 1.0)


def _pi(options: argparse.Namespace) -> int:
    device = options.device.split(",")
    estimate = gs.integrate(_hit_or_miss, [(0, 1), (0, 1)], options.n, seed=options.seed, device=device)
    (low, high), info = estimate.ci(0.95), estimate.info
    threads = f"{info.threads} thread{'s' * (info.threads != 1)}"
    detail = f" ({info.lanes} lane{'s' * (info.lanes != 1)}, {threads})" if info.device == "cpu" else ""
    print(f"pi        {estimate.value!r} +- {estimate.stderr:.2g}")
    print(f"95% CI    [{low:.8f}, {high:.8f}]")
    print(f"n         {estimate.n:,} (seed {estimate.seed})")
    print(f"device    {info.device}{detail}")
    print(f"rate      {estimate.n / info.seconds / 1e6:,.1f} million samples/s")
    for note in info.notes:
        print(f"note      {note}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="gpusim", description=gs.__doc__)
    parser.add_argument("--version", action="version", version=f"gpusim {gs.__version__}")
    commands = parser.add_subparsers(required=True, metavar="command")
    pi = commands.add_parser(
        "pi", help="estimate pi by hit or miss", description="Estimate pi by hit or miss."
    )
    pi.add_argument("--n", type=_count, default=10**9, help="the number of points (default: 1e9)")
    pi.add_argument("--seed", type=int, help="a non-negative integer (default: a fresh one)")
    pi.add_argument("--device", default="auto", help="auto, cpu, cuda or cuda:N (default: auto)")
    pi.set_defaults(run=_pi)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        return options.run(options)
    except (ValueError, gs.DeviceError) as error:
        print(f"gpusim: {error}", file=sys.stderr)
        return 1 if isinstance(error, gs.DeviceError) else 2
    except KeyboardInterrupt:
        print("gpusim: interrupted", file=sys.stderr)
        return 130
