"""What people run beyond the paper's model, made from any coordinate instance: roads, a clock, and short routes."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import fpscp_gpu as fp
from fpscp_gpu.generate import days

from . import common

_ROUTE_LENGTH = 5

Workload = tuple[Callable[..., Any], int]  # A call, and how many customers it decodes.


def on_roads(instance: fp.Instance) -> fp.Instance:
    """Put the instance on a matrix.

    Each one-way road is up to a fifth longer than the straight line, which breaks the triangle inequality.
    """
    nodes = np.arange(instance.num_nodes)
    distances, energies = instance.legs(*np.meshgrid(nodes, nodes, indexing="ij"))
    winding = np.random.default_rng(0).uniform(1, 1.2, distances.shape)
    return fp.Instance.from_matrix(
        distances * winding,
        demands=instance.demands,
        energy=energies * winding,
        cargo_capacity=instance.cargo_capacity,
        battery_capacity=1.2 * instance.battery_capacity,
    )


def with_a_clock(instance: fp.Instance) -> fp.Instance:
    """Give the instance a shift of four batteries' range, and partial recharging at ten times its consumption."""
    shift = 4 * instance.battery_capacity / instance.consumption_rate
    charging = fp.Charging(rate=10 * instance.consumption_rate, recharge="partial")
    return instance.replace(schedule=fp.Schedule(depot_window=(0, shift)), charging=charging)


def _costs(instance: fp.Instance, rows: Any, **options: Any) -> Any:
    return fp.decode_batch(instance, rows, **options).costs


def measure(instance: fp.Instance, batch: int, backends: list[str]) -> Iterator[dict[str, Any]]:
    """Time the workloads on kNN rows. The CPU uses one thread."""
    rows = common.population(instance, "knn", batch)
    routes = rows[:, : instance.num_customers // _ROUTE_LENGTH * _ROUTE_LENGTH].reshape(-1, _ROUTE_LENGTH)
    workloads: dict[str, Workload] = {
        "road matrix": (partial(_costs, on_roads(instance), rows), rows.size),
        "partial recharging": (partial(_costs, with_a_clock(instance), rows), rows.size),
        "route_costs": (partial(fp.route_costs, instance, routes), routes.size),
    }
    return _timings(instance, workloads, backends)


def measure_days(batch: int, backends: list[str], num_customers: int = 200) -> Iterator[dict[str, Any]]:
    for num_stations in (num_customers // 4, num_customers):
        day = days.working_day(num_customers, num_stations)
        rows = days.near_rows(fp.solve(day, iterations=10 * num_customers, threads=1).population[0], batch)
        workload = partial(_costs, day, rows), rows.size
        yield from _timings(day, {f"working day, {num_stations} chargers": workload}, backends)


def _timings(instance: fp.Instance, workloads: dict[str, Workload], backends: list[str]) -> Iterator[dict[str, Any]]:
    for name, (run, customers) in workloads.items():
        expected = run(backend="cpu")
        for backend in backends:
            timings = [common.timed(partial(run, backend=backend, threads=1)) for _ in range(3)]
            yield {
                "instance": instance.name,
                "workload": name,
                "backend": backend,
                "ns per customer": 1e9 * min(seconds for seconds, _ in timings) / customers,
                "equals the CPU": np.allclose(timings[0][1], expected, rtol=1e-9, atol=0),
            }
