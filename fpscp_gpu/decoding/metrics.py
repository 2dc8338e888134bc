"""What each row's plan comes to. It drives the traced tours, on the host's threads, as `itinerary` would."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engines.plane import plane_distance
from ..engines.timed.cpu.label import charging_time
from ..engines.timed.curves import Curves
from ..engines.timed.vehicles import curves_of, vehicle_records
from ..model.geometry import EARTH_RADIUS, ROUNDINGS
from ..model.instance import Instance, vehicles_of
from ..model.instance_batch import InstanceBatch
from ..model.result import Metrics
from ..runtime.caches import kept_with_owner
from ..runtime.cpu.jit import inlined, kernel, widened
from ..runtime.cpu.pool import available_cores, run_tasks
from ..runtime.cpu.structs import Struct
from ..runtime.outcome import SOLVED, Tours

Floats = NDArray[np.float64]

DISTANCE, VEHICLES, STOPS, CHARGED, DURATION, LATEST_RETURN, UNSERVED = range(len(Metrics._fields))
_VISITS_PER_TASK = 100_000
_NO_MATRIX = np.empty((0, 0))


class Course(NamedTuple):
    """Of one instance, or of many in the paper's model. Each then has its own points, and one vehicle."""

    points: Floats  # Empty, like each matrix, if the instance has none.
    distances: Floats
    energy: Floats
    travel_times: Floats
    windows: Floats  # Per customer: opens, closes, and the service time.
    vehicles: NDArray[np.void]
    returns: NDArray[np.int64]
    curves: Curves
    speed: float
    round_steps: float
    round_offset: float
    num_nodes: int
    geographic: bool
    is_timed: bool
    leaves_when_needed: bool


class Traces(NamedTuple):
    status: NDArray[np.int32]
    offsets: NDArray[np.int64]
    nodes: NDArray[np.int32]
    charges: Floats
    vehicle_types: NDArray[np.int32]
    rows_per_instance: int
    metrics: Floats  # [metric, row]


@kept_with_owner
def course_of(instance: Instance) -> Struct[Course]:
    schedule = instance.schedule
    vehicles = vehicles_of(instance)
    windows = np.empty((instance.num_customers, 3))
    windows[:, :2] = (0, math.inf) if schedule.time_windows is None else schedule.time_windows
    windows[:, 2] = schedule.service_times
    matrices = instance.coordinates, instance.distances, instance.energy, schedule.travel_times
    points, distances, energy, travel_times = (_NO_MATRIX if matrix is None else matrix for matrix in matrices)
    course = Course(
        points=np.ascontiguousarray(points),
        distances=distances,
        energy=energy,
        travel_times=travel_times,
        windows=windows,
        vehicles=vehicle_records(instance),
        returns=np.array([vehicle.end is not None for vehicle in vehicles], np.int64),
        curves=curves_of(instance),
        speed=schedule.speed,
        round_steps=ROUNDINGS[instance.rounded][0],
        round_offset=ROUNDINGS[instance.rounded][1],
        num_nodes=instance.num_nodes,
        geographic=instance.geographic,
        is_timed=instance.is_timed,
        leaves_when_needed=all(vehicle.shift == (0, math.inf) for vehicle in vehicles),
    )
    return Struct(course)


def course_of_many(batch: InstanceBatch) -> Struct[Course]:
    first = course_of(batch[0]).values
    vehicles = np.repeat(first.vehicles, len(batch))
    vehicles["battery"] = vehicles["initial_charge"] = np.minimum(batch.battery_capacity, 1e300)
    vehicles["energy_scale"] = batch.consumption_rate
    points = batch.coordinates.reshape(-1, 2)
    return Struct(first._replace(points=points, vehicles=vehicles, returns=np.ones(len(batch), np.int64)))


def metrics_of(
    course: Struct[Course], status: NDArray[np.int32], tours: Tours, rows_per_instance: int, threads: int | None
) -> Floats:
    """One row for each field of `Metrics`."""
    metrics = np.full((len(Metrics._fields), len(status)), math.nan, np.float64)
    traces = Struct(Traces(status, tours.offsets, *tours.visits, max(rows_per_instance, 1), metrics))
    num_tasks = 1 + len(tours.visits.nodes) // _VISITS_PER_TASK

    def task(index: int) -> None:
        _drive_rows(course, traces, len(status) * index // num_tasks, len(status) * (index + 1) // num_tasks)

    run_tasks(task, num_tasks, threads or available_cores())
    return metrics


@kernel
def _drive_rows(course: Course, traces: Traces, first_row: int, stop_row: int) -> None:
    for row in range(first_row, stop_row):
        if traces.status[row] != SOLVED:
            continue
        for metric in range(len(traces.metrics)):
            traces.metrics[metric, row] = 0.0
        traces.metrics[UNSERVED, row] = len(course.windows)
        at = traces.offsets[row] + 1
        while at < traces.offsets[row + 1]:
            at = _drive_route(course, traces, row, at) + 1


@inlined
def _drive_route(course: Course, traces: Traces, row: int, at: int) -> int:
    """Adds the route whose first visit is at `at`. Returns where it ends."""
    instance = row // traces.rows_per_instance
    kind = traces.vehicle_types[at] if course.is_timed else instance
    vehicle = course.vehicles[kind]
    here = widened(vehicle.start)
    time = arrival = vehicle.departure
    level = vehicle.initial_charge
    distance = waited = waited_before_arrival = 0.0
    most_delay = math.inf
    served = 0
    while True:
        node = traces.nodes[at]
        if node == 0 and not course.returns[kind]:
            break
        there = node if node else widened(vehicle.end)
        if there != here:
            length = _length(course, instance * course.num_nodes + here, instance * course.num_nodes + there)
            distance += length
            level -= vehicle.energy_scale * (course.energy[here, there] if len(course.energy) else length)
            time += course.travel_times[here, there] if len(course.travel_times) else length / course.speed
        arrival = time
        waited_before_arrival = waited
        if node == 0:
            break
        if node <= len(course.windows):
            most_delay = min(most_delay, waited + max(course.windows[node - 1, 1] - time, 0.0))
            waited += max(course.windows[node - 1, 0] - time, 0.0)
            time = max(time, course.windows[node - 1, 0]) + course.windows[node - 1, 2]
            served += 1
        else:
            amount = traces.charges[at] if course.is_timed else vehicle.battery - level
            if course.is_timed:
                curve = course.curves.of_station[kind, node - len(course.windows) - 1]
                level = max(level, 0.0)
                time += (
                    vehicle.stop_time
                    + charging_time(course.curves, curve, level + amount)
                    - charging_time(course.curves, curve, level)
                )
            level += amount
            traces.metrics[STOPS, row] += 1
            traces.metrics[CHARGED, row] += amount
        here = there
        at += 1

    delay = min(most_delay, waited) if course.leaves_when_needed else 0.0
    arrival += max(delay - waited_before_arrival, 0.0)
    traces.metrics[DISTANCE, row] += distance
    traces.metrics[VEHICLES, row] += 1
    traces.metrics[DURATION, row] += arrival - vehicle.departure - delay
    traces.metrics[LATEST_RETURN, row] = max(traces.metrics[LATEST_RETURN, row], arrival)
    traces.metrics[UNSERVED, row] -= served
    return at


@inlined
def _length(course: Course, here: int, there: int) -> float:
    if len(course.distances):
        return course.distances[here, there]
    across = course.points[here, 0] - course.points[there, 0]
    along = course.points[here, 1] - course.points[there, 1]
    if course.geographic:
        narrowing = math.cos(math.radians(course.points[here, 0])) * math.cos(math.radians(course.points[there, 0]))
        haversine = math.sin(math.radians(across) / 2) ** 2 + narrowing * math.sin(math.radians(along) / 2) ** 2
        across, along = 2 * EARTH_RADIUS * math.asin(math.sqrt(min(haversine, 1.0))), 0.0
    return plane_distance(across, along, course.round_steps, course.round_offset)
