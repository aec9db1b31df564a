"""Estimate pi by hit or miss."""

from __future__ import annotations

import argparse
from typing import Any

import gpusim as gs
from gpusim.cli import arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--n", type=arguments.count, default=10**9, help="how many points (default: 1e9)")
    arguments.add_seed(parser)
    arguments.add_device(parser, "a GPU if one works, and else the CPU")


def _hit_or_miss(x: Any) -> float:
    return 4.0 * (x[0] ** 2 + x[1] ** 2 < 1.0)


def estimate_pi(n: int, seed: int | None, device: Any) -> gs.Estimate:
    return gs.integrate(_hit_or_miss, [(0, 1), (0, 1)], n, seed=seed, device=device)


def lanes_and_threads(info: Any) -> str:
    return f"{info.lanes} lane{'s' * (info.lanes != 1)}, {info.threads} thread{'s' * (info.threads != 1)}"


def run(options: argparse.Namespace) -> int:
    estimate = estimate_pi(options.n, options.seed, options.device)
    (low, high), info = estimate.ci(0.95), estimate.info
    detail = f" ({lanes_and_threads(info)})" if info.device == "cpu" else ""
    print(f"pi        {estimate.value!r} +- {estimate.stderr:.2g}")
    print(f"95% CI    [{low:.8f}, {high:.8f}]")
    print(f"n         {estimate.n:,} (seed {estimate.seed})")
    print(f"device    {info.device}{detail}")
    print(f"rate      {estimate.n / info.seconds / 1e6:,.1f} million samples/s")
    for note in info.notes:
        print(f"note      {note}")
    return 0
