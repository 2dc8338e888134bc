"""What a GPU must get right before it improves rows."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from ...decoding.batch import decode_batch
from ...engines.general import many as general_many
from ...engines.general.known_answers import known_answers as general_decoding
from ...engines.general.known_answers import known_answers_with_day_rules, known_answers_with_side_constraints
from ...engines.paper import many as paper_many
from ...engines.paper.known_answers import known_answers as paper_decoding
from ...model.instance import Instance, has_day_rules, has_side_constraints
from ...model.instance_batch import InstanceBatch
from ...model.schedule import Schedule
from ...model.vehicle import Charging, VehicleType
from ...runtime.backends import Backend
from ...runtime.cuda.discovery import load_cupy
from ...runtime.engine import KnownAnswer, KnownAnswers
from ...runtime.outcome import Outcome, Request, RowColumns
from ...runtime.rows import tags_for
from ..survivors import keep_the_better
from .education import educate_on_gpus

_PETALS = 4
_PER_PETAL = 9
_MOST_EXCESS = 0.05

Check = KnownAnswer | Callable[[int], str]


def known_answers_for(instance: Instance | InstanceBatch) -> KnownAnswers:
    if isinstance(instance, InstanceBatch):
        return _many_general if instance.is_timed else _many_paper
    if has_side_constraints(instance):
        return _with_day_rules if has_day_rules(instance) else _with_side_constraints
    return _general if instance.is_timed else _paper


def _paper() -> Iterator[Check]:
    yield from paper_decoding()
    yield _keeps_the_better
    yield partial(_finds_the_petals, _flower())


def _general() -> Iterator[Check]:
    yield from general_decoding()
    yield _keeps_the_better
    yield partial(_finds_the_petals, _general_flower())


def _with_side_constraints() -> Iterator[Check]:
    yield from known_answers_with_side_constraints()
    flower = _general_flower()
    yield _keeps_the_better
    yield partial(_finds_the_petals, flower.replace(pickups=flower.demands, load_factor=0.1))


def _with_day_rules() -> Iterator[Check]:
    yield from known_answers_with_day_rules()
    yield _keeps_the_better
    yield partial(_finds_the_petals, _general_flower().replace(time_cost=0.1))


def _many_paper() -> Iterator[Check]:
    yield from paper_many.known_answers()
    yield _keeps_the_better
    yield partial(_finds_the_petals, _flowers())


def _many_general() -> Iterator[Check]:
    yield from general_many.known_answers()
    yield _keeps_the_better
    yield partial(_finds_the_petals, _flowers(time_windows=[(0, 40)] * (_PETALS * _PER_PETAL), charging_rate=10))


def _flowers(**settings: Any) -> InstanceBatch:
    """Return the flower twice. The first has its customers shuffled, so that its routes do not suit the second."""
    customers, stations = _petals_and_their_middles()
    both = [np.random.default_rng(1).permutation(customers), customers]
    return InstanceBatch(
        (0, 0), both, np.ones(len(customers)), stations, cargo_capacity=_PER_PETAL, battery_capacity=18, **settings
    )


def _general_flower() -> Instance:
    schedule = Schedule(service_times=0.1, time_windows=[(0, 40)] * (_PETALS * _PER_PETAL), depot_window=(0, 50))
    fleet = [VehicleType(), VehicleType(count=1, cargo_capacity=4, unit_cost=2)]
    return _flower().replace(schedule=schedule, charging=Charging(rate=10), fleet=fleet)


def _petals_and_their_middles() -> list[NDArray[np.float64]]:
    middles = 10 * np.exp(2j * np.pi * np.arange(_PETALS, dtype=np.int64) / _PETALS)
    ring = 1 - 0.1 * np.exp(2j * np.pi * (0.5 + np.arange(_PER_PETAL, dtype=np.int64)) / _PER_PETAL)
    return [np.c_[points.real, points.imag] for points in (np.outer(middles, ring).ravel(), middles)]


def _flower() -> Instance:
    """Return rings of customers around the depot. Each fills a vehicle, which must charge in its middle."""
    customers, stations = _petals_and_their_middles()
    demands = np.ones(len(customers))
    return Instance.from_coordinates(
        (0, 0), customers, demands, stations, cargo_capacity=_PER_PETAL, battery_capacity=18
    )


def _finds_the_petals(flower: Instance | InstanceBatch, gpu: int) -> str:
    """Say what is wrong with the GPU's search on the flower.

    A search has no one answer. But it must come near the obvious routes, and twice end with the same.
    """
    in_order = np.arange(1, flower.num_customers + 1, dtype=np.uint16)
    rows = np.tile(np.random.default_rng(1).permutation(in_order), (2, 1))
    last = flower
    if isinstance(flower, InstanceBatch):
        rows, last = np.c_[rows, tags_for(np.ones(2, np.int64))], flower[1]
    request = Request(first_id=1, split_first=False, routes=False, widths=False)
    improved, decoded = educate_on_gpus(flower, rows, request, 1.0, np.ones(2, np.int64), Backend([gpu]), _unfinished)
    obvious = decode_batch(last, [in_order], backend="cpu").costs[0]
    if (improved[0] != improved[1]).any() or not decoded.costs.max() <= (1 + _MOST_EXCESS) * obvious:
        return f"improved rows that cost {decoded.costs} for {obvious:g}"
    return ""


def _keeps_the_better(gpu: int) -> str:
    """Say what is wrong with the GPU's choice of survivors.

    Of three rows the first has become cheaper, the second dearer, and the third is still infeasible.
    """
    cupy = load_cupy()
    costs = np.array([[2, 2, np.inf], [1, 3, np.inf]], np.float64)
    rows = np.arange(2 * 3 * 40, dtype=np.uint16).reshape(2, 3, 40)
    unused = np.zeros(3, np.int32)
    with cupy.cuda.Device(gpu):
        before, after = (Outcome(RowColumns(cupy.asarray(own), unused, unused)) for own in costs)
        kept, decoded = keep_the_better(cupy.asarray(rows[0]), before, cupy.asarray(rows[1]), after)
        is_right = np.array_equal(kept.get(), rows[[1, 0, 0], [0, 1, 2]]) and decoded.costs.tolist() == [1, 2, np.inf]
    return "" if is_right else "other survivors than the cheaper rows"


def _unfinished(*_rows_and_seeds: object) -> NoReturn:
    raise MemoryError("the known-answer rows did not fit")
