"""What each row's plan comes to. A GPU sums that for its own rows, and the host's threads drive the other tours."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch
from ..model.result import Metrics
from ..runtime.cpu.jit import kernel
from ..runtime.cpu.pool import available_cores, run_tasks
from ..runtime.cpu.structs import Struct, nth
from ..runtime.cuda.arrays import library_of, to_host
from ..runtime.outcome import SOLVED, Outcome, Tours
from ..validation.arguments import its_device
from .simulation import Floats, SimulationTables, Traces, drive_route, simulation_tables_of, traces_of

DISTANCE, VEHICLES, STOPS, CHARGED, DURATION, LATEST_RETURN, UNSERVED = range(len(Metrics._fields))
_VISITS_PER_TASK = 100_000


class _Sums(NamedTuple):
    metrics: Floats  # [metric, row]


def metrics_of(instance: Instance | InstanceBatch, outcome: Outcome, tours: Tours | None, threads: int | None) -> Any:
    """Return an array with one row for each field of `Metrics`. It stays on a GPU if all of it was summed there.

    `tours` are the outcome's tidy tours. They are needed only for the rows that no GPU has finished.
    """
    is_left = outcome.without_follow_up()
    if outcome.follow_up_results is None:
        metrics = np.full((len(Metrics._fields), len(is_left)), math.nan, np.float64)
    else:
        metrics = _summed_on_gpus(outcome)
    if tours is not None and is_left.any():
        metrics = to_host(metrics)
        _sum_on_threads(instance, tours, is_left, metrics, threads)
    return metrics


def _summed_on_gpus(outcome: Outcome) -> Any:
    """Return the metrics that GPUs have summed.

    A row may have lost its plan to a selection since, or never have been launched.
    """
    sums = outcome.follow_up_results[:, : len(Metrics._fields)]
    library = library_of(sums)
    with its_device(sums):
        if not (has_plan := outcome.status == SOLVED).all():
            sums = library.where(library.asarray(has_plan[:, None]), sums, math.nan)
        return sums.T.copy()


def _sum_on_threads(
    instance: Instance | InstanceBatch, tours: Tours, is_wanted: NDArray[np.bool_], metrics: Floats, threads: int | None
) -> None:
    all_tables = simulation_tables_of(instance).on_host()
    arguments = all_tables, traces_of(instance, tours, is_wanted), Struct(_Sums(metrics))
    num_rows = len(is_wanted)
    num_tasks = 1 + len(tours.visits.nodes) // _VISITS_PER_TASK

    def task(index: int) -> None:
        _drive_rows(*arguments, num_rows * index // num_tasks, num_rows * (index + 1) // num_tasks)

    run_tasks(task, num_tasks, threads or available_cores())


@kernel
def _drive_rows(all_tables: SimulationTables, traces: Traces, sums: _Sums, first_row: int, stop_row: int) -> None:
    metrics = sums.metrics
    for row in range(first_row, stop_row):
        if not traces.is_wanted[row]:
            continue
        tables = nth(all_tables, row // traces.rows_per_instance)
        for metric in range(len(metrics)):
            metrics[metric, row] = 0.0
        metrics[UNSERVED, row] = len(tables.windows)
        at = traces.offsets[row] + 1
        while at < traces.offsets[row + 1]:
            route = drive_route(tables, traces, at, 0)
            metrics[DISTANCE, row] += route.distance
            metrics[VEHICLES, row] += 1
            metrics[STOPS, row] += route.stops
            metrics[CHARGED, row] += route.charged
            metrics[DURATION, row] += route.duration
            metrics[LATEST_RETURN, row] = max(metrics[LATEST_RETURN, row], route.arrival)
            metrics[UNSERVED, row] -= route.served
            at = route.end + 1
