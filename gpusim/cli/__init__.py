"""The `gpusim` command."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import gpusim as gs
from gpusim.engines import LCG, NAMED
from gpusim.generator.interleaving import interleaved_words, streams_to_interleave


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\n")


def _count(text: str) -> float:
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def _whole_count(text: str) -> int:
    count = _count(text)
    if not (0 <= count < 2**63 and count == int(count)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to 2**63")
    return int(count)


def _engine(text: str) -> str | LCG:
    if "," not in text:
        return text
    try:
        a, c, m = (int(number, 0) for number in text.split(","))
        return LCG(a, c, m)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r} is not an LCG's a,c,m: {error}") from None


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


def _raw(options: argparse.Namespace) -> int:
    if options.streams < 1:
        raise ValueError("--streams must be at least 1")
    if sys.stdout.isatty():
        raise ValueError("the output is binary, so send it to a pipe or a file")
    streams = streams_to_interleave(options.engine, options.seed, options.interleave, options.streams)
    try:
        for block in interleaved_words(streams, options.n):
            sys.stdout.buffer.write(block.data)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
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
    raw = commands.add_parser(
        "raw",
        help="write a stream's bytes, for a test battery",
        description="Write a stream's 32-bit words to standard output, little-endian.",
    )
    raw.add_argument(
        "--engine", type=_engine, default="philox", help=f"{', '.join(NAMED)} or a,c,m (default: philox)"
    )
    raw.add_argument("--seed", type=int, help="a non-negative integer (default: a fresh one)")
    raw.add_argument("--n", type=_whole_count, help="the number of words (default: until the pipe closes)")
    raw.add_argument(
        "--interleave", choices=("items", "children"), help="take a word from each of several streams in turn"
    )
    raw.add_argument("--streams", type=_whole_count, default=64, help="how many to interleave (default: 64)")
    raw.set_defaults(run=_raw)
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
