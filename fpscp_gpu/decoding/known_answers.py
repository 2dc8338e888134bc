"""What a GPU must get right before it tidies tours and sums metrics."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..engines.choice import any_engine_for
from ..model.instance import Instance, has_day_rules, has_side_constraints
from ..model.instance_batch import InstanceBatch
from ..model.schedule import Schedule
from ..model.vehicle import Charging
from ..runtime.backends import Backend
from ..runtime.engine import KnownAnswers
from ..runtime.outcome import Request
from ..runtime.rows import Rows
from .finishing import finisher_for
from .metrics import metrics_of
from .route_starts import starts_of
from .tidying import tidy_tours

Checks = Iterator[Callable[[int], str]]

_CUSTOMERS = [(6, 0), (2, 0), (0, 3), (9, 0), (4, 0)]
_STATIONS = [(1, 0), (3, 0), (5, 0), (7, 0), (0, 1)]  # Each lies on some straight road, so that stops can be needless.


def finishing_checks_for(instance: Instance | InstanceBatch) -> KnownAnswers:
    """Return the checks for this instance, which decode with the kernels that it needs anyway."""
    if isinstance(instance, InstanceBatch):
        return _of_many_general if instance.is_timed else _of_many
    if has_day_rules(instance):
        return _with_day_rules
    if has_side_constraints(instance):
        return _with_side_constraints
    return _general if instance.is_timed else _paper


def _street() -> Instance:
    return Instance.from_coordinates((0, 0), _CUSTOMERS, [1] * 5, _STATIONS, cargo_capacity=3, battery_capacity=7)


def _general_street() -> Instance:
    """Return an instance whose amounts need tidying.

    The decoder fills the wait for the windows with charging, of which some is then not needed.
    """
    schedule = Schedule(service_times=1, time_windows=[(9, 99)] * 5)
    return _street().replace(schedule=schedule, charging=Charging(rate=2, recharge="partial", initial_charge=5))


def _paper() -> Checks:
    yield partial(_finishes_as_the_host_does, _street())


def _general() -> Checks:
    yield partial(_finishes_as_the_host_does, _general_street())


def _with_side_constraints() -> Checks:
    yield partial(_finishes_as_the_host_does, _general_street().replace(load_factor=0.3))


def _with_day_rules() -> Checks:
    street = _general_street()
    schedule = replace(street.schedule, max_trips=2, reload_time=1, break_duration=2, break_window=(12, 18))
    charging = replace(street.charging, depot_rate=1)
    yield partial(_finishes_as_the_host_does, street.replace(schedule=schedule, charging=charging, vehicle_cost=20))


def _streets(**settings: Any) -> InstanceBatch:
    return InstanceBatch(
        [(0, 0), (1, 0)], _CUSTOMERS, np.ones(5), _STATIONS, cargo_capacity=3, battery_capacity=[7, 8], **settings
    )


def _of_many() -> Checks:
    yield partial(_finishes_as_the_host_does, _streets())


def _of_many_general() -> Checks:
    streets = _streets(service_times=1, time_windows=[(9, 99)] * 5, charging_rate=[2, 3], recharge="partial")
    yield partial(_finishes_as_the_host_does, streets)


def _finishes_as_the_host_does(instance: Instance | InstanceBatch, gpu: int) -> str:
    """Say how the GPU's tidying and metrics differ from the host's.

    The GPU decodes both times, because the back ends may break ties apart.
    """
    rows = Rows(np.array([(1, 2, 3, 4, 5), (2, 5, 1, 4, 3), (4, 1, 5, 2, 3), (3, 2, 4, 5, 1)], np.uint16), 5)
    rows = rows.tagged(2) if isinstance(instance, InstanceBatch) else rows
    request = Request(first_id=1, split_first=False, routes=True, widths=False)
    found = []
    for follow_up in (finisher_for(instance, routes=True, metrics=True, are_rows_on_host=True), None):
        outcome = any_engine_for(instance).decode(
            instance, "fp-fla", request, rows, Backend([gpu], follow_up=follow_up)
        )
        if "cpu" in outcome.rungs:
            raise MemoryError("the known-answer rows did not fit")
        tours = tidy_tours(instance, outcome)
        metrics = metrics_of(instance, outcome, tours, threads=1)
        found.append([*tours.visits[:2], metrics, starts_of(instance, rows, request.first_id, outcome, tours)])
    for name, theirs, ours in zip(("tidied routes", "tidied charges", "metrics", "starts"), *found, strict=True):
        if theirs.shape != ours.shape or not np.allclose(theirs, ours, rtol=1e-10, atol=1e-10):
            return f"{name} {theirs.ravel()[:8]} for {ours.ravel()[:8]}"
    return ""
