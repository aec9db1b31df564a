"""Short simulations, one for each of SimPy's names and quirks. Each prints what it sees."""

import heapq
import math
from dataclasses import dataclass, field

import simpy
from simpy.resources.resource import Preempted


def after(env, delay, label):
    yield env.timeout(delay)
    print(env.now, label)
    return label


def watch(event, label):
    yield event
    print(event.env.now, label)


def hold(env, resource, label, start, length):
    yield env.timeout(start)
    with resource.request() as request:
        yield request
        print(env.now, label, "has it since", request.usage_since, resource.count, len(resource.queue))
        yield env.timeout(length)


def ties_and_starts(env):
    def parent():
        late = env.timeout(0)
        env.process(watch(late, "no delay"))
        env.process(after(env, 2, "second"))
        print("parent goes on", late.triggered, late.processed)
        yield env.timeout(2)
        print(env.now, "first", (yield late), late.processed)
        env.process(watch(late, "a start is urgent"))
        yield env.timeout(delay=0)
        print(env.now, "last", (yield env.timeout(True, value=(1, "two"))), [5, 6, 7, 8][env.now])

    simpy.Process(env, parent())
    print(env.run(), env.now, env.active_process is None)


def several_runs(env):
    env.process(after(env, 5, "at five"))
    env.run(until=5)
    print("stopped before it", env.now, env.peek() == 5)
    env.step()
    print("the stop comes round again")
    env.step()
    timeout = simpy.Timeout(env, 2, "value")
    env.process(watch(timeout, "waited from after the stop"))
    print(env.run(timeout), timeout.processed, env.now)
    print(env.run(until=timeout), timeout.processed)
    env.run(until=20)
    print(env.run(timeout), env.run(env.process(after(env, 3, "a process"))), env.now)
    try:
        env.run(until=env.event())
    except RuntimeError:
        print("ran dry", env.peek() == math.inf)
    try:
        env.step()
    except simpy.core.EmptySchedule:
        print("empty")


def plain_events(env):
    door, bell = env.event(), simpy.events.Event(env)

    def porter():
        yield env.timeout(1)
        print(door.triggered, door.succeed(7) is door, door.triggered, door.processed, door.ok, door.value)
        bell.succeed()
        try:
            door.succeed(8)
        except RuntimeError:
            print("only once")

    def guest(name):
        print(name, (yield door), (yield bell), door.processed, door.env is env)

    for name in ("a", "b"):
        env.process(guest(name))
    env.process(porter())
    env.run()


def values_of_processes(env):
    def counts(n):
        yield env.timeout(n)
        if n > 1:
            return n * n

    def itself(found):
        found.append(env.active_process)
        total = yield from counts(3)
        return total + 1

    def parent():
        found = []
        children = [env.process(counts(n)) for n in (2, 1)]
        other = env.process(itself(found))
        for child in children:
            print(child.is_alive, (yield child), child.is_alive, child.value, env.now)
        print(found[0] is other, found[0] == children[0], (yield found[0]))

    env.process(parent())
    env.run()


def conditions(env):
    def main():
        a, b, c = env.timeout(1, "a"), env.timeout(1, "b"), env.timeout(4, "c")
        either = a | b | c
        result = yield either
        print(env.now, a in result, b in result, c in result, None in result, result[b], either in result)
        print([event is a for event in result], list(result.values()), len(result.events))
        result = yield a & c & env.process(after(env, 1, "p"))
        print([value for _, value in result.items()], result.todict()[c], next(iter(result.keys())) is a)
        print(result == {a: "a"}, (yield simpy.AnyOf(env, [a])) == {a: "a"})
        nothing = env.all_of([])
        print(nothing.triggered, len((yield nothing).events), len((yield env.any_of(())).todict()))
        done = simpy.AllOf(env, events=[a, a, b])
        print(done.triggered, done.value is None, list((yield done).values()), done.value is None)
        result = yield env.any_of(env.timeout(k % 3, k) for k in range(1, 8))
        print(env.now, list(result.values()))

    env.process(main())
    env.run()


def an_inner_condition_stops_with_the_outer(env):
    def main():
        inner = env.timeout(1) & env.timeout(5)
        env.process(watch(inner, "never"))
        yield (env.timeout(9) | inner) | env.timeout(2)
        yield env.timeout(6)
        print(env.now, inner.triggered)

    env.process(main())
    env.run()


class Jam(Exception):
    pass


def failures(env):
    def breaks(code):
        yield env.timeout(1)
        raise Jam(code)

    def main():
        try:
            yield env.process(breaks(1))
        except Jam as jam:
            print(env.now, "caught", jam.args)
        event = env.event().fail(ValueError("bad"))
        try:
            yield env.timeout(1) | event
        except ValueError as error:
            print(env.now, error, event.ok, event.defused)
        try:
            yield event
        except ValueError:
            print("again")
        env.event().fail(Jam(2)).defused = True
        env.process(breaks(3))

    env.process(main())
    env.process(after(env, 5, "goes on"))
    try:
        env.run()
    except Jam as jam:
        print(env.now, "left the run", jam.args)
    try:
        env.run(until=env.process(breaks(4)))
    except Jam as jam:
        print(env.now, "the end failed", jam.args)
    env.run()


def interrupts(env):
    def sleeper():
        nap = env.timeout(10)
        while not nap.processed:
            try:
                yield nap
            except simpy.Interrupt as interrupt:
                print(env.now, interrupt.cause, interrupt)
        try:
            env.active_process.interrupt()
        except RuntimeError:
            print(env.now, "not itself")

    def leaves():
        try:
            yield env.timeout(10)
        except simpy.Interrupt:
            print(env.now, "leaves at the first")

    def main():
        first, second = env.process(sleeper()), env.process(leaves())
        first.interrupt("before it starts")
        yield env.timeout(1)
        env.process(watch(env.timeout(0), "normal"))
        for victim in (first, second, second):
            victim.interrupt(cause=env.now)
        first.interrupt()
        yield first
        try:
            first.interrupt()
        except RuntimeError:
            print("dead")
        careless = env.process(after(env, 3, "never"))
        careless.interrupt("unexpected")
        try:
            yield careless
        except simpy.Interrupt as interrupt:
            print(interrupt.cause, careless.ok)

    env.process(main())
    env.run()


def one_grant_at_a_time(env):
    desk = simpy.Resource(env, capacity=2)
    first, second, third, fourth, fifth = [desk.request() for _ in range(5)]
    print(desk.count, desk.capacity, [r.triggered for r in (second, third)], third.usage_since, first.proc)
    release = desk.release(first)
    desk.release(request=second)
    print(desk.count, len(desk.queue), release.triggered, release.processed, len(desk.get_queue))
    sixth = desk.request()
    print(desk.users[0] is third, desk.queue[-1] is sixth, desk.queue.index(fifth), third in desk.queue)
    fourth.cancel()
    third.cancel()
    desk.release(sixth)
    print(desk.count, [r is fifth for r in desk.put_queue], bool(desk.queue), len(desk.queue[1:]))
    env.run()
    print([r is fifth for r in reversed(desk.users)], fourth.triggered, fifth.resource is desk)


def reneging(env):
    desk = simpy.Resource(env)

    def impatient(patience):
        with desk.request() as request:
            result = yield request | env.timeout(patience)
            print(env.now, patience, request in result, request.triggered, request.proc is env.active_process)

    env.process(hold(env, desk, "a", 0, 3))
    env.process(hold(env, desk, "b", 1, 2))
    env.run(until=1)
    for patience in range(1, 6):
        env.process(impatient(patience))
    env.run()


def priorities(env):
    desk = simpy.PriorityResource(env, 1)

    def main():
        asked = [desk.request(priority, preempt=k != 1) for k, priority in enumerate((5, 2, 2, 1, 3, 2))]
        yield env.timeout(1)
        asked += [desk.request(priority=2), desk.request()]
        print([asked.index(r) for r in desk.queue], [r.key for r in desk.queue[:2]], asked[1].preempt)
        print(getattr(asked[0], "priority", None), getattr(env.timeout(0), "priority", None), asked[6].time)
        while desk.users:
            yield desk.release(desk.users[0])
            print([r.priority for r in desk.users])

    env.process(main())
    env.run()


def preemption(env):
    crew = simpy.PreemptiveResource(env, capacity=3)
    workers = []

    def work(label, start, priority, preempt):
        yield env.timeout(start)
        with crew.request(priority=priority, preempt=preempt) as request:
            try:
                yield request
                print(env.now, label, "starts")
                yield env.timeout(6)
            except simpy.Interrupt as interrupt:
                cause = interrupt.cause
                print(env.now, label, "lost to", workers.index(cause.by), cause.usage_since)
                print(isinstance(cause, Preempted), cause.resource is crew, cause.resource.capacity)

    plan = [(0, 4, True), (0, 4, True), (0, 3, True), (1, 2, True), (2, 0, False), (3, 1, True), (6, 0, True)]
    for label, row in enumerate([*plan, (6, -1, True), (6, -2, True), (7, 9, True)]):
        workers.append(env.process(work(label, *row)))
    env.run()


def containers(env):
    tank = simpy.Container(env, capacity=10, init=4)
    big, small = tank.get(6), tank.get(amount=1)
    print(tank.level, tank.capacity, big.triggered, small.triggered, [g.amount for g in tank.get_queue])
    big.cancel()
    env.run()
    print("a cancel serves nobody", small.triggered)
    for label, event in enumerate([tank.put(9), tank.put(2), tank.get(2), tank.get(10), tank.get(2)]):
        env.process(watch(event, label))
    print(tank.level, len(tank.put_queue))
    env.run()
    with tank.get(7) as unmet:
        print(tank.level, len(tank.get_queue), unmet.resource is tank)
    print(len(tank.get_queue), simpy.Container(env).capacity)


def stores(env):
    shelf, notes = simpy.Store(env, capacity=2), simpy.Store(env)

    def take(label):
        number = yield shelf.get()
        print(env.now, label, number, "abcdef"[number], shelf.items, (yield notes.get()))

    for label in range(3):
        env.process(take(label))
    env.run()
    puts = [shelf.put(number) for number in range(5)]
    print([put.triggered for put in puts], puts[3].item, len(shelf.get_queue), len(shelf.put_queue))
    notes.items = [0.5, 1.5]
    notes.items.append(2.5)
    env.run()
    print(shelf.items, notes.items, shelf.put_queue[:1] == [], puts[0].value, puts[0].resource is shelf)
    notes.items.clear()
    for number in range(30):
        notes.put(number / 4 + 0.1)
        if number % 3:
            print(notes.get().value)
    with notes.get() as request:
        print(request.value if request.triggered else "none")


@dataclass
class Part:
    size: int
    serial: int = field(compare=False)


def filter_stores(env):
    bins = simpy.FilterStore(env, 4)

    def take(size, serial):
        part = yield bins.get(lambda part: part.size == size and part.serial >= serial)
        print(env.now, part, bins.items)

    def main():
        for serial, size in enumerate((1, 2, 2, 3, 1)):
            bins.put(item=Part(size, serial))
        yield env.timeout(1)
        print((yield bins.get()), (yield bins.get(filter=lambda part: part.size < 3)), len(bins.get_queue))

    for wanted in ((9, 0), (2, 2), (3, 0)):
        env.process(take(*wanted))
    env.process(main())
    env.run()


def priority_stores(env):
    ranked, numbers = simpy.PriorityStore(env), simpy.PriorityStore(env, capacity=3)

    def main():
        for serial, priority in enumerate((2, 1, 2, 1, 1, 2, 0, 1)):
            yield ranked.put(simpy.PriorityItem(priority, item=-serial))
            numbers.put((priority, serial))
        print([entry.item for entry in ranked.items])
        while ranked.items:
            priority, item = yield ranked.get()
            print(priority, item, (yield numbers.get()))

    env.process(main())
    env.run()
    first, second = simpy.PriorityItem(1, env.now + 5), simpy.PriorityItem(1, 3)
    print(first < second, second < first, first > second, first >= second, max(second, first))


def handles_as_values(env):
    desk, shelf = simpy.PriorityResource(env), simpy.Store(env)

    def main():
        shelf.put("kept")
        events = [env.timeout(1), env.timeout(2, 5), desk.request(), shelf.get(), env.event().succeed()]
        events += [env.process(after(env, 1, "child")), events[0] | events[1]]
        names, last = {event: k for k, event in enumerate(events)}, None
        for event in events:
            kinds = [isinstance(event, kind) for kind in (simpy.Event, simpy.Timeout, simpy.Process)]
            print(names[event], kinds, type(event) is simpy.Event, event is last, hasattr(event, "cancel"))
            yield event
            last = event
        print(env.now, last in events, len({*events, last}), [event.value for event in events[:6]])
        print(isinstance(desk, simpy.Resource), isinstance(desk, simpy.PreemptiveResource))
        print(isinstance(env, simpy.Environment), hasattr(shelf, "items"), hasattr(desk, "items"))

    env.process(main())
    env.run()


def attributes_of_ones_own(env):
    desk, bell = simpy.Resource(env), env.event()
    env.served, desk.log, bell.note = 0, [], "ring"

    def visitor(number):
        env.active_process.number = number
        with desk.request() as request:
            if number:
                request.label = (number, "next")
            yield request
            print([getattr(r, "label", None) for r in desk.queue], hasattr(request, "label"))
            yield env.timeout(1)
            request.env.served += 1
            request.resource.log.append(desk.users[0].proc.number)

    visitors = [env.process(visitor(number)) for number in range(3)]
    env.run()
    print(env.served, desk.log, bell.note, visitors[2].number, hasattr(env, "other"), hasattr(bell, "ok"))


def a_few_of_tied_items(env):
    items = [simpy.PriorityItem((env.now + k * k) % 3, 7 * k % 10) for k in range(10)]
    for n in range(12):
        for few in (heapq.nsmallest(n, items), heapq.nlargest(n, iter(items))):
            print([entry.item for entry in few])


def generators_that_were_stored(env):
    def ticks(label):
        got = yield env.timeout(1, label)
        try:
            yield env.timeout(5)
        except simpy.Interrupt as interrupt:
            print(env.now, got, interrupt.cause)
        return got

    def nested(depth):
        if depth:
            print(depth, (yield env.process(nested(depth - 1))))
        return (yield env.timeout(1, depth))

    waiting = [ticks(label) for label in (3, 4)]
    started = [env.process(generator) for generator in waiting]
    env.process(nested(2))
    env.run(until=2)
    started[1].interrupt("stop")
    env.run()
    print([process.value for process in started])


def an_environment_inside_a_process(env):
    def planner():
        yield env.timeout(2)
        trial = simpy.Environment(initial_time=env.now)
        trial.process(after(trial, 5, "trial"))
        trial.run()
        yield env.timeout(trial.now)
        print(env.now)

    env.process(planner())
    env.run()


def fractions_of_time(_):
    env = simpy.Environment(0.1)
    tank = simpy.Container(env, init=0.1)

    def main():
        yield env.timeout(0.2)
        yield tank.put(0.2)
        env.process(after(env, 1e-30, "too short to count"))
        env.process(after(env, math.inf, "at the end of time"))
        yield env.timeout(0)
        print(env.now, tank.level)

    env.process(main())
    for until in (0.9, 3.1, 7.3, 1e17):
        env.run(until)
        print(env.now, env.now == until)
    env.run()


def times_before_zero(_):
    env = simpy.Environment(initial_time=-3.5)
    for label in range(40):
        env.process(after(env, label * 7 % 11 / 2, label))
    env.run()


def a_whole_time_among_fractions(env):
    env.process(after(env, 0.5, "half"))
    env.run(until=2)
    print("abc"[env.now], "%d" % env.now, len(range(env.now)), f"{env.now:3d}")  # noqa: UP031
    print("%3d %i" % (env.now + 0.75, 1.5))  # noqa: UP031


PROGRAMS = {
    "events": (ties_and_starts, several_runs, plain_events, values_of_processes, conditions),
    "errors": (failures, interrupts, preemption, generators_that_were_stored),
    "resources": (one_grant_at_a_time, reneging, priorities, containers, handles_as_values),
    "stores": (stores, filter_stores, priority_stores),
    "nesting": (an_inner_condition_stops_with_the_outer, an_environment_inside_a_process),
    "additions": (attributes_of_ones_own, a_few_of_tied_items),
    "floats": (fractions_of_time, times_before_zero, a_whole_time_among_fractions),
}
"""The scenes that are compiled together."""
