"""`fpscp bench`: whether a GPU agrees with the CPU on each model, and how fast both are."""

import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..decoding.batch import decode_batch
from ..generate import knn_permutations, random_instance
from ..generate.days import near_rows, working_day
from ..generate.sampling import sample_permutations
from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch
from ..model.result import BatchResult
from ..model.schedule import Schedule
from ..model.vehicle import Charging, VehicleType
from ..runtime.cuda.arrays import to_host
from ..runtime.cuda.discovery import load_cupy
from ..search.crossover import order_crossover
from ..search.improve import improve_batch
from ..search.solve import solve
from ..search.solve_batch import solve_batch
from . import info
from .report import Report

Model = tuple[str, Instance, NDArray[np.int32]]  # Its name, an instance, and distinct rows for that.
Work = Callable[[Any, NDArray[np.int32], str], BatchResult]  # It takes an instance or many, rows and a back end.

_DISTINCT_ROWS = 256
_INSTANCES = 32
_MOST_ROWS = 2**17
_ITERATIONS = 1000
_MOST_INSTANCES = 2**13
_COLUMNS = {
    "model": "Model",
    "cpu": "CPU, rows/s",
    "cuda": "GPU, rows/s",
    "cuda_rows": "GPU batch",
    "handed_over": "Handed to the CPU",
    "agrees": "Same costs",
}


def run(options: Namespace) -> Report:
    machine = info.run(options)
    has_gpu = machine.facts["backend"] == "cuda"
    measure = partial(_measure, has_gpu=has_gpu, seconds=options.seconds)
    every_model = list(models())
    results = [measure(*model, _decode) for model in every_model]
    _, plain, rows = every_model[0]
    results.append(measure("The best 1% of the paper's", plain, rows, _select))
    results.append(measure(f"{_INSTANCES} instances of the paper's", many_instances(_INSTANCES), rows, _decode_many))
    results.append(measure("The same with windows", many_instances(_INSTANCES, has_windows=True), rows, _decode_many))
    results.append(measure("Drawing and decoding the paper's", plain, rows, draw_and_decode))
    results.append(measure("A generation of the paper's", plain, improve_batch(plain, rows).perms, breed_and_educate))
    for name, has_windows in (("Solving instances of the paper's", False), ("Solving instances with windows", True)):
        results.append(_measure_solving(name, has_windows, has_gpu, options.seconds))
    lines = [*machine.lines, ""]
    lines += [_table_row(_COLUMNS.values()), "|---" * len(_COLUMNS) + "|"]
    lines += [_table_row(_cell(result.get(key)) for key in _COLUMNS) for result in results]
    lines += ["", f"The last two lines count instances, with {_ITERATIONS:,} iterations for each."]
    wrong = [result["model"] for result in results if result.get("agrees") is False]
    problem = f"the GPU's costs differ from the CPU's: {', '.join(wrong)}; please report this table" if wrong else ""
    return Report(machine.facts | {"models": results}, lines, problem=problem, is_backends_fault=True)


def models() -> Iterator[Model]:
    """Yield an instance of 100 customers for each model."""
    plain = random_instance(100, 10, seed=0)
    rows = knn_permutations(plain, _DISTINCT_ROWS, seed=0)
    yield "The paper's", plain, rows

    opens = np.random.default_rng(0).uniform(0, 2, 100)
    windows = Schedule(service_times=0.02, time_windows=np.c_[opens, opens + 3])
    yield "Windows, full recharging", plain.replace(schedule=windows, charging=Charging(rate=4)), rows
    curves = Charging(curves=[(0, 0), (1.6, 0.4), (2, 0.7)], recharge="partial")
    yield (
        "Charging curves",
        plain.replace(schedule=Schedule(depot_window=(0, 4)), charging=curves, objective="duration"),
        rows,
    )

    day = working_day(100, 50)
    rows = near_rows(solve(day, iterations=1000, threads=1).population[0], _DISTINCT_ROWS)
    yield "A generated day, 50 chargers", day, rows
    fleet = [VehicleType("electric", 4), VehicleType("diesel", battery_capacity=np.inf, unit_cost=1.4)]
    yield "The same with a mixed fleet", day.replace(fleet=fleet), rows
    van = VehicleType(load_factor=0.15, ceiling="90%", max_duration=10)
    yield "The same with side constraints", day.replace(fleet=[van], pickups=day.demands[::-1] / 2), rows
    noon = sum(day.schedule.depot_window) / 2
    van = VehicleType(
        cargo_capacity=float(np.max(day.cargo_capacity)) / 2, max_trips=3, reload_time=0.3, depot_rate=22,
        break_duration=0.5, break_window=(noon - 1.5, noon + 1.5), time_cost=20,
    )  # fmt: skip
    yield "The same with trips, a break and wages", day.replace(fleet=[van]), rows


def many_instances(count: int, has_windows: bool = False) -> InstanceBatch:
    """Draw instances with 100 customers and 10 stations each, in the unit square."""
    rng = np.random.default_rng(0)
    points = rng.random((count, 111, 2))
    demands = rng.integers(1, 10, (count, 100))
    settings: dict[str, Any] = {"cargo_capacity": 50, "battery_capacity": 2}
    if has_windows:
        opens = rng.uniform(0, 4, (count, 100))
        windows = np.stack([opens, opens + 2], axis=2)
        settings |= {"time_windows": windows, "service_times": 0.05, "charging_rate": 4, "recharge": "partial"}
    return InstanceBatch(points[:, 0], points[:, 1:101], demands, points[:, 101:], **settings)


def breed_and_educate(instance: Instance, rows: NDArray[np.int32], backend: str) -> BatchResult:
    """Run one generation, with as many children as rows. On a GPU the rows stay there."""
    rng = np.random.default_rng(0)
    population = load_cupy().asarray(rows) if backend == "cuda" else rows
    children = order_crossover(population, rng.integers(len(rows), size=(len(rows), 2)), seed=rng)
    return improve_batch(instance, children, seed=rng, backend=backend)


def nearness_of(instance: Instance) -> NDArray[np.float64]:
    """Return weights with which an ant colony might begin: the inverse cube of each arc's length."""
    nodes = np.arange(instance.num_customers + 1, dtype=np.int64)
    lengths = instance.legs(nodes[:, None], nodes)[0]
    return (lengths + lengths.mean() / 1000) ** -3.0


def draw_and_decode(instance: Instance, rows: NDArray[np.int32], backend: str) -> BatchResult:
    """Draw as many tours as there are rows, and decode them. On a GPU they stay there."""
    weights = load_cupy().asarray(nearness_of(instance)) if backend == "cuda" else nearness_of(instance)
    return decode_batch(instance, sample_permutations(weights, len(rows), seed=0), backend=backend)


def _decode(instance: Instance | InstanceBatch, rows: NDArray[np.int32], backend: str) -> BatchResult:
    return decode_batch(instance, rows, backend=backend)


def _select(instance: Instance, rows: NDArray[np.int32], backend: str) -> BatchResult:
    return decode_batch(instance, rows, backend=backend, best=-(-len(rows) // 100))


def _decode_many(batch: InstanceBatch, rows: NDArray[np.int32], backend: str) -> BatchResult:
    """Decode the rows as those of a batch of instances.

    The instances share the rows out. To each of them they are random orders.
    """
    return decode_batch(batch, rows.reshape(len(batch), -1, rows.shape[1]), backend=backend)


def _measure(
    name: str, instance: Instance | InstanceBatch, rows: NDArray[np.int32], work: Work, has_gpu: bool, seconds: float
) -> dict[str, Any]:
    result: dict[str, Any] = {"model": name}
    for backend in ("cpu", "cuda") if has_gpu else ("cpu",):
        count = len(instance) if isinstance(instance, InstanceBatch) else 2
        work(instance, rows[:count], backend)
        while True:  # Until a call takes long enough to be timed.
            batch = np.resize(rows, (count, rows.shape[1]))
            started = time.perf_counter()
            done = work(instance, batch, backend)
            spent = time.perf_counter() - started
            if spent >= seconds / 2 or count >= _MOST_ROWS:
                break
            count *= 4
        started = time.perf_counter()
        work(instance, batch, backend)  # The first call of a size has also had to allocate its memory.
        result[backend] = count / min(spent, time.perf_counter() - started)
        if backend == "cuda":
            expected = work(instance, batch, "cpu") if done.perms is None else _decode(instance, done.perms, "cpu")
            result |= _verdict(count, done, expected)
    return result


def _measure_solving(name: str, has_windows: bool, has_gpu: bool, seconds: float) -> dict[str, Any]:
    """Time `solve_batch` on new instances, so that building their tables counts."""
    result: dict[str, Any] = {"model": name}
    for backend in ("cpu", "cuda") if has_gpu else ("cpu",):
        solve_batch(many_instances(count := 2, has_windows), iterations=1, backend=backend)
        while True:
            batch, started = many_instances(count, has_windows), time.perf_counter()
            found = solve_batch(batch, iterations=_ITERATIONS, backend=backend)
            spent = time.perf_counter() - started
            if spent >= seconds / 2 or count >= _MOST_INSTANCES:
                break
            count *= 4
        result[backend] = count / spent
        if backend == "cuda":
            result |= _verdict(count, found, _decode(batch, found.perms, "cpu"))
    return result


def _verdict(count: int, on_gpu: BatchResult, expected: BatchResult) -> dict[str, Any]:
    agrees = np.allclose(to_host(on_gpu.costs), expected.costs, rtol=1e-9, atol=0)
    return {"cuda_rows": count, "handed_over": on_gpu.rungs.get("cpu", 0), "agrees": bool(agrees)}


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    return f"{value:,.0f}" if isinstance(value, int | float) else str(value or "-")


def _table_row(cells: Any) -> str:
    return f"| {' | '.join(cells)} |"
