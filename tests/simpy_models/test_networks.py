"""A quick share of the random networks. `python -m tests.simpy_models.networks` runs any number."""

import heapq
from collections import Counter

import pytest

from tests.simpy_models.networks import improvised, verdict
from tests.simpy_models.networks.verdict import failure_of, in_simpy
from tests.simpy_models.networks.writer import written

SEEDS = range(2000)


@pytest.mark.slow
def test_improvised_networks_have_simpys_traces():
    assert failure_of(improvised.improvised, SEEDS) is None


def test_the_networks_take_every_kind_of_step_and_have_many_ties():
    traces = [[line.split() for line in in_simpy(improvised.improvised, seed)[1]] for seed in SEEDS[:200]]
    steps = Counter(int(line[2]) for trace in traces for line in trace)
    assert set(steps) == set(range(improvised.PAUSE + 1)) - {improvised.QUIT}
    assert min(steps.values()) > 20
    assert steps.total() > 10 * sum(len({line[0] for line in trace}) for trace in traces)


@pytest.mark.slow
def test_another_order_of_ties_is_noticed(monkeypatch):
    def push_in_reverse(queue, entry):
        time, priority, number, event = entry
        heapq.heappush(queue, (time, priority, -number if priority > 0 else number, event))

    monkeypatch.setattr("simpy.core.heappush", push_in_reverse)
    monkeypatch.setattr(verdict, "_first_difference", lambda *traces: "")
    monkeypatch.setattr("gpusim.Runs.replay", lambda runs, item: 0)
    assert failure_of(improvised.improvised, SEEDS).kind == "wrong trace"


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_written_networks_have_simpys_traces(seed):
    assert failure_of(written(seed).model(), range(200)) is None
