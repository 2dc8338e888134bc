"""What each row's plan comes to. The traced tours are driven on the host's threads."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.result import Metrics
from ..runtime.cpu.jit import kernel
from ..runtime.cpu.pool import available_cores, run_tasks
from ..runtime.cpu.structs import Struct
from ..runtime.outcome import SOLVED, Tours
from .course import Course, Floats, Traces, drive_route, traces_of

DISTANCE, VEHICLES, STOPS, CHARGED, DURATION, LATEST_RETURN, UNSERVED = range(len(Metrics._fields))
_VISITS_PER_TASK = 100_000


class _Sums(NamedTuple):
    status: NDArray[np.int32]
    metrics: Floats  # [metric, row]


def metrics_of(
    course: Struct[Course], status: NDArray[np.int32], tours: Tours, rows_per_instance: int, threads: int | None
) -> Floats:
    """One row for each field of `Metrics`."""
    metrics = np.full((len(Metrics._fields), len(status)), math.nan, np.float64)
    arguments = course, traces_of(tours, rows_per_instance), Struct(_Sums(status, metrics))
    num_tasks = 1 + len(tours.visits.nodes) // _VISITS_PER_TASK

    def task(index: int) -> None:
        _drive_rows(*arguments, len(status) * index // num_tasks, len(status) * (index + 1) // num_tasks)

    run_tasks(task, num_tasks, threads or available_cores())
    return metrics


@kernel
def _drive_rows(course: Course, traces: Traces, sums: _Sums, first_row: int, stop_row: int) -> None:
    metrics = sums.metrics
    for row in range(first_row, stop_row):
        if sums.status[row] != SOLVED:
            continue
        for metric in range(len(metrics)):
            metrics[metric, row] = 0.0
        metrics[UNSERVED, row] = len(course.windows)
        at = traces.offsets[row] + 1
        while at < traces.offsets[row + 1]:
            route = drive_route(course, traces, row // traces.rows_per_instance, at, False)
            metrics[DISTANCE, row] += route.distance
            metrics[VEHICLES, row] += 1
            metrics[STOPS, row] += route.stops
            metrics[CHARGED, row] += route.charged
            metrics[DURATION, row] += route.duration
            metrics[LATEST_RETURN, row] = max(metrics[LATEST_RETURN, row], route.arrival)
            metrics[UNSERVED, row] -= route.served
            at = route.end + 1
