"""Times rivals against each other on a noisy machine."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from benchmarks.rows import Row, Target
from benchmarks.settings import sized

Runner = Callable[[], Any]
Timer = Callable[[Runner], float]

ONE_THREAD: dict[str, Any] = {"seed": 1, "device": "cpu", "threads": 1}
NO_TARGET = Target()
FINALISTS = 5
MANY_ROUNDS = max(3, sized(45))
"""For a row with a floor. A busy neighbour can slow a machine for seconds on end."""


def processor_seconds(run: Runner) -> float:
    start = time.process_time()
    run()
    return time.process_time() - start


def wall_seconds(run: Runner) -> float:
    start = time.perf_counter()
    run()
    return time.perf_counter() - start


def race(
    runners: Mapping[Any, Runner], rounds: int = 9, timer: Timer = processor_seconds
) -> dict[Any, float]:
    """Each runner's best time, warm. The rounds are interleaved, so noise hits all alike."""
    best = dict.fromkeys(runners, math.inf)
    for run in runners.values():
        run()
    for _ in range(rounds):
        for name, run in runners.items():
            best[name] = min(best[name], timer(run))
    return best


def fastest(runners: Mapping[str, Runner], timer: Timer = processor_seconds) -> tuple[str, Runner]:
    """The best of a peer's ways to do one thing. The leaders run again, so that noise does not choose."""
    times = race(runners, 3, timer)
    if len(times) > FINALISTS:
        times = race(
            {name: runners[name] for name in sorted(times, key=times.__getitem__)[:FINALISTS]}, 15, timer
        )
    name = min(times, key=times.__getitem__)
    return name, runners[name]


def repeated(run: Runner, calls: int) -> Runner:
    def repeat() -> None:
        for _ in range(calls):
            run()

    return repeat


def duel(
    work: str,
    ours: Runner,
    against: str,
    theirs: Runner,
    count: int,
    unit: str,
    target: Target = NO_TARGET,
    **options: Any,
) -> Row:
    """Each side does `count` units of work. The options are those of `race`."""
    mine, rival = (1e9 * best / count for best in race({0: ours, 1: theirs}, **options).values())
    return Row(work, mine, f"ns a {unit}", against, rival, *target)
