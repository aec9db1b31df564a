"""The HTML of results, read back with an XML parser, which also shows that it is well formed."""

from xml.etree import ElementTree

import numpy as np
import pytest

import gpusim as gs
from gpusim.runtime.reduce import replay
from tests.tables.shared import day, kept, run


def read(result):
    page = ElementTree.fromstring(result._repr_html_())
    rows = [[cell.text for cell in row] for row in page.iter("tr")]
    return rows, " ".join("".join(each.itertext()) for each in page.iter("p"))


def test_runs_show_escaped_names_and_their_warnings_with_no_replay(monkeypatch):
    names = ["<script>", "a & b", "hit", "path", "wave"]
    with pytest.warns(gs.AccuracyWarning):
        runs = run(1, sd=0.0, outputs=names)
    monkeypatch.setattr(replay, "_nodes", None)
    rows, notes = read(runs)
    assert rows == [["output", "mean"], *([name, str(runs.mean(name))] for name in names)]
    assert "<script>" in runs.warnings[0] and runs.warnings[0] in notes and "n = 400" in notes
    assert runs.warnings[0] in read(runs.mean(0))[1] and "Warning" not in read(runs.mean("path"))[1]


@pytest.mark.slow
def test_a_large_sweep_loses_its_middle():
    grid = {"mean": np.arange(100.0), **{f"label{k}": ["<" * 1000] for k in range(30)}}
    table = gs.sweep(day, grid, 100, params={"sd": 1.0, "chance": 0.3}, seed=1)
    rows, notes = read(table)
    assert [row[0] for row in rows[9:14]] == ["8", "9", "...", "90", "91"] and "100 points" in notes
    assert rows[0][4:8] == ["label3", "...", "level", "count"]
    assert rows[-1][6] == str(table.mean("level")[99]) and len(rows[1][1]) < 250


def test_an_estimate_has_a_cell_for_each_element():
    path, wave = kept(1).mean("path"), kept(1).mean("wave")
    assert read(wave)[0] == [["estimate"], [str(wave)]]
    assert read(path)[0][1:] == [[str(k), str(path[k])] for k in range(4)]
    matrix = path * np.arange(1.0, 101)[:, None] - kept(2).mean("level")
    rows, notes = read(matrix)
    assert (len(rows), rows[0]) == (22, ["index", "0", "1", "2", "3"]) and "n = 800" in notes
    assert rows[-1] == ["99", *(str(matrix[99, k]) for k in range(4))]
    cube = path * np.ones((2, 3, 1))
    assert read(cube)[0][7] == ["0, 1, 2", str(path[2])]


def test_a_report_on_a_stream():
    report = gs.quality.report(np.linspace(0, 0.999, 20_000))
    rows, notes = read(report)
    assert [(row[0], row[3]) for row in rows[1:]] == [(each.name, each.verdict) for each in report.outcomes]
    assert "FAILED" in notes
