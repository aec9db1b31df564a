"""The logic of the benchmark harness. Nothing here is timed."""

import json
import math
import struct

import numpy as np
import pytest

from benchmarks import __main__ as command
from benchmarks import chart, everyday, gpu, limits, models, runner, settings, timing
from benchmarks.counts import marginal, sass, warps
from benchmarks.counts.collectives import Undefined
from benchmarks.counts.threads import Memory, Unsupported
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


# Each thread takes `turns` turns. On odd ones, threads 0 to 7 add 2.5 to a sum. It is stored `stride` apart.
LOOP = """
    /*0000*/      S2R R0, SR_TID.X ;                  /* 0x0000000000007919 */
                                                      /* 0x000e220000002100 */
    /*0010*/      CS2R R2, SRZ ;
    /*0020*/      MOV R4, RZ ;
    /*0030*/      LOP3.LUT P0, RZ, R4.reuse, 0x1, RZ, 0xc0, !PT ;
    /*0040*/      ISETP.LT.AND P0, PT, R0, 0x8, P0 ;
    /*0050*/      BSSY B0, 0x80 ;
    /*0060*/  @P0 BRA 0xf0 ;
    /*0070*/      BSYNC B0 ;
    /*0080*/      IADD3 R4, R4, 0x1, RZ ;
    /*0090*/      ISETP.GE.AND P1, PT, R4, c[0x0][0x160], PT ;
    /*00a0*/ @!P1 BRA 0x30 ;
    /*00b0*/      LDC.64 R6, c[0x0][0x168] ;
    /*00c0*/      IMAD.WIDE R6, R0, c[0x0][0x164], R6 ;
    /*00d0*/      STG.E.64 [R6.64], R2 ;
    /*00e0*/      EXIT ;
    /*00f0*/      DADD R2, R2, 2.5 ;
    /*0100*/      BRA 0x70;
"""


def run_loop(turns, stride=8, listing=LOOP):
    binary, memory, profile = sass.Binary(sass.parse(listing), 80, 8, 0, {}, b""), Memory(), warps.Profile()
    out = memory.allocate(32 * stride)
    warps.launch(binary, memory, (1, 32), struct.pack("IIQ", turns, stride, out), profile)
    return binary, profile, memory.cells[out : out + 32 * stride].view(np.float64)[:: stride // 8]


def test_threads_that_part_meet_again_and_a_branch_counts_as_often_as_it_is_taken():
    _, profile, sums = run_loop(turns=6)
    assert sums.tolist() == [7.5] * 8 + [0.0] * 24
    assert sum(profile.issued.values()) == 3 + 6 * 8 + 3 * 2 + 4


def test_the_count_for_a_result_leaves_out_what_is_outside_the_loop():
    count = marginal(lambda n: run_loop(n // 32)[:2], 4 * 32)
    assert sum(count.issued.values()) == 8 + 2 / 2
    assert (count.of("DADD"), count.of("BRA"), count.of("STG")) == (0.5, 2.5, 0)


@pytest.mark.parametrize(("stride", "share"), [(8, 1.0), (16, 0.5), (64, 0.25)])
def test_coalescing_is_the_share_of_each_sector_that_a_store_fills(stride, share):
    assert run_loop(1, stride)[1].coalescing == share


def test_an_unknown_instruction_is_an_error_rather_than_a_wrong_count():
    with pytest.raises(Unsupported, match="DMMA R2"):
        run_loop(2, listing=LOOP.replace("DADD", "DMMA"))


# The threads below `turns` each take the number of the thread whose own differs in bit 0, and the mask of
# those that are there.
TRADE = """
    /*0000*/      S2R R0, SR_LANEID ;
    /*0010*/      ISETP.GE.AND P0, PT, R0, c[0x0][0x160], PT ;
    /*0020*/  @P0 EXIT ;
    /*0030*/      VOTE.ANY R3, PT, PT ;
    /*0040*/      SHFL.BFLY PT, R2, R0, 0x1, 0x1f ;
    /*0050*/      LDC.64 R6, c[0x0][0x168] ;
    /*0060*/      IMAD.WIDE R6, R0, c[0x0][0x164], R6 ;
    /*0070*/      STG.E.64 [R6.64], R2 ;
    /*0080*/      EXIT ;
"""


def test_a_shuffle_reads_only_from_threads_that_are_there():
    stored = run_loop(4, listing=TRADE)[2].view(np.uint32).reshape(-1, 2)
    assert stored[:5].tolist() == [[1, 15], [0, 15], [3, 15], [2, 15], [0, 0]]
    with pytest.raises(Undefined):
        run_loop(3, listing=TRADE)
