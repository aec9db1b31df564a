"""The table of the models. They are model-written, as SimPy's users write theirs, and not tuned."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

from benchmarks.simpy import call_centres, crowds, emergency, factories, hospitals, services

_LENGTHS = {"commits", "days", "duration", "hours", "jobs", "shifts"}
"""The parameters that say how long a model runs."""


class Model(NamedTuple):
    function: Callable[..., Any]
    params: dict[str, Any]

    def changed(self, **params: Any) -> Model:
        return self._replace(params=self.params | params)

    def longer(self, times: int) -> Model:
        (name,) = self.params.keys() & _LENGTHS
        return self.changed(**{name: times * self.params[name]})

    def with_processes(self, count: int) -> Model:
        (name,) = self.params.keys() & {"scooters", "size"}
        return self.changed(**{name: count})

    def in_simpy(self, rng: Any) -> Any:
        """One run in CPython."""
        if "rng" in inspect.signature(self.function).parameters:
            return self.function(rng, SimpleNamespace(**self.params))
        return self.function(**self.params)


_SWITCHBOARD = {"rate": 2.4, "agents": 10, "lines": 16, "talk": 4.0, "scripted": False, "patience": 5.0}
_ROWS = (
    Model(services.post_office, {"duration": 480}),
    Model(services.river_crossing, {"duration": 720}),
    Model(services.release_train, {"commits": 40}),
    Model(services.stop_and_wait, {"duration": 600}),
    Model(emergency.emergency_department, {"doctors": 4, "duration": 1440}),
    Model(hospitals.operating_theatres, {"rooms": 3, "days": 14}),
    Model(hospitals.blood_bank, {"shelf_life": 3.0, "days": 30}),
    Model(hospitals.ambulances, {"vehicles": 4, "duration": 2880}),
    Model(factories.assembly_line, {"buffer": 2, "shifts": 2}),
    Model(factories.bottling_plant, {"duration": 960}),
    Model(factories.job_shop, {"jobs": 150}),
    Model(factories.warehouse, {"reorder_at": 40, "order_up_to": 100, "days": 90}),
    Model(factories.scooter_fleet, {"scooters": 60, "duration": 720}),
    Model(call_centres.switchboard, _SWITCHBOARD | {"warm_up": 20.0, "duration": 120.0}),
    Model(call_centres.help_desk, {"hours": 8}),
)
MODELS = {model.function.__name__: model for model in _ROWS}

CROWDS = {
    "scooters": Model(factories.scooter_fleet, {"scooters": 10_000, "duration": 720}),
    "clocks": Model(crowds.clocks, {"size": 10_000, "duration": 100, "drift": 0.0}),
    "drifting clocks": Model(crowds.clocks, {"size": 10_000, "duration": 100, "drift": 0.5}),
    "sleepers": Model(crowds.sleepers, {"size": 10_000, "duration": 15_000}),
    "terminals": Model(crowds.terminals, {"size": 10_000, "duration": 500}),
    "waiting list": Model(crowds.waiting_list, {"size": 10_000, "duration": 20}),
    "cluster": Model(crowds.cluster, {"size": 10_000, "duration": 100}),
    "mill": Model(crowds.mill, {"size": 10_000, "duration": 400}),
    "gossip": Model(crowds.gossip, {"size": 10_000, "duration": 60}),
    "market": Model(crowds.market, {"size": 10_000, "duration": 100}),
}
"""Each has about 10,000 live processes."""
