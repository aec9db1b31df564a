"""Call centres, wards and workshops."""

import heapq
from collections import defaultdict, deque
from dataclasses import dataclass, field

import gpusim as gs


def impatient_callers(rng):
    """Five agents, and callers who hang up: the 90th percentile of the wait of those who are served."""
    free_at = [0.0] * 5
    waits = []
    t = 0.0
    while t < 480:
        t += rng.exponential(0.8)
        wait = max(0.0, free_at[0] - t)
        if wait < rng.exponential(6.0):
            heapq.heappop(free_at)
            heapq.heappush(free_at, t + wait + rng.gamma(2.0, 2.0))
            waits.append(wait)
    return sorted(waits)[int(0.9 * len(waits))]


@dataclass(order=True)
class Patient:
    urgency: int
    arrived: float
    colour: str = field(compare=False)


@dataclass
class Event:
    time: float
    kind: str

    def __lt__(self, other):
        return self.time < other.time


URGENCY = {"red": 0, "yellow": 1, "green": 2}
TREATMENT_MINUTES = {"red": 45.0, "yellow": 25.0, "green": 12.0}


class EmergencyRoom:
    def __init__(self, rng, doctors):
        self.rng = rng
        self.idle = doctors
        self.now = 0.0
        self.events = []
        self.waiting = []
        self.waits = defaultdict(list)
        self.recent = deque(maxlen=10)

    def schedule(self, delay, kind):
        heapq.heappush(self.events, Event(self.now + delay, kind))

    def arrive(self):
        self.schedule(self.rng.exponential(7.5), "arrival")
        colour = self.rng.choice(["red", "yellow", "green"], p=[0.1, 0.3, 0.6])
        heapq.heappush(self.waiting, Patient(URGENCY[colour], self.now, colour))

    def treat(self):
        patient = heapq.heappop(self.waiting)
        self.idle -= 1
        self.waits[patient.colour].append(self.now - patient.arrived)
        self.recent.append(self.now - patient.arrived)
        self.schedule(self.rng.exponential(TREATMENT_MINUTES[patient.colour]), "discharge")

    def run(self, minutes):
        self.schedule(0.0, "arrival")
        while self.events[0].time < minutes:
            event = heapq.heappop(self.events)
            self.now = event.time
            if event.kind == "arrival":
                self.arrive()
            elif event.kind == "discharge":
                self.idle += 1
            while self.idle and self.waiting:
                self.treat()


def emergency_room(rng, p):
    """A day of triage, where the most urgent patient is seen first."""
    room = EmergencyRoom(rng, p.doctors)
    room.run(24 * 60)
    return {
        "longest_red_wait": max(room.waits["red"], default=0.0),
        "mean_green_wait": sum(room.waits["green"]) / len(room.waits["green"]),
        "posted_wait": max(room.recent),
        "still_waiting": len(room.waiting),
    }


REPAIR_TIMES = [gs.Exponential(2.0), gs.Uniform(1.0, 4.0), gs.Gamma(3.0, 1.0)]


def repair_shops(rng):
    """A job goes to the shorter queue of two shops drawn at random. Each shop has two benches."""
    queues = [gs.Fifo(300) for _ in range(3)]
    benches = [gs.Calendar(2) for _ in range(3)]
    waits = []
    now = 0.0
    for job in range(200):
        now += rng.exponential(0.5)
        for queue, busy in zip(queues, benches):
            while busy and busy.peek()[0] <= now:
                finished, _, _ = busy.pop()
                if queue:
                    waits.append(finished - queue.pop())
                    busy.schedule(finished + rng.draw(REPAIR_TIMES[rng.integers(3)]))
        shop = min(rng.integers(3), rng.integers(3), key=lambda k: len(queues[k]))
        if len(benches[shop]) < 2:
            waits.append(0.0)
            benches[shop].schedule(now + rng.draw(REPAIR_TIMES[rng.integers(3)]))
        else:
            queues[shop].push(now)
    return {"longest_wait": max(waits), "served_at_once": waits.count(0.0), "left": sum(map(len, queues))}
