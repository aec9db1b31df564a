"""The table of the models. They are model-written, in the style of teaching code, and not tuned."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from benchmarks.everyday import epidemics, finance, games, genetics, inference, physics, queues


class Model(NamedTuple):
    function: Callable[..., Any]
    params: dict[str, Any] | None = None
    suits_numba: bool = False
    is_exact: bool = True
    """False if a result passes through libm or a float `sum`, which NumPy and Python 3.12 do their way."""


_ROWS = (
    Model(epidemics.network_outbreak, suits_numba=True),
    Model(epidemics.epidemic_peak, suits_numba=True),
    Model(epidemics.village, {"households": 40, "coverage": 0.3}),
    Model(epidemics.contact_tracing),
    Model(physics.polymer, suits_numba=True),
    Model(physics.wolff_magnet, suits_numba=True, is_exact=False),
    Model(physics.critical_sphere, {"radius": 7.0}),
    Model(physics.car_parking),
    Model(genetics.infinite_alleles, suits_numba=True),
    Model(genetics.selective_breeding, suits_numba=True),
    Model(genetics.coalescent),
    Model(inference.bootstrap_interval, suits_numba=True),
    Model(inference.kaplan_meier, suits_numba=True, is_exact=False),
    Model(inference.adaptive_trial, {"patients": 120}),
    Model(games.blackjack, suits_numba=True),
    Model(games.war),
    Model(games.yahtzee),
    Model(games.sticker_album),
    Model(queues.impatient_callers, suits_numba=True),
    Model(queues.emergency_room, {"doctors": 3}, is_exact=False),
    Model(queues.repair_shops),
    Model(finance.reinsurance, suits_numba=True, is_exact=False),
    Model(finance.capital_gains, suits_numba=True, is_exact=False),
    Model(finance.order_book),
)
MODELS = {model.function.__name__: model for model in _ROWS}
