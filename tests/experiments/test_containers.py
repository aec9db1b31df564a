import collections
import heapq
import math

import pytest

import gpusim as gs
from tests.compiler.oracle import check_against_python
from tests.targets import on_every_target


def fifo_traffic(rng):
    times, servers, trace = gs.Fifo(5), gs.Fifo(3), gs.scratch(3)
    for step in range(40):
        if rng.random() < 0.55 and len(times) < 5:
            times.push(rng.random())
        elif times:
            trace[step % 3] += step * times.peek() - times.pop()
        if len(servers) == 3:
            trace[servers.pop()] += 1
        servers.push(rng.integers(3))
    return trace, len(times)


def calendar_traffic(rng):
    calendar, handles, trace = gs.Calendar(70), gs.scratch(4, int), 0.0
    for step in range(100):
        u = rng.random()
        if u < 0.6:
            # Few times and kinds, so that ties are common.
            time = math.inf if u < 0.02 else rng.integers(4)
            handles[step % 4] = calendar.schedule(time, kind=rng.integers(3), data=step)
        elif u < 0.7:
            trace += calendar.cancel(handles[rng.integers(4)])
        elif calendar:
            time, kind, data = calendar.pop()
            trace = trace / 2 + min(time, 9) + 10 * kind + handles[data % 4] % 2 + 100 * data
    return trace, len(calendar), calendar.peek()[2] if calendar else -1


@pytest.mark.parametrize("model", [fifo_traffic, calendar_traffic])
def test_compiled_containers_match_the_plain_ones(model):
    check_against_python(model)


def test_the_plain_containers_match_a_deque_and_a_heap():
    rng, fifo, calendar, queue, heap = gs.Generator(1), gs.Fifo(99), gs.Calendar(99), collections.deque(), []
    for order in range(99):
        time, kind = rng.integers(3), rng.integers(3)
        fifo.push(order), queue.append(order), calendar.schedule(time, kind, order)
        heapq.heappush(heap, (time, kind, order))
        if order % 3 == 0:
            assert (fifo.pop(), calendar.pop()) == (queue.popleft(), heapq.heappop(heap))
    assert [calendar.pop() for _ in heap] == sorted(heap)


def fills(container, add, rng):
    for _ in range(4 if rng.random() < 0.01 else 3):
        add(container)
    return len(container)


def drains(container, add, rng):
    if rng.random() >= 0.01:
        add(container)
    container.pop()
    return 1


@pytest.mark.parametrize(("misuse", "text"), [(fills, "overflows"), (drains, "empty")])
@pytest.mark.parametrize(
    ("kind", "add"), [(gs.Fifo, lambda c: c.push(1)), (gs.Calendar, lambda c: c.schedule(1.0))]
)
def test_misuse_names_the_item_and_the_capacity(misuse, text, kind, add):
    def model(rng):
        return misuse(kind(3), add, rng)

    def run(device):
        with pytest.raises(gs.ModelError, match=f"^item {lowest}: .*{text}.* capacity 3") as caught:
            gs.replicate(model, 5000, seed=1, device=device)
        return str(caught.value)

    lowest = next(i for i in range(5000) if gs.stream(gs.Generator(1).key, i).random() < 0.01)
    on_every_target(run, widths=(1, 16))
    with pytest.raises(gs.ModelError, match=f"{text}.* capacity 3"):
        model(gs.stream(gs.Generator(1).key, lowest))


@pytest.mark.parametrize("kind", [gs.Fifo, gs.Calendar])
def test_a_negative_capacity_is_refused_in_a_model_and_in_plain_python(kind):
    for make in (lambda: kind(-1), lambda: gs.replicate(lambda rng: len(kind(-1)), 1)):
        with pytest.raises(gs.ModelError, match="must not be negative"):
            make()
