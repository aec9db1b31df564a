"""Which width a job on the CPU takes. Kernels run, but the time that they take is modelled."""

import ctypes
import dataclasses
import math
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import gpusim as gs
from gpusim.compiler import program
from gpusim.compiler.llvm.interrupts import Report
from gpusim.compiler.llvm.steering import Steering
from gpusim.runtime.backends import cpu, machine
from gpusim.runtime.reduce import contests, widths
from gpusim.runtime.reduce.reducer import Reducer
from gpusim.runtime.reduce.sorting import Launch, Sorter
from tests.targets import bits, lanes

pytestmark = pytest.mark.filterwarnings("ignore::gpusim.AccuracyWarning")

WIDE = 8
PRICE = 0.2


def walk(rng, p):
    position, steps = p.start, 0
    while position >= 0.0 and steps < p.most:
        position += rng.random() - 0.5
        steps += 1
    return steps + rng.random()


@dataclasses.dataclass
class Model:
    """The seconds for an item alone, for a wave of lanes that agree, and for a full wave."""

    narrow: float = 0.0
    in_unison: float = 0.0
    wave: float = 0.0
    finding: float = 1.0
    """The share of a full wave's time that finding its long items takes."""
    once_sorted: float = 1.0
    now: float = 0.0
    launches: list = dataclasses.field(default_factory=list)

    orders: list = dataclasses.field(default_factory=list)

    def seconds(self, width, workers, steering):
        if width == 1:
            return workers * self.narrow
        share = self.finding if steering.marks else self.once_sorted if steering.order else 1.0
        return self.in_unison if workers == 1 else share * math.ceil(workers / width) * self.wave


def programs():
    found = [each for key, kept in program._cache.items() if key[1] is walk.__code__ for each in kept]
    return found + [made for each in found for made in each.built.values() if type(made) is program.Program]


def compiled_widths():
    return {width for each in programs() for width in (1, WIDE) if ("cpu", width) in each.built}


MACHINE_CODE = {}


@pytest.fixture
def model(monkeypatch):
    """Each test starts with nothing compiled, though the machine code is only put aside."""
    model, launch, entry_point = Model(), cpu.CpuKernel.launch, machine.entry_point

    def timed_launch(kernel, workers, words):
        launch(kernel, workers, words)
        if kernel.program in programs():
            given, steering = Launch(workers, *words), Steering(*kernel.words[: cpu.STEERING])
            model.launches.append((kernel.lanes, given.items))
            model.now += given.run * model.seconds(kernel.lanes, workers, steering)
            if steering.order:
                model.orders.append((given.first, (ctypes.c_int64 * workers).from_address(steering.order)[:]))

    def recalled(compiled, width):
        if (compiled, width) not in MACHINE_CODE:
            MACHINE_CODE[compiled, width] = entry_point(compiled, width)
        return compiled.built.setdefault(("cpu", width), MACHINE_CODE[compiled, width])

    for each in programs():
        for key in ("widths", ("cpu", 1), ("cpu", WIDE)):
            each.built.pop(key, None)
    monkeypatch.setattr(cpu.CpuKernel, "launch", timed_launch)
    monkeypatch.setattr(machine, "entry_point", recalled)
    monkeypatch.setattr(machine, "natural_lanes", lambda is_crowded=False: WIDE)
    monkeypatch.setattr(machine, "SECONDS_A_KERNEL", PRICE)
    monkeypatch.setattr(machine, "SECONDS_A_STATEMENT", 0.0)
    monkeypatch.setattr(contests, "clock", lambda: model.now)
    monkeypatch.setattr(widths, "time", SimpleNamespace(perf_counter=lambda: model.now))
    monkeypatch.setattr("gpusim.runtime.schedule.time", SimpleNamespace(perf_counter=lambda: model.now))
    monkeypatch.setattr("gpusim.runtime.pace.time", SimpleNamespace(perf_counter=lambda: model.now))
    return model


def run(n, threads=1, most=20, start=0.0, **options):
    params = {"most": most, "start": start}
    return gs.replicate(walk, n, params=params, seed=1, device="cpu", threads=threads, **options)


def has_the_bits_of_lanes(runs, **options):
    with lanes(WIDE):
        return bits(runs.mean()) == bits(run(runs.n, **options).mean())


@pytest.mark.slow
def test_few_items_compile_only_one_lane(model):
    runs = run(WIDE // 2)
    assert (runs.info.lanes, runs.info.notes) == (1, ("no lanes: too few items to fill them",))
    assert compiled_widths() == {1} and has_the_bits_of_lanes(runs)


def test_a_checkpoint_tries_its_first_items_at_the_width_of_its_job(model, tmp_path):
    assert run(100, threads=4, checkpoint=tmp_path / "run").info.lanes == WIDE
    assert compiled_widths() == {WIDE}


@pytest.mark.slow
def test_a_forced_width_stays(model, monkeypatch):
    model.narrow, model.in_unison, model.wave = 1e-4, 1e-4, 1e-2
    monkeypatch.setenv("GPUSIM_LANES", str(WIDE))
    assert [(run(n).info.lanes, run(n).info.notes) for n in (1, 10**4)] == [(WIDE, ())] * 2
    assert compiled_widths() == {WIDE}


def test_ready_lanes_stand_in_until_a_compile_would_have_paid(model):
    run(100)
    model.wave = 0.3 * PRICE
    infos = [run(2).info for _ in range(4)]
    assert [(info.lanes, info.notes) for info in infos] == [(WIDE, ())] * 4 and compiled_widths() == {WIDE}
    assert run(2).info.lanes == 1


def test_many_items_take_lanes_whatever_ran_before(model):
    run(2)
    assert run(100).info.lanes == WIDE


def test_a_wave_that_outlasts_a_compile_is_given_up(model, monkeypatch):
    run(100)
    launch = cpu.CpuKernel.launch

    def endless_on_lanes(kernel, workers, words):
        if kernel.lanes == 1:
            return launch(kernel, workers, words)
        model.now += PRICE
        _, stop = kernel._kept_alive
        while not stop.value:
            threading.Event().wait(0.01)
        raise contests.Interrupted(None, kernel.program)

    monkeypatch.setattr(cpu.CpuKernel, "launch", endless_on_lanes)
    assert run(2).info.lanes == 1


@pytest.mark.parametrize(("points", "n"), [(1, 2), (1, 4), (2, 1), (2, 2)])
def test_few_long_items_each_get_a_thread(model, monkeypatch, points, n):
    together, reduce = threading.Barrier(points * n, timeout=30), Reducer.run

    def meeting(reducer, start, end):
        if threading.current_thread() is not threading.main_thread():
            together.wait()
        return reduce(reducer, start, end)

    monkeypatch.setattr(Reducer, "run", meeting)
    grid = {"start": [1e9, 2e9][:points]}
    assert gs.sweep(walk, grid, n, params={"most": 10**5}, seed=1, device="cpu", threads=4).info.lanes == 1
    assert [items for _, items in model.launches] == [1] * points * n


@pytest.mark.slow
def test_uneven_items_move_to_one_lane_and_back(model):
    model.narrow, model.in_unison, model.wave = 1e-5, 3e-5, 4e-4
    runs = run(10**5)
    narrow = sum(items for width, items in model.launches[3:] if width == 1)
    assert runs.info.lanes == 1 and model.now < 1.2 * 10**5 * model.narrow and narrow > 9 * 10**4
    (note,) = runs.info.notes
    assert note.startswith("no lanes for 9") and "of 100,000 items: the items are uneven" in note
    assert run(100).info.notes == ("no lanes: the items are uneven, and ran faster one at a time",)
    assert has_the_bits_of_lanes(runs)
    model.wave = model.in_unison
    run(10**6 * 2)
    assert (run(100).info.lanes, run(100).info.notes) == (WIDE, ())


@pytest.mark.slow
@pytest.mark.parametrize(("n", "wave"), [(2000, 4e-4), (10**6, 4e-5)], ids=["short", "even"])
def test_no_compile_that_cannot_be_won_back(model, n, wave):
    model.narrow, model.in_unison, model.wave = 1e-5, 3e-5, wave
    assert run(n).info.lanes == WIDE and compiled_widths() == {WIDE}
    assert model.now < 1.03 * n / WIDE * wave


@pytest.mark.slow
def test_items_that_end_early_share_their_waves(model):
    model.narrow, model.in_unison, model.wave, model.finding, model.once_sorted = 1e-4, 4e-4, 4e-4, 0.02, 0.3
    runs = run(50_001, most=100, keep=True)
    assert (runs.info.lanes, runs.info.notes, compiled_widths()) == (WIDE, (), {WIDE})
    assert model.now < 0.45 * runs.n / WIDE * model.wave
    (turns,) = {contests.record_of(each).leader.sorts_after for each in programs()} - {0}
    for first, order in model.orders:
        steps = np.floor(runs.values[first + np.array(order)])
        is_long = [count > turns for count in steps if abs(count - turns) > 1]
        assert is_long == sorted(is_long) and 0 < sum(is_long) < len(is_long) / 2
    grid, options = {"start": [0.0, 0.3, 1.0]}, {"params": {"most": 100}, "seed": 1, "device": "cpu"}
    model.orders.clear()
    swept = gs.sweep(walk, grid, 20_001, threads=1, **options)
    assert model.orders
    with lanes(1):
        alone = run(runs.n, most=100, keep=True)
        assert bits([runs.values, runs.mean(), runs.variance()]) == bits(
            [alone.values, alone.mean(), alone.variance()]
        )
        assert bits(swept.mean()) == bits(gs.sweep(walk, grid, 20_001, **options).mean())


def test_a_sorted_launch_that_gives_up_names_its_item(monkeypatch):
    def give_up(sorter, launch, steering):
        raise contests.Interrupted(Report(check=0, worker=5, item=0, member=0))

    monkeypatch.setattr(Sorter, "find_long_items", lambda *_: np.arange(12) % 2 == 0)
    monkeypatch.setattr(Sorter, "_run_singly", give_up)
    with pytest.raises(contests.Interrupted) as caught:
        Sorter(None, None).run(Launch(3, 0, 3, 0, 0, 4, 0, 0), 8)
    assert caught.value.report[1:3] == divmod(11, 4)
