import collections
import heapq
import math

import pytest

import gpusim as gs
from tests.compiler.oracle import check_against_python, compiled, interpreted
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


@pytest.mark.slow
@pytest.mark.parametrize("model", [fifo_traffic, calendar_traffic])
def test_compiled_containers_match_the_plain_ones(model):
    check_against_python(model)


def crowd(rng, calendar):
    """It fills up and drains, some items further than others, and cancels only from some step on."""
    handles, trace, first_cancel = gs.scratch(512, int), 0, rng.integers(400)
    filling = rng.uniform(0.45, 0.95)
    for step in range(1200):
        u = rng.random()
        if u < (filling if step % 600 < 400 else 0.1) and len(calendar) < 300:
            time = (-math.inf, -2.5, -1.0, -0.0, 0.0, 1.0, math.inf, u)[rng.integers(8)]
            handles[step % 512] = calendar.schedule(time, rng.integers(2), step)
        elif step > first_cancel and rng.random() < 0.4:
            trace += calendar.cancel(handles[rng.integers(512)])
        elif calendar:
            time, kind, data = calendar.pop() if step % 5 else calendar.peek()
            trace = (31 * trace + 4 * data + 2 * kind + (math.copysign(1.0, time) < 0)) % 1_000_003
    return trace, len(calendar)


@pytest.mark.slow
def test_a_large_calendar_keeps_the_order():
    def model(rng):
        return crowd(rng, gs.Calendar(300))

    actual = on_every_target(lambda device: compiled(model, 40, device=device), widths=(4,))
    assert actual.tolist() == interpreted(model, 40).tolist()


@pytest.mark.slow
def test_a_large_calendar_keeps_the_order_in_the_heap():
    def model(rng):
        calendars = []
        calendars.append(gs.Calendar(300))
        return crowd(rng, calendars[0])

    assert compiled(model, 10).tolist() == interpreted(model, 10).tolist()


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


@pytest.mark.slow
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
