"""Print one of the manual's tables of coverage and of warnings: `python -m tools.coverage models`."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import gpusim as gs
from tools.coverage import (
    combinations,
    hard_cases,
    integrals,
    levels,
    models,
    ordinary_jobs,
    paths,
    steady_states,
    tallies,
    weights,
)
from tools.coverage.counting import Table, table_of_trials


class Study(NamedTuple):
    table: Callable[[range], Table]
    seeds: int = 1000
    """How many the manual's table uses."""


STUDIES = {
    "models": Study(partial(table_of_trials, models.trial), seeds=2000),
    "integrals": Study(partial(table_of_trials, integrals.trial)),
    "combinations": Study(partial(table_of_trials, combinations.trial)),
    "tallies": Study(partial(table_of_trials, tallies.trial)),
    "paths": Study(partial(table_of_trials, paths.trial)),
    "good-weights": Study(partial(table_of_trials, weights.good_trial)),
    "poor-weights": Study(partial(table_of_trials, weights.poor_trial)),
    "steady-states": Study(steady_states.table),
    "levels": Study(levels.table),
    "hard": Study(partial(hard_cases.table, hard_cases.hard_rows)),
    "neighbours": Study(partial(hard_cases.table, hard_cases.neighbouring_rows)),
    "ordinary": Study(ordinary_jobs.table),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.coverage", description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("--seeds", type=int, help="how many; by default, as in the manual")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    study = STUDIES[options.study]
    seeds = range(options.first_seed, options.first_seed + (options.seeds or study.seeds))
    warnings.simplefilter("ignore", gs.AccuracyWarning)
    print(f"95% intervals, over seeds {seeds[0]:,} to {seeds[-1]:,}")
    for cells in study.table(seeds):
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
