"""Runs the suites' cases, and prints each row as it comes."""

from __future__ import annotations

import contextlib
import importlib.metadata
import platform
import re
from collections.abc import Iterable
from pathlib import Path

import gpusim as gs
from benchmarks.report import HEADING, Report, line
from benchmarks.rows import Case, Unavailable
from benchmarks.settings import settings
from gpusim.runtime import gpus
from gpusim.runtime.backends import machine

_PACKAGES = ("numba", "numpy", "scipy", "mkl_random", "jax", "vegas", "qmcpy", "simpy", "numba-cuda", "torch")
_VECTORS = {"+avx512f": "AVX-512", "+avx2": "AVX2", "+avx": "AVX", "+sse2": "SSE2", "+neon": "NEON"}


def new_report() -> Report:
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    target, features = machine.processor()
    vectors = next(
        (name for flag, name in _VECTORS.items() if flag in features.split(",")), f"target {target}"
    )
    versions = {"gpusim": gs.__version__, "Python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[package] = importlib.metadata.version(package)
    cpu = model[1] if model else platform.processor()
    return Report(cpu, vectors, machine.natural_lanes(), _gpu_name(), versions, settings.quick)


def _gpu_name() -> str | None:
    if gpus.why_no_gpu():
        return None
    from gpusim.runtime.backends.cuda.driver import Context

    return Context(0).model


def run_suite(suite: str, about: str, cases: Iterable[Case], report: Report) -> None:
    """A case that fails costs only its own rows. Cases that are skipped for one reason share a line."""
    print(f"\n{suite}: {about}", flush=True)
    reasons = set()
    for case in cases:
        try:
            for row in case.measure():
                if suite not in report.suites:
                    print(HEADING)
                report.suites.setdefault(suite, []).append(row)
                print(line(row), flush=True)
        except Unavailable as missing:
            report.skipped[f"{suite}/{case.name}"] = reason = str(missing)
            if reason not in reasons:
                reasons.add(reason)
                print(f"skipped: {reason}", flush=True)
        except Exception as error:
            report.failed[f"{suite}/{case.name}"] = reason = f"{type(error).__name__}: {error}"
            print(f"FAILED: {case.name}: {reason}", flush=True)
