"""Which thread runs each chunk, by a clock that the work itself moves."""

import threading
from types import SimpleNamespace

import pytest

from gpusim.runtime import pace, schedule
from gpusim.runtime.backends.base import Interrupted
from gpusim.runtime.backends.cpu import Cpu
from gpusim.runtime.patience import Patience


class Clocked:
    smallest, device = 1, Cpu(1)

    def __init__(self):
        self.now, self.on_caller = 0.0, []

    def end_of_chunk(self, start, wanted, limit):
        return min(start + wanted, limit)

    def run(self, start, end):
        self.now += 1e-7 * (end - start)
        if threading.current_thread() is self.caller:
            self.on_caller.append(end - start)


@pytest.mark.parametrize(
    ("threads", "may_give_up", "total", "on_caller"),
    [
        (1, False, 10**6, 10**6),
        (1, True, 10**6, 1024 + 16384),
        (2, False, 10**6, 1024 + 16384),
        (2, True, 18000, 18000),
    ],
)
def test_the_caller_keeps_only_short_chunks_unless_nothing_is_lost(
    monkeypatch, threads, may_give_up, total, on_caller
):
    worker = Clocked()
    worker.caller = threading.current_thread()
    for module in (pace, schedule):
        monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: worker.now))
    plan = schedule.Schedule(
        [Cpu(1)] * threads, lambda device, stop: worker, 0, total, may_give_up=may_give_up
    )
    starts, ends, _ = zip(*plan.chunks(), strict=True)
    assert (*starts, total) == (0, *ends)
    assert sum(worker.on_caller) == on_caller


class Lone(Clocked):
    """One item, whose kernel looks at `stop` every half millisecond."""

    def hired(self, device, stop):
        self.stop = stop
        return self

    def run(self, start, end):
        allowed = 0.0005 * self.stop.value or self.seconds
        self.now += min(self.seconds, allowed)
        if threading.current_thread() is self.caller:
            self.on_caller.append(min(self.seconds, allowed))
        if self.seconds > allowed:
            raise Interrupted


def test_a_lone_item_stays_on_the_callers_thread_only_after_a_brief_one(monkeypatch):
    worker, patience = Lone(), Patience()
    worker.caller = threading.current_thread()
    for module in (pace, schedule):
        monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: worker.now))
    for worker.seconds in (0.01, 0.01, 0.012, 3600, 3600, 0.01, 0.01):
        plan = schedule.Schedule([Cpu(1)], worker.hired, 0, 1, may_give_up=True, patience=patience)
        assert len(list(plan.chunks())) == 1
    assert worker.on_caller == pytest.approx([0.0005, 0.01, 0.012, 0.05, 0.0005, 0.0005, 0.01], rel=0.02)
