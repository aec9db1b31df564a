"""The flags and the kinds of value that the subcommands share."""

from __future__ import annotations

import argparse


def count(text: str) -> int:
    """A whole number, which may be written as 1e9."""
    try:
        number = int(text) if text.isdigit() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None
    if not (0 <= number < 2**63 and number == int(number)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to 2**63")
    return int(number)


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, help="a non-negative integer (default: a fresh one)")


def add_device(parser: argparse.ArgumentParser, automatic: str) -> None:
    parser.add_argument(
        "--device",
        type=lambda text: text.split(","),
        default="auto",
        help=f"cpu, cuda, cuda:N or several with commas (default: auto, which is {automatic})",
    )
