"""The options that every suite obeys, and child processes that obey them too."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.rows import Row

ROOT = Path(__file__).parent.parent
QUICK_DIVISOR = 32
_HOLD_TO_AVX2 = """
from gpusim.runtime.backends import machine
machine.processor = lambda: ("znver3", "+avx2,+fma")
"""


@dataclass
class Settings:
    avx2: bool = False
    quick: bool = False
    listings: Path | None = None
    """Where the suite `counts` writes machine code."""


settings = Settings()


def configure(avx2: bool, quick: bool, listings: Path | None = None) -> None:
    """Call it before importing a suite."""
    settings.avx2, settings.quick, settings.listings = avx2, quick, listings
    if avx2:
        exec(_HOLD_TO_AVX2, {})


def sized(n: int) -> int:
    return max(1, n // QUICK_DIVISOR) if settings.quick else n


def gpusim_import() -> str:
    """The first lines of a child's program."""
    return "import gpusim as gs" + (_HOLD_TO_AVX2 if settings.avx2 else "\n")


def output_of(program: str, environment: Mapping[str, str] | None = None) -> Any:
    """What a new process prints last, read as JSON."""
    command, variables = [sys.executable, "-c", program], {**os.environ, **(environment or {})}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, env=variables)
    if done.returncode:
        reason = done.stderr.strip().rpartition("\n")[2]
        raise RuntimeError(f"a child process ended with status {done.returncode}: {reason}")
    return json.loads(done.stdout.splitlines()[-1])


def rows_from_child(
    environment: Mapping[str, str], measure: Callable[..., Iterable[Row]], *arguments: object
) -> list[Row]:
    """For a peer that reads its settings once, or that leaves threads running."""
    program = f"""
import json, benchmarks.settings
benchmarks.settings.configure({settings.avx2}, {settings.quick})
from {measure.__module__} import {measure.__name__} as measure
print(json.dumps(list(measure(*{arguments!r}))))
"""
    return [Row(*fields) for fields in output_of(program, environment)]
