"""Models in the style of hospital studies: theatres, a blood bank and an ambulance service."""

import itertools
import statistics
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import simpy

EMERGENCY, ELECTIVE = 0, 1


class Theatres:
    """An emergency takes a theatre from an elective case, which is set up again and finished later."""

    def __init__(self, env, rooms):
        self.env = env
        self.rng = np.random.default_rng()
        self.rooms = simpy.PreemptiveResource(env, capacity=rooms)
        self.delays = defaultdict(list)
        self.bumped = 0

    def operation(self, name, urgency, hours):
        booked, needed = self.env.now, hours
        while hours > 0:
            with self.rooms.request(priority=urgency, preempt=urgency == EMERGENCY) as room:
                try:
                    yield room
                    print(f"{self.env.now:.3f} {name} starts, with {self.rooms.count} rooms in use")
                    yield self.env.timeout(hours)
                    hours = 0
                except simpy.Interrupt as interrupt:
                    used = self.env.now - interrupt.cause.usage_since
                    hours += 0.25 - used
                    self.bumped += 1
                    print(f"{self.env.now:.3f} {name} is bumped after {used:.3f}")
        self.delays[urgency].append(self.env.now - booked - needed)

    def emergencies(self):
        for number in itertools.count(1):
            yield self.env.timeout(self.rng.exponential(3.0))
            self.env.process(self.operation(f"emergency {number}", EMERGENCY, self.rng.gamma(3, 0.6)))

    def daily_lists(self):
        for day in itertools.count():
            for slot in range(self.rng.integers(14, 22)):
                self.env.process(self.operation(f"case {day}/{slot}", ELECTIVE, self.rng.uniform(1, 4)))
            yield self.env.timeout(24)


def operating_theatres(rooms=3, days=14):
    env = simpy.Environment()
    theatres = Theatres(env, rooms)
    env.process(theatres.emergencies())
    env.process(theatres.daily_lists())
    env.run(until=24 * days)
    return statistics.mean(theatres.delays[ELECTIVE]), len(theatres.delays[EMERGENCY]), theatres.bumped


GROUPS = ["O", "A", "B", "AB"]
SHARES = [0.45, 0.40, 0.11, 0.04]
CAN_RECEIVE = {"O": ("O",), "A": ("A", "O"), "B": ("B", "O"), "AB": ("AB", "A", "B", "O")}


@dataclass
class Unit:
    number: int
    group: str
    expires: float


def blood_bank(rng, p):
    env = simpy.Environment()
    fridge = simpy.FilterStore(env, capacity=30)
    used = wasted = imported = 0

    def donations():
        for number in itertools.count():
            yield env.timeout(rng.exponential(0.11))
            yield fridge.put(Unit(number, rng.choice(GROUPS, p=SHARES), env.now + p.shelf_life))

    def transfusion(group):
        nonlocal used, imported
        with fridge.get(lambda unit: unit.group in CAN_RECEIVE[group] and unit.expires > env.now) as order:
            found = yield order | env.timeout(0.25)
            if order in found:
                used += 1
                print(f"day {env.now:.3f}: a patient of group {group} gets unit {found[order].number}")
            else:
                imported += 1
                print(f"day {env.now:.3f}: group {group} is ordered in")

    def patients():
        while True:
            yield env.timeout(rng.exponential(0.12))
            env.process(transfusion(rng.choice(GROUPS, p=SHARES)))

    def stocktake():
        nonlocal wasted
        while True:
            yield env.timeout(1)
            today = env.now
            while any(unit.expires <= today for unit in fridge.items):
                old = yield fridge.get(lambda unit: unit.expires <= today)
                wasted += 1
                print(f"day {env.now:.3f}: unit {old.number} has expired")

    for process in (donations, patients, stocktake):
        env.process(process())
    env.run(until=p.days)
    return {"used": used, "wasted": wasted, "imported": imported}


class Call:
    def __init__(self, number, time, place):
        self.number = number
        self.time = time
        self.place = place


class Ambulance:
    def __init__(self, name, base):
        self.name = name
        self.base = base
        self.jobs = 0


class AmbulanceService:
    def __init__(self, env, rng, vehicles):
        self.env = env
        self.rng = rng
        self.calls = simpy.PriorityStore(env)
        self.free = simpy.Store(env, capacity=vehicles)
        self.fleet = [Ambulance(f"A{k + 1}", base=20 * k / vehicles) for k in range(vehicles)]
        for ambulance in self.fleet:
            self.free.put(ambulance)
        self.responses = {1: [], 2: [], 3: []}

    def switchboard(self):
        numbers = itertools.count(1)
        while True:
            yield self.env.timeout(self.rng.exponential(12))
            call = Call(next(numbers), self.env.now, self.rng.uniform(0, 20))
            yield self.calls.put(simpy.PriorityItem(int(self.rng.integers(1, 4)), call))

    def dispatcher(self):
        while True:
            ambulance = yield self.free.get()
            category, call = yield self.calls.get()
            print(f"{self.env.now:.2f} {ambulance.name} takes call {call.number}, of category {category}")
            self.env.process(self.mission(ambulance, category, call))

    def drive(self, start, end):
        minutes = 1 + abs(end - start) * self.rng.uniform(0.8, 1.4)
        yield self.env.timeout(minutes)
        return minutes

    def mission(self, ambulance, category, call):
        try:
            yield from self.drive(ambulance.base, call.place)
            self.responses[category].append(self.env.now - call.time)
            yield self.env.timeout(self.rng.triangular(5, 15, 40))
            if self.rng.random() < 0.4:
                return
            minutes = yield from self.drive(call.place, 10)
            print(f"{self.env.now:.2f} {ambulance.name} reaches the hospital in {minutes:.2f}")
            yield self.env.timeout(15)
        finally:
            ambulance.jobs += 1
            self.free.put(ambulance)


def ambulances(rng, p):
    env = simpy.Environment()
    service = AmbulanceService(env, rng, p.vehicles)
    env.process(service.switchboard())
    env.process(service.dispatcher())
    env.run(until=p.duration)
    urgent, routine = (np.percentile(service.responses[category], 90) for category in (1, 3))
    return urgent, routine, max(ambulance.jobs for ambulance in service.fleet)
