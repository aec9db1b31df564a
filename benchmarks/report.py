"""A run's results: as a table, and as JSON."""

from __future__ import annotations

import dataclasses
import json
import math
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.rows import Row

_COLUMNS = "{:34} {:>8} {:21} {:24} {:>8} {:>7} {:>5} {:>4}  {:9}  {}"
HEADING = _COLUMNS.format(
    "work", "gpusim", "", "against", "theirs", "ratio", "floor", "goal", "", ""
).rstrip()


@dataclass
class Report:
    cpu: str
    vectors: str
    """What gpusim used. Its rivals use all that the CPU has."""
    lanes: int
    gpu: str | None
    versions: dict[str, str]
    is_quick: bool = False
    suites: dict[str, list[Row]] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    """By case, the reason."""
    failed: dict[str, str] = field(default_factory=dict)

    def title(self) -> str:
        hardware = f"{self.cpu} ({self.vectors}, {self.lanes} lanes)" + (f"; {self.gpu}" if self.gpu else "")
        versions = ", ".join(f"{name} {version}" for name, version in self.versions.items())
        caution = "\nA quick run: it shows that things work, not how fast they are." if self.is_quick else ""
        return f"{hardware}\n{versions}\nA ratio is their cost over gpusim's, so more is better.{caution}"

    def summary(self) -> str:
        verdicts = [row.verdict for rows in self.suites.values() for row in rows if row.verdict]
        return (
            f"{len(verdicts) - verdicts.count('MISSED')} of {len(verdicts)} floors met, "
            f"{verdicts.count('goal met')} goals; {len(self.skipped)} skipped, {len(self.failed)} failed"
        )

    def save(self, path: Path) -> None:
        suites = {
            suite: [{**row._asdict(), "ratio": row.ratio, "verdict": row.verdict} for row in rows]
            for suite, rows in self.suites.items()
        }
        path.write_text(json.dumps({**dataclasses.asdict(self), "suites": suites}, indent=1) + "\n")

    @classmethod
    def load(cls, path: Path) -> Report:
        saved = json.loads(path.read_text())
        suites = {
            suite: [Row(*(row[name] for name in Row._fields)) for row in rows]
            for suite, rows in saved["suites"].items()
        }
        return cls(**{**saved, "suites": suites})


def figure(value: float | None) -> str:
    """Three digits, or all of those before the point."""
    if value is None:
        return ""
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value) or 1)))}f}"


def line(row: Row) -> str:
    floor, goal = ("" if ratio is None else f"{round(ratio, 2):g}" for ratio in (row.floor, row.goal))
    costs = (figure(row.ours), row.unit, row.against, figure(row.theirs))
    return _COLUMNS.format(row.work, *costs, figure(row.ratio), floor, goal, row.verdict, row.note).rstrip()
