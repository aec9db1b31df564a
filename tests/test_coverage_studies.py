"""The counting behind the manual's coverage tables, and the commands that the manual gives for them."""

import re
from pathlib import Path
from types import SimpleNamespace

from tools.coverage.__main__ import STUDIES
from tools.coverage.counting import table_of_trials


def test_a_miss_is_silent_only_without_a_warning():
    def trial(seed):
        """Seeds 0 to 4 hold the truth, and seeds 4 to 6 warn."""
        interval = SimpleNamespace(ci=lambda level: (seed, 10), warnings=("doubt",) * (4 <= seed <= 6))
        yield "case", interval, 4

    assert list(table_of_trials(trial, range(8)))[1] == ("case", "62.5%", "37.5%", "12.5%")


def test_the_manual_names_each_study_and_no_other():
    pages = (Path(__file__).parents[1] / "docs").glob("*.md")
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert set(re.findall(r"python -m tools\.coverage ([\w-]+)", manual)) == set(STUDIES)
