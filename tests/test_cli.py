import json
import math
import os
import re
import subprocess
import sys
import warnings

import numpy as np
import pytest

import gpusim as gs
from gpusim.cli import cases, check, main, pi
from gpusim.engines import LCG
from gpusim.runtime import gpus, known_answers
from tests.massive.support import output_of


def test_pi_prints_the_estimate_its_interval_the_device_and_the_rate(capsys):
    assert main(["pi", "--n", "1e6", "--seed", "1", "--device", "cpu"]) == 0
    out = capsys.readouterr().out
    low, high = map(float, re.search(r"95% CI +\[(.*), (.*)\]", out).groups())
    assert low < math.pi < high < low + 0.007
    assert re.search(r"device +cpu \(\d+ lanes", out) and "million samples/s" in out and "1,000,000" in out


@pytest.mark.slow
def test_pi_is_the_same_on_a_gpu(cuda, capsys):
    for device in ("cpu", "cuda"):
        main(["pi", "--n", "100001", "--seed", "1", "--device", device])
    lines = capsys.readouterr().out.splitlines()
    assert lines[:3] == lines[5:8] and lines[8].split() == ["device", "cuda:0"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["--n", "1.5"], "whole number"),
        (["--n", "0"], "n must be"),
        (["--n", "x"], "--n"),
        (["--device", "tpu"], "device"),
        (["--seed=-1"], "seed"),
    ],
)
def test_an_error_is_one_line(arguments, text):
    done = subprocess.run([sys.executable, "-m", "gpusim", "pi", *arguments], capture_output=True, text=True)
    assert done.returncode == 2 and text in done.stderr and done.stderr.count("\n") == 1


def raw_words(capsysbinary, *arguments):
    assert main(["raw", "--seed", "5", *arguments]) == 0
    return np.frombuffer(capsysbinary.readouterr().out, "<u4")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "engine"), [("philox",) * 2, ("mt19937",) * 2, ("69069,1,0x100000000", LCG(69069, 1, 2**32))]
)
def test_raw_writes_a_stream_its_items_or_its_children(capsysbinary, name, engine):
    assert np.array_equal(
        raw_words(capsysbinary, "--engine", name, "--n", "1e3"), gs.Generator(5, engine=engine).raw(1000)
    )
    splitting = ("--engine", name, "--n", "11", "--streams", "3", "--interleave")
    children = [child.raw(4) for child in gs.Generator(5, engine=engine).spawn(3)]
    assert np.array_equal(raw_words(capsysbinary, *splitting, "children"), np.ravel(children, "F")[:11])
    items = gs.replicate(lambda rng: rng.raw(4), 3, seed=5, engine=engine, keep=True).values
    assert np.array_equal(raw_words(capsysbinary, *splitting, "items"), items.ravel("F")[:11])


@pytest.mark.slow
def test_raw_ends_quietly_when_the_pipe_closes():
    command = [sys.executable, "-m", "gpusim", "raw"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert len(process.stdout.read(1000)) == 1000
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["--engine", "xorshift"], "engine must be"),
        (["--engine", "5,3"], "a,c,m"),
        (["--n", "-1"], "--n"),
        (["--streams", "0"], "--streams"),
        (["--streams", "1e7"], "--streams"),
    ],
)
def test_raw_names_a_bad_argument(capsys, arguments, text):
    with pytest.raises(SystemExit) as stopped:
        sys.exit(main(["raw", *arguments]))
    assert stopped.value.code == 2 and text in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "text"),
    [(["--version"], f"gpusim {gs.__version__}\n"), (["--help"], "check"), (["check", "--help"], "--all")],
)
def test_help_and_version(capsys, arguments, text):
    with pytest.raises(SystemExit) as stopped:
        main(arguments)
    assert stopped.value.code == 0 and text in capsys.readouterr().out


@pytest.mark.parametrize("arguments", [[], ["tau"], ["pi", "--dev", "cpu"], ["check", "--device", "a\nb"]])
def test_a_bad_command_is_one_line(capsys, arguments):
    with pytest.raises(SystemExit) as stopped:
        sys.exit(main(arguments))
    assert stopped.value.code == 2 and capsys.readouterr().err.count("\n") == 1


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_one_line():
    with open("/dev/full", "wb") as full:
        command = [sys.executable, "-m", "gpusim", "raw", "--n", "9"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and "space" in done.stderr and done.stderr.count("\n") == 1


@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt(), 130), (MemoryError(), 1), (gs.DeviceError("two\nlines"), 1)]
)
def test_a_warning_and_a_failure_are_one_line_each(capsys, monkeypatch, error, status):
    def fail(options):
        warnings.warn("slow\nCPU", stacklevel=1)
        raise error

    monkeypatch.setattr(pi, "run", fail)
    assert main(["pi"]) == status
    warning, _ = capsys.readouterr().err.splitlines()
    assert warning == "gpusim: warning: slow CPU"


FEW = {"engines": ["philox, generator"], "laws": ["random()", "normal(3, 0.5)"], "models": ["european_call"]}


@pytest.fixture
def few_answers(monkeypatch, tmp_path):
    """A copy of the file with a few of its entries, on a machine whose GPUs have not been tried."""
    pinned, path = known_answers.pinned(), tmp_path / "answers.json"
    groups = {group: {name: pinned[group][name] for name in names} for group, names in FEW.items()}
    path.write_text(json.dumps({**groups, "devices": pinned["devices"]}))
    monkeypatch.setattr(known_answers, "FILE", path)
    monkeypatch.setattr(cases, "GROUPS", {group: dict(cases.GROUPS[group]) for group in FEW})
    monkeypatch.setattr(gpus, "_verdicts", {})
    monkeypatch.delenv("GPUSIM_DEVICE")
    return path


def checked(capsys, *arguments):
    status = main(["check", *arguments])
    return status, re.sub(" +", " ", capsys.readouterr().out)


@pytest.mark.slow
def test_check_shows_versions_and_passes(few_answers, capsys):
    status, out = checked(capsys, "--device", "cpu")
    assert status == 0 and out.endswith("laws: 2 of 2 match\nok the bits match on cpu\n")
    assert out.startswith(f"gpusim {gs.__version__}\n") and f"numpy {np.__version__}\n" in out
    assert "models: 1 of 1 match" in checked(capsys, "--device", "cpu", "--all")[1]


def test_check_counts_its_cases_on_a_terminal(few_answers, capsys, monkeypatch):
    pytest.importorskip("tqdm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["check", "--device", "cpu"]) == 0
    assert re.search(r"cpu laws: .* 0/2", capsys.readouterr().err)


@pytest.mark.slow
def test_the_commands_run_on_a_terminal_without_tqdm(few_answers):
    source = f"""
import pathlib, sys
sys.modules["tqdm"], sys.stderr.isatty = None, lambda: True
from gpusim.cli import main
from gpusim.runtime import known_answers
from gpusim.runtime.reduce import progress
known_answers.FILE, progress.QUIET_SECONDS = pathlib.Path({str(few_answers)!r}), 0.0
print(main(["check", "--device", "cpu"]), main(["pi", "--n", "1e5", "--device", "cpu"]))
"""
    assert output_of("-c", source).endswith("\n0 0\n")


def test_check_names_a_case_whose_last_bit_differs(few_answers, capsys):
    right = cases.GROUPS["laws"]["random()"]("cpu")
    right[-1] = np.nextafter(right[-1], 1)
    cases.GROUPS["laws"]["random()"] = lambda device: right
    status, out = checked(capsys, "--device", "cpu")
    assert status == 1 and "laws: 1 of 2 match\n - random(): " in out and "FAILED cpu" in out


def test_check_goes_on_after_a_case_that_raises(few_answers, capsys, monkeypatch):
    monkeypatch.setattr(check, "MOST_NAMED", 1)
    cases.GROUPS["laws"] = dict.fromkeys(FEW["laws"], lambda device: 1 / 0)
    status, out = checked(capsys, "--device", "cpu", "--all")
    assert status == 1 and "random(): ZeroDivisionError" in out and "and 1 more\n models: 1 of 1" in out


@pytest.mark.slow
def test_check_runs_on_every_gpu(double, few_answers, capsys):
    with double.record_launches() as launches:
        status, out = checked(capsys)
    assert status == 0 and out.endswith("the bits match on cpu, cuda:0, cuda:1\n")
    assert re.search(r"cuda:1 .*, compute capability \d+\.\d", out)
    assert {launch.device for launch in launches} == {0, 1}


@pytest.mark.slow
def test_check_finds_a_faulty_gpu(double, few_answers, capsys):
    with double.faulty_device(1):
        status, out = checked(capsys)
    assert status == 1 and out.endswith("FAILED cuda:1 did not give the known answers\n")


@pytest.mark.slow
def test_check_finds_a_fault_that_the_first_job_missed(double, few_answers, capsys):
    gpus.gpu("cuda:0")
    with double.faulty_device():
        status, out = checked(capsys, "--device", "cuda")
    assert status == 1 and "- normal(3, 0.5): " in out and "FAILED cuda:0" in out


@pytest.fixture
def unknown_driver():
    gpus._what_is_missing.cache_clear(), gpus._start_driver.cache_clear()
    yield
    gpus._what_is_missing.cache_clear(), gpus._start_driver.cache_clear()


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS has no CUDA")
@pytest.mark.parametrize(
    ("version", "capability", "reason", "advice"),
    [
        (None, None, "no NVIDIA driver", "needs NVIDIA's driver"),
        (11080, (8, 0), "numba-cuda is not installed", "a driver for CUDA 12 or later"),
        (12040, (8, 0), "numba-cuda is not installed", "its extra cuda12\n"),
        (
            13000,
            (7, 0),
            "numba-cuda is not installed",
            "does not support this card, so install gpusim with its extra cuda12",
        ),
        (13000, None, "numba-cuda is not installed", "cuda13, and see that nvidia-smi lists a GPU"),
        (14000, (7, 5), "numba-cuda is not installed", "its extra cuda13\n"),
    ],
)
def test_without_a_gpu_check_says_why_and_what_to_install(
    few_answers, unknown_driver, capsys, monkeypatch, version, capability, reason, advice
):
    class Driver:
        def cuDriverGetVersion(self, pointer):
            pointer._obj.value = version

        def cuInit(self, flags):
            return 0 if capability else 100

        def cuDeviceGet(self, pointer, ordinal):
            return 0

        def cuDeviceGetAttribute(self, pointer, attribute, device):
            pointer._obj.value = capability[attribute - 75]

    monkeypatch.setattr(gpus, "_driver", lambda: version and Driver())
    monkeypatch.setitem(sys.modules, "numba_cuda", None)
    for arguments, expected in ([], 0), (["--device", "cuda"], 1):
        status, out = checked(capsys, *arguments)
        assert status == expected and f"no GPU {reason}" in out and advice in out
