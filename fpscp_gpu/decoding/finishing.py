"""Launches kernels/decoding/finish.cu, which does on a GPU what tidying.py, metrics.py and route_starts.py do."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..model.instance import Instance, has_day_rules
from ..model.instance_batch import InstanceBatch
from ..model.result import Metrics
from ..runtime.caches import kept_with_owner
from ..runtime.cuda.device import CopiedTables
from ..runtime.cuda.ladder import Limits, Rung
from ..runtime.cuda.launch import Launch
from ..runtime.cuda.program import BATCH_PARTS, WARP, Program
from ..runtime.packing import Span, layout_of
from ..runtime.stacks import Stack
from .simulation import SimulationTables, simulation_tables_of

FINISHING, FINISHING_WITH_DAY_RULES = (
    Program(
        (
            *BATCH_PARTS,
            *("common/plane.cuh", "common/segments.cuh", f"common/{variant}.cuh"),
            *("common/vehicle.cuh", "common/curves.cuh", "common/stations.cuh"),
            *("decoding/clock.cuh", "decoding/simulation.cuh", "decoding/tidying.cuh", "decoding/finish.cu"),
        ),
        ("finish_tours",),
    )
    for variant in ("with_side_constraints", "with_day_rules")
)


@dataclass
class DeviceSimulation(CopiedTables):
    """The simulation's `DeviceCode`.

    It must not refer to its instance, or a GPU's copy of the tables would outlive both.
    """

    tables: Stack[SimulationTables]
    program: Program


@kept_with_owner
def _device_simulation_of(instance: Instance | InstanceBatch) -> DeviceSimulation:
    is_day = isinstance(instance, Instance) and has_day_rules(instance)
    return DeviceSimulation(simulation_tables_of(instance), FINISHING_WITH_DAY_RULES if is_day else FINISHING)


class Results(NamedTuple):
    """The kernel's last argument."""

    of_rows: Span
    with_metrics: bool


_RESULTS = layout_of(Results)


class Finisher(NamedTuple):
    """A `FollowUp` that tidies the tours. A row's results are its metrics, and then a byte for each of its starts."""

    code: DeviceSimulation
    returns_tours: bool
    with_metrics: bool
    result_columns: int
    result_type: Any = np.float64
    settings: None = None

    def widened(self, _limits: Limits, rung: Rung, _level: int) -> Rung:
        return rung

    def follow(self, launch: Launch) -> None:
        job = launch.job
        results = launch.span_of(job.outcome.follow_up_results, "follow_up_results")
        arguments = job.follow_up_tables, launch.batch, np.array([Results(results, self.with_metrics)], _RESULTS)
        job.kernels["finish_tours"]((-(-len(launch.row_numbers) // WARP),), (WARP,), arguments)


def finisher_for(instance: Instance | InstanceBatch, routes: bool, metrics: bool, are_rows_on_host: bool) -> Finisher:
    """Return the finisher. For host rows without metrics it has no results: their tours show the starts."""
    columns = 0 if are_rows_on_host and not metrics else len(Metrics._fields) + -(-instance.num_customers // 8)
    return Finisher(_device_simulation_of(instance), routes, metrics, columns)
