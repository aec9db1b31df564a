"""The logic of the benchmark harness. Nothing here is timed."""

import json
import math

import numpy as np
import pytest

from benchmarks import __main__ as command
from benchmarks import chart, everyday, gpu, limits, models, runner, settings, timing
from benchmarks.everyday.table import Model
from benchmarks.loops import numba_loop
from benchmarks.report import Report, line
from benchmarks.rows import Case, Row, peer
from gpusim.kernels.philox import block_at


def report(vectors="AVX-512", **suites):
    return Report("Some CPU", vectors, 32, None, {"numpy": "2.0"}, suites=suites)


@pytest.mark.parametrize(
    ("theirs", "verdict"), [(3.9, "MISSED"), (4.0, "floor met"), (5.9, "floor met"), (6.0, "goal met")]
)
def test_a_ratio_is_judged_against_its_floor_and_goal(theirs, verdict):
    assert Row("pi", 2.0, "ns", "NumPy", theirs, floor=2, goal=3).verdict == verdict


def test_a_line_has_the_costs_the_ratio_and_the_targets():
    row = Row("pi", 0.5, "ns", "NumPy", 1234.0, 1.7, 3, "warm")
    assert " ".join(line(row).split()) == "pi 0.500 ns NumPy 1,234 2,468 1.7 3 goal met warm"
    assert line(Row("task", 7.5, "ms")).split() == ["task", "7.50", "ms"]


def test_rivals_take_turns_after_a_warm_up_and_keep_their_best():
    calls, times = [], iter([3, 8, 2, 9, 4, 7])

    def timer(run):
        run()
        return next(times)

    row = timing.duel(
        "pi", lambda: calls.append("a"), "B", lambda: calls.append("b"), 10**9, "point", rounds=3, timer=timer
    )
    assert "".join(calls) == "abababab"
    assert (row.ours, row.theirs, row.ratio) == (2, 7, 3.5)


def test_a_missing_or_failing_peer_costs_only_its_own_rows(capsys):
    results, row = report(), Row("pi", 1.0, "ns", "NumPy", 2.0, floor=3)
    missing = [Case(name, lambda: peer("no_such_peer")) for name in "ab"]
    runner.run_suite("core", "", [*missing, Case("c", lambda: 1 / 0), Case("d", lambda: [row])], results)
    assert results.suites == {"core": [row]}
    assert results.failed == {"core/c": "ZeroDivisionError: division by zero"}
    assert capsys.readouterr().out.count("skipped: no_such_peer is not installed") == 1
    assert results.summary() == "0 of 1 floors met, 0 goals; 2 skipped, 1 failed"


def test_the_command_runs_the_chosen_cases_and_writes_json_and_a_chart(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    row = Row("uniform", 1.0, "ns", "NumPy", 2.5, 1.8, 3)
    monkeypatch.setattr(
        "benchmarks.draws.cases", lambda: [Case("good", lambda: [row]), Case("bad", lambda: 1 / 0)]
    )
    path = tmp_path / "new" / "run.json"
    assert command.main(["draws", "-k", "GOOD", "--json", str(path)]) == 0
    (saved,) = json.loads(path.read_text())["suites"]["draws"]
    assert (saved["ratio"], saved["verdict"]) == (2.5, "floor met")
    assert Report.load(path).suites == {"draws": [row]}
    assert "against NumPy" in path.with_suffix(".svg").read_text()
    assert command.main(["draws", "--json", str(path)]) == 1


def test_every_usual_suite_lists_its_cases_and_a_slow_one_only_if_named(capsys):
    command.main(["--list"])
    names = capsys.readouterr().out.splitlines()
    assert {name.partition("/")[0] for name in names} == set(command.USUAL)
    assert len(set(names)) == len(names)
    command.main(["--list", "massive"])
    assert capsys.readouterr().out.startswith("massive/")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cores"], "no suite 'cores'"),
        (["-k", "("], "regular expression"),
        (["-k", "zzz"], "no case matches"),
    ],
)
def test_a_bad_choice_is_named(arguments, message, capsys):
    with pytest.raises(SystemExit):
        command.main(arguments)
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_a_child_process_is_held_to_avx2_too(monkeypatch):
    monkeypatch.setattr(settings.settings, "avx2", True)
    program = "import json\nprint(json.dumps(gs.runtime.backends.machine.processor()))"
    features = settings.output_of(settings.gpusim_import() + program)[1]
    assert "+avx2" in features and "avx512" not in features


def test_the_chart_sets_two_runs_side_by_side():
    pytest.importorskip("matplotlib")
    wide = report(core=[Row("pi", 1.0, "ns", "Numba", 4.0)], laws=[Row("zipf", 1.0, "ns", "NumPy", 9.0)])
    narrow = report("AVX2", core=[Row("pi", 2.0, "ns", "Numba", 4.0), Row("walk", 2.0, "ns", "Numba", 1.0)])
    (axes,) = chart.draw([wide, narrow]).axes
    labels = [label.get_text() for label in axes.get_yticklabels()]
    shown = [(labels[round(bar.get_center()[1])], bar.get_width()) for bar in axes.patches]
    assert shown == [("pi", 4.0), ("pi", 2.0), ("walk", 0.5)]
    assert [text.get_text().split()[-1] for text in axes.get_legend().get_texts()] == ["AVX-512", "AVX2"]
    with pytest.raises(ValueError, match="no row matches"):
        chart.draw([wide], "walk")


def test_the_bare_philox_rate_makes_every_block():
    halves = [int(half) for position in range(128) for half in block_at(1, 0, position, 0)]
    assert limits.bare_philox(128)() == np.bitwise_xor.reduce(np.array(halves, np.uint64))


@pytest.mark.slow
def test_the_numba_loop_runs_a_recursive_model():
    """Generation k of the branching process has 1.2^k members on average."""
    mean, square = numba_loop(models.branching)(20_000)
    assert abs(mean - sum(1.2**k for k in range(13))) < 4 * math.sqrt((square - mean**2) / 20_000)


@pytest.mark.slow
def test_an_everyday_model_that_cannot_compile_fails_alone_and_takes_the_floor_off_the_mean(monkeypatch):
    table = {"refused": Model(lambda rng: input()), "pi": Model(models.pi, suits_numba=True)}
    monkeypatch.setattr(everyday, "MODELS", table)
    monkeypatch.setattr(everyday, "PAIRS", {})
    monkeypatch.setattr(settings.settings, "quick", True)
    monkeypatch.setattr(everyday, "race", lambda runners, rounds: dict.fromkeys(runners, 1.0))
    results = report()
    runner.run_suite("everyday", "", list(everyday.cases())[:-1], results)
    assert list(results.failed) == ["everyday/refused"]
    assert [(row.work, row.against, row.floor, row.note) for row in results.suites["everyday"]] == [
        ("pi, compiling", "the budget", 1, ""),
        ("pi", "CPython", None, ""),
        ("pi", "Numba loop", 1, ""),
        ("geometric mean", "CPython", None, "1 of 2 models"),
        ("geometric mean", "Numba loop", None, "1 of 1 models"),
    ]


def test_the_mean_of_all_everyday_models_is_geometric_and_has_a_floor(monkeypatch):
    monkeypatch.setattr(everyday, "MODELS", dict.fromkeys("ab", Model(models.pi)))
    (mean,) = everyday.geometric_means(
        [Row("a", 1.0, "us", "CPython", 2.0), Row("b", 4.0, "us", "CPython", 512.0)]
    )
    assert (mean.ratio, mean.verdict) == (pytest.approx(16), "MISSED")


def test_the_array_code_computes_what_the_models_do():
    points = gpu.array_pi(np, np.random.RandomState(1), 10**5)
    assert abs(points.mean() - math.pi) < 4 * points.std() / math.sqrt(10**5)
    paths = np.random.default_rng(3), np.random.default_rng(3)
    pairs = [(gpu.array_asian(np, paths[0], 1)[0], models.asian(paths[1])) for _ in range(10)]
    assert any(array for array, _ in pairs)
    assert [array for array, _ in pairs] == pytest.approx([scalar for _, scalar in pairs])
