"""The `gpusim` command. Each subcommand is a module with `add_arguments` and `run`."""

from __future__ import annotations

import argparse
import errno
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

import gpusim as gs
from gpusim.cli import check, pi, raw

COMMANDS = {"check": check, "pi": pi, "raw": raw}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {_one_line(message)}\n")


def parser() -> argparse.ArgumentParser:
    """It takes no abbreviations, which a later flag could make ambiguous."""
    whole = _Parser(prog="gpusim", description=gs.__doc__, allow_abbrev=False)
    whole.add_argument("--version", action="version", version=f"gpusim {gs.__version__}")
    commands = whole.add_subparsers(required=True, dest="command", metavar="{" + ",".join(COMMANDS) + "}")
    for name, module in COMMANDS.items():
        text = module.__doc__
        module.add_arguments(commands.add_parser(name, help=text, description=text, allow_abbrev=False))
    return whole


def _one_line(message: object) -> str:
    return " ".join(str(message).split())


def _complain(message: object) -> None:
    print(f"gpusim: {_one_line(message)}", file=sys.stderr)


def _show_warning(message: object, *_: Any, **__: Any) -> None:
    _complain(f"warning: {message}")


def _output_failed(error: OSError, command: str) -> int:
    # Python flushes once more as it exits, and would complain.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if error.errno == errno.EPIPE or (sys.platform == "win32" and error.errno == errno.EINVAL):
        # A closed pipe is how an endless stream is meant to end. A check that was cut short has not passed.
        return int(command == "check")
    _complain(error)
    return 1


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status: 1 for a failure, 2 for a bad argument, and 130 after Ctrl-C."""
    options = parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = COMMANDS[options.command].run(options)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        _complain("interrupted")
        return 130
    except (gs.DeviceError, gs.ModelError) as error:
        _complain(error)
        return 1
    except ValueError as error:
        _complain(error)
        return 2
    except MemoryError:
        _complain("out of memory")
        return 1
    except OSError as error:
        return _output_failed(error, options.command)
