import os
import subprocess
import sys

import pytest

import gpusim as gs
from gpusim.runtime.backends import code_cache, machine
from tests.targets import lanes

SOURCE = "import gpusim as gs; print(gs.integrate(lambda x: x * 1.25, (0, 1), 99, seed=1).value.hex())"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    gs.replicate(lambda rng: 1, 99)
    monkeypatch.setenv("GPUSIM_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def optimised(monkeypatch):
    calls, optimise = [], machine.optimise
    monkeypatch.setattr(machine, "optimise", lambda *arguments: calls.append(1) or optimise(*arguments))
    return calls


def run(factor, device="cpu"):
    """A new function each time, so that only the disk can remember it."""
    run.count = getattr(run, "count", 0) + 1
    model = eval("\n" * run.count + f"lambda rng: {factor} * rng.random()")
    return gs.replicate(model, 99, seed=1, device=device).mean().value


@pytest.mark.slow
def test_the_same_code_is_compiled_once(folder, optimised):
    assert run(2.0) == run(2.0) and len(optimised) == 1


@pytest.mark.slow
def test_gpu_code_is_cached_too(cuda, folder, monkeypatch):
    expected, saved = run(2.0, "cuda"), []
    monkeypatch.setattr(code_cache, "save", lambda *entry: saved.append(entry))
    assert run(2.0, "cuda") == expected and not saved
    assert run(4.0, "cuda") == 2 * expected and len(saved) == 1


@pytest.mark.slow
def test_gpu_code_is_compiled_anew_for_another_toolkit(cuda, folder, monkeypatch):
    from gpusim.runtime.backends.cuda import binaries

    expected, entries = run(2.0, "cuda"), len(list(folder.iterdir()))
    (path, size, changed), assembler = binaries.toolkit()
    monkeypatch.setattr(binaries, "toolkit", lambda: [(path, size + 1, changed), assembler])
    assert run(2.0, "cuda") == expected and len(list(folder.iterdir())) == entries + 1 and "nvvm" in path


@pytest.mark.slow
def test_other_code_or_another_target_is_compiled_anew(folder, optimised, monkeypatch):
    assert 2 * run(2.0) == run(4.0)
    with lanes(2):
        run(2.0)
    monkeypatch.setattr(machine.llvmlite, "__version__", "0")
    run(2.0)
    assert len(optimised) == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b"", lambda b: b[:99] + b"?" + b[100:]]
)
def test_a_damaged_entry_is_replaced(folder, optimised, damage):
    expected = run(2.0)
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert run(2.0) == run(2.0) == expected and len(optimised) == 2


@pytest.mark.slow
def test_an_entry_under_the_wrong_name_is_not_used(folder):
    run(2.0)
    (first,) = folder.iterdir()
    expected = run(4.0)
    (second,) = set(folder.iterdir()) - {first}
    second.write_bytes(first.read_bytes())
    assert run(4.0) == expected


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_or_is_off_does_no_harm(folder, optimised, monkeypatch):
    folder.write_text("a file where the folder should be")
    expected = run(2.0)
    monkeypatch.setenv("GPUSIM_CACHE_DIR", "")
    assert run(2.0) == expected and len(optimised) == 2


@pytest.mark.skipif(sys.platform != "linux", reason="Each system has its own folder.")
def test_the_folder_is_in_the_users_cache_and_there_is_none_without_a_home(tmp_path, monkeypatch):
    monkeypatch.delenv("GPUSIM_CACHE_DIR")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "other"))
    assert code_cache.folder() == tmp_path / "other" / "gpusim"
    monkeypatch.delenv("XDG_CACHE_HOME")
    assert code_cache.folder() == tmp_path / ".cache" / "gpusim" and not os.listdir(tmp_path)
    monkeypatch.delenv("HOME")
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    assert code_cache.folder() is None


def test_a_checkout_without_platformdirs_runs_without_a_cache(monkeypatch):
    monkeypatch.delenv("GPUSIM_CACHE_DIR")
    monkeypatch.setitem(sys.modules, "platformdirs", None)
    assert code_cache.folder() is None
    assert gs.integrate(lambda x: 2.375, (0, 2), 99, seed=1).value == 4.75


@pytest.mark.slow
def test_processes_can_share_a_folder(folder):
    processes = [
        subprocess.Popen([sys.executable, "-c", SOURCE], stdout=subprocess.PIPE, text=True) for _ in range(3)
    ]
    answers = {process.communicate()[0].strip() for process in processes}
    assert [entry.name.startswith("unfinished") for entry in folder.iterdir()] == [False, False]
    assert answers == {gs.integrate(lambda x: x * 1.25, (0, 1), 99, seed=1).value.hex()}


@pytest.mark.slow
def test_old_entries_make_way_and_other_files_stay(folder, monkeypatch):
    monkeypatch.setattr(code_cache, "LARGEST_CACHE", 300)
    for age, key in enumerate(("1", "2", "3")):
        code_cache.save(key, bytes(100))
        os.utime(next(folder.glob(key + ".*")), (age, age))
    (folder / "notes.txt").write_bytes(bytes(999))
    code_cache.save("0", bytes(100))
    assert sorted(entry.stem for entry in folder.iterdir()) == ["0", "3", "notes"]
