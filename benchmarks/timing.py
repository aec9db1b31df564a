"""Times rivals against each other on a noisy machine."""

from __future__ import annotations

import math
import platform
import re
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from gpusim.runtime import machine


def race(runners: Mapping[Any, Callable[[], object]], rounds: int = 5) -> dict[Any, float]:
    """Each runner's best processor time, warm. The rounds are interleaved, so noise hits all alike."""
    best = dict.fromkeys(runners, math.inf)
    for run in runners.values():
        run()
    for _ in range(rounds):
        for name, run in runners.items():
            start = time.process_time()
            run()
            best[name] = min(best[name], time.process_time() - start)
    return best


def describe_cpu() -> str:
    listing = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    target, features = machine.processor()
    vectors = "AVX-512" if "+avx512f" in features else f"target {target}"
    return f"{model[1] if model else platform.processor()} ({vectors}, {machine.natural_lanes()} lanes)"
