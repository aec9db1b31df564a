"""One model for all networks: the seed picks a few kinds of step, and each process improvises from those."""

import simpy

from tests.simpy_models.networks.world import Mishap, World

MOST_PROCESSES = 24
(
    SLEEP, SPAWN, JOIN, POKE, FIRE, SPOIL, LISTEN, RACE, GATHER, NEST, QUEUE, RANK, SEIZE, JUMP,
    FILL, DRAIN, STOCK, TAKE, DROP, SIFT, HEAP, PICK, QUIT, KINDS,
) = range(24)  # fmt: skip
THEMES = (
    (SPAWN, JOIN, QUIT, POKE),
    (FIRE, LISTEN, SPOIL, FIRE),
    (RACE, GATHER, NEST, FIRE),
    (QUEUE, QUEUE, JUMP, POKE),
    (RANK, RANK, RANK, POKE),
    (SEIZE, SEIZE, SEIZE, SLEEP),
    (FILL, DRAIN, FILL, DRAIN),
    (STOCK, TAKE, STOCK, TAKE),
    (DROP, SIFT, DROP, SIFT),
    (HEAP, PICK, HEAP, HEAP),
)
START, INTERRUPTED, FAILED, CENSUS, MEMBER, GRANTED, PAUSE = range(KINDS, KINDS + 7)


class Troupe(World):
    def __init__(self, seed):
        super().__init__(seed)
        self.menu = [SLEEP, self.roll(KINDS)]
        for _ in range(1 + self.roll(3)):
            self.menu.extend(THEMES[self.roll(len(THEMES))])
        self.longest = 2 + self.roll(3)

    def spawn(self):
        process = self.env.process(self.act(len(self.processes)))
        # Otherwise a failure that no process waits for would end the run.
        process.defused = True
        self.processes.append(process)
        return process

    def pause(self):
        return self.env.timeout(self.roll(self.longest), self.roll(9))

    def some_event(self):
        kind = self.roll(4)
        if kind == 0:
            return self.signals[self.roll(2)]
        return self.anyone() if kind == 1 else self.pause()

    def combined(self, step):
        if step == NEST:
            a, b, c = self.some_event(), self.some_event(), self.some_event()
            inner = a & b if self.roll(2) else a | b
            inner.defused = True
            return inner | c if self.roll(2) else c & inner
        events = [self.some_event() for _ in range(self.roll(4))]
        return self.env.any_of(events) if step == RACE else self.env.all_of(events)

    def request(self, step):
        if step == QUEUE:
            return self.plain.request()
        if step == RANK:
            return self.ranked.request(self.roll(3))
        return self.seized.request(self.roll(3), preempt=self.roll(4) > 0)

    def transfer(self, step):
        if step in (FILL, DRAIN):
            return self.tank.put(1 + self.roll(3)) if step == FILL else self.tank.get(1 + self.roll(3))
        if step in (STOCK, TAKE):
            return self.shelf.put(self.roll(9)) if step == STOCK else self.shelf.get()
        if step in (DROP, SIFT):
            wanted = self.roll(3)
            if step == DROP:
                return self.sieve.put(self.roll(9))
            return self.sieve.get(lambda item: item % 3 == wanted) if self.roll(4) else self.sieve.get()
        # Equal priorities come out in the order of a binary heap.
        return (
            self.pile.put(simpy.PriorityItem(self.roll(3), self.roll(9))) if step == HEAP else self.pile.get()
        )

    def obtain(self, event):
        """Whether it came before the process lost patience."""
        if self.roll(3):
            race = event | self.pause()
            return event in (yield race)
        yield event
        return True

    def perform(self, who, step):
        """Gives a number for the trace."""
        if step == SLEEP:
            return (yield self.pause())
        if step in (SPAWN, JOIN):
            has_room = step == SPAWN and len(self.processes) < MOST_PROCESSES
            other = self.spawn() if has_room else self.anyone()
            if step == JOIN or self.roll(2):
                return (yield other)
        elif step == POKE:
            self.poke(who)
        elif step == FIRE:
            self.fire(who)
        elif step == SPOIL:
            self.spoil(who)
        elif step == LISTEN:
            return (yield self.signals[self.roll(2)])
        elif step in (RACE, GATHER, NEST):
            condition = self.combined(step)
            condition.defused = True
            if self.roll(4) == 0:
                yield self.pause()
            for event in (yield condition):
                self.note(who, MEMBER, event.value if event.ok else -1)
        elif step in (QUEUE, RANK, SEIZE):
            with self.request(step) as request:
                if (yield from self.obtain(request)):
                    self.note(who, GRANTED, self.census())
                    yield self.pause()
        elif step == JUMP:
            request = self.plain.request()
            try:
                yield from self.obtain(request)
                yield self.pause()
            finally:
                request.cancel()
                release = self.plain.release(request)
            yield release
        else:
            with self.transfer(step) as event:
                if not (yield from self.obtain(event)):
                    return -1
            if step in (TAKE, SIFT):
                return event.value
            if step == PICK:
                return 10 * event.value.priority + event.value.item
        return 0

    def act(self, who):
        self.note(who, START)
        for _ in range(2 + self.roll(12)):
            step = self.menu[self.roll(len(self.menu))]
            if step == QUIT:
                raise Mishap(who)
            try:
                self.note(who, step, (yield from self.perform(who, step)))
            except simpy.Interrupt as interrupt:
                self.note(who, INTERRUPTED, self.cause_of(interrupt))
            except Mishap as mishap:
                self.note(who, FAILED, mishap.args[0])
            self.note(who, CENSUS, self.census())
        return who


def improvised(rng, p):
    troupe = Troupe(p.seeds[rng.item])
    env = troupe.env
    for _ in range(3):
        for _ in range(1 + troupe.roll(4)):
            troupe.spawn()
        if troupe.roll(2):
            env.run(until=env.now + 1 + troupe.roll(3))
        else:
            troupe.note(0, PAUSE, env.run(until=troupe.pause()))
        troupe.note(0, PAUSE, troupe.census())
    env.run()
    return troupe.outputs()
