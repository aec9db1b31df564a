"""An emergency department of about 150 lines, in the style of health-service studies."""

import random

import numpy as np
import simpy


class g:
    """The study's parameters. Times are in minutes."""

    patient_inter = 6
    mean_registration = 3
    mean_triage = 8
    mean_consultation = 24
    mean_x_ray = 14
    prob_x_ray = 0.3
    prob_admit = (0.0, 0.6, 0.25, 0.05)
    number_of_clerks = 1
    number_of_nurses = 2
    number_of_x_rays = 1
    number_of_beds = 12
    mean_stay = 360
    break_every = 240
    break_length = 30
    audit_interval = 30
    warm_up_period = 240
    target = 240


class Patient:
    def __init__(self, p_id, arrival_time):
        self.id = p_id
        self.arrival_time = arrival_time
        self.priority = random.choices([1, 2, 3], weights=[0.15, 0.35, 0.5])[0]
        self.patience = random.randint(45, 180)
        self.q_time_nurse = 0
        self.q_time_doctor = 0
        self.outcome = None


class Model:
    def __init__(self, number_of_doctors):
        self.env = simpy.Environment()
        self.patient_counter = 0
        self.clerk = simpy.Resource(self.env, capacity=g.number_of_clerks)
        self.nurse = simpy.Resource(self.env, capacity=g.number_of_nurses)
        self.doctor = simpy.PriorityResource(self.env, capacity=number_of_doctors)
        self.x_ray = simpy.PriorityResource(self.env, capacity=g.number_of_x_rays)
        self.bed = simpy.Resource(self.env, capacity=g.number_of_beds)
        self.results = []
        self.audit = {"queue": [], "busy": []}

    def log(self, patient, text):
        print(f"{self.env.now:9.3f} patient {patient.id} (priority {patient.priority}) {text}")

    def generator_patient_arrivals(self):
        while True:
            self.patient_counter += 1
            p = Patient(self.patient_counter, self.env.now)
            self.env.process(self.attend_department(p))
            yield self.env.timeout(random.expovariate(1.0 / g.patient_inter))

    def attend_department(self, patient):
        self.log(patient, "arrives")
        with self.clerk.request() as req:
            yield req
            yield self.env.timeout(random.expovariate(1.0 / g.mean_registration))

        start_q_nurse = self.env.now
        with self.nurse.request() as req:
            yield req
            patient.q_time_nurse = self.env.now - start_q_nurse
            self.log(patient, f"is triaged after {patient.q_time_nurse:.3f}")
            yield self.env.timeout(random.gammavariate(4, g.mean_triage / 4))

        start_q_doctor = self.env.now
        with self.doctor.request(priority=patient.priority) as req:
            if patient.priority == 3:
                result_of_queue = yield req | self.env.timeout(patient.patience)
                if req not in result_of_queue:
                    self.leave(patient, "left unseen")
                    return
            else:
                yield req
            patient.q_time_doctor = self.env.now - start_q_doctor
            self.log(patient, "sees a doctor")
            yield self.env.timeout(random.expovariate(1.0 / g.mean_consultation))

        if random.uniform(0, 1) < g.prob_x_ray:
            yield self.env.process(self.take_x_ray(patient))

        if random.uniform(0, 1) < g.prob_admit[patient.priority]:
            bed = self.bed.request()
            yield bed
            self.leave(patient, "admitted")
            yield self.env.timeout(random.expovariate(1.0 / g.mean_stay))
            self.bed.release(bed)
        else:
            self.leave(patient, "discharged")

    def take_x_ray(self, patient):
        with self.x_ray.request(priority=patient.priority) as req:
            yield req
            self.log(patient, "has an X-ray")
            yield self.env.timeout(max(2, random.normalvariate(g.mean_x_ray, 4)))
        # The doctor reads the picture ahead of new patients of the same priority.
        with self.doctor.request(priority=patient.priority - 0.5) as req:
            yield req
            yield self.env.timeout(5)

    def leave(self, patient, outcome):
        patient.outcome = outcome
        self.log(patient, f"is {outcome}")
        if self.env.now > g.warm_up_period:
            self.results.append(
                {
                    "priority": patient.priority,
                    "q_nurse": patient.q_time_nurse,
                    "q_doctor": patient.q_time_doctor,
                    "total": self.env.now - patient.arrival_time,
                    "outcome": outcome,
                }
            )

    def obstruct_doctor(self):
        while True:
            yield self.env.timeout(g.break_every)
            with self.doctor.request(priority=-1) as req:
                yield req
                print(f"{self.env.now:9.3f} a doctor takes a break")
                yield self.env.timeout(g.break_length)

    def perform_audit(self):
        yield self.env.timeout(g.warm_up_period)
        while True:
            self.audit["queue"].append(len(self.doctor.queue))
            self.audit["busy"].append(self.doctor.count / self.doctor.capacity)
            yield self.env.timeout(g.audit_interval)

    def calculate_run_results(self):
        seen = [row for row in self.results if row["outcome"] != "left unseen"]
        return {
            "mean_q_nurse": np.mean([row["q_nurse"] for row in self.results]),
            "mean_q_doctor": np.mean([row["q_doctor"] for row in seen]),
            "within_target": sum(row["total"] <= g.target for row in seen) / len(seen),
            "left_unseen": len(self.results) - len(seen),
            "longest_queue": max(self.audit["queue"]),
            "utilisation": np.mean(self.audit["busy"]),
        }

    def run(self, sim_duration):
        self.env.process(self.generator_patient_arrivals())
        self.env.process(self.obstruct_doctor())
        self.env.process(self.perform_audit())
        self.env.run(until=g.warm_up_period + sim_duration)
        return self.calculate_run_results()


def emergency_department(doctors=4, duration=1440):
    return Model(doctors).run(duration)
