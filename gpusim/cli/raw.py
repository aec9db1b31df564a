"""Write a stream's 32-bit words to standard output, little-endian, for a test battery."""

from __future__ import annotations

import argparse
import sys

from gpusim.cli import arguments
from gpusim.engines import LCG, NAMED
from gpusim.generator.interleaving import interleaved_words, streams_to_interleave

MOST_STREAMS = 2**16


def _engine(text: str) -> str | LCG:
    if "," not in text:
        return text
    try:
        a, c, m = (int(number, 0) for number in text.split(","))
        return LCG(a, c, m)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r} is not an LCG's a,c,m: {error}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--engine", type=_engine, default="philox", help=f"{', '.join(NAMED)} or a,c,m (default: philox)"
    )
    arguments.add_seed(parser)
    parser.add_argument("--n", type=arguments.count, help="how many words (default: until the pipe closes)")
    parser.add_argument(
        "--interleave", choices=("items", "children"), help="take a word from each of several streams in turn"
    )
    parser.add_argument(
        "--streams", type=arguments.count, default=64, help="how many to interleave (default: 64)"
    )


def run(options: argparse.Namespace) -> int:
    if not 1 <= options.streams <= MOST_STREAMS:
        raise ValueError(f"--streams must be from 1 to {MOST_STREAMS}, not {options.streams}")
    if sys.stdout.isatty():
        raise ValueError("the output is binary, so send it to a pipe or a file")
    streams = streams_to_interleave(options.engine, options.seed, options.interleave, options.streams)
    for block in interleaved_words(streams, options.n):
        sys.stdout.buffer.write(block.data)
    return 0
