"""Every kind of call on every model, on the GPU and on the CPU."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import fpscp_gpu as fp
from benchmarks import common, workloads
from fpscp_gpu.cli import bench
from fpscp_gpu.runtime.cuda.arrays import to_host
from fpscp_gpu.runtime.cuda.discovery import load_cupy

from .document import Line

_FEW_ROWS = 4  # For what is slow on the CPU, or checked row by row.
_BATCHES = {"A batch of instances": False, "A batch with windows": True}
_ITERATIONS = 60
_MOST_EXCESS = 0.25  # Of so short a search over the CPU's.

Check = Callable[[], dict[int | str, int]]  # It raises if the back ends differ, and returns the GPU's rungs.


def check_all(instances: list[fp.Instance], num_rows: int) -> Iterator[Line]:
    """Yield a line for each check. A check that fails does not stop the others."""
    for model, call, check in _checks(instances, num_rows):
        try:
            is_equal, remark = True, str(check() or "")
        except Exception as error:
            is_equal, remark = False, f"{type(error).__name__}: {error}"[:400]
        yield {"Model": model, "Call": call, "Equals the CPU": is_equal, "Rungs, or the error": remark}


def _checks(instances: list[fp.Instance], num_rows: int) -> Iterator[tuple[str, str, Check]]:
    for model, instance, distinct in _models():
        rows = np.resize(distinct, (num_rows, instance.num_customers))
        yield from ((model, call, check) for call, check in _decodings(instance, rows).items())
        yield model, "route_costs", partial(_evaluates_routes_alike, instance, rows)
        yield model, "a generation", partial(_breeds_and_improves, instance, rows[:_FEW_ROWS])
        yield model, "solve", partial(_solves, instance)
    for model, has_windows in _BATCHES.items():
        batch = bench.many_instances(_FEW_ROWS, has_windows)
        orders = fp.random_permutations(batch, num_rows // len(batch) + 1, seed=0)
        yield from ((model, call, check) for call, check in _decodings(batch, orders).items())
        yield model, "a generation", partial(_breeds_and_improves, batch, orders[:, :2])
        yield model, "solve_batch", partial(_solves_many, batch)
    for instance in instances:
        for kind, name in common.KIND_NAMES.items():
            rows = common.population(instance, kind, num_rows)
            yield instance.name, f"{name} rows", partial(_decodes_alike, instance, rows, on_device=True)
        yield instance.name, "sample_permutations", partial(_samples_alike, instance, num_rows)
        for method in ("fr-fla", "ss-fr-fla"):
            yield instance.name, method, partial(_decodes_alike, instance, rows, on_device=False, method=method)


def _models() -> Iterator[bench.Model]:
    """Yield the models of `fpscp bench`, roads, and routes of so many stops that the general engine labels forward."""
    first, *others = bench.models()
    yield from (first, *others)
    yield "A road matrix", workloads.on_roads(first[1]), first[2]
    long = fp.random_instance(100, 12, cargo_capacity=np.inf, battery_capacity=1.3, seed=0)
    yield "Long routes", long.replace(charging=fp.Charging(rate=3)), fp.random_permutations(long, 64, seed=0)


def _decodings(instance: fp.Instance | fp.InstanceBatch, rows: Any) -> dict[str, Check]:
    decode = partial(_decodes_alike, instance, rows)
    return {
        "rows on the host": partial(decode, on_device=False),
        "rows on the device": partial(decode, on_device=True),
        "routes, metrics": partial(decode, on_device=True, routes=True, metrics=True),
        "best": partial(decode, on_device=True, best=3),
        "limit": partial(_limits_alike, instance, rows),
        "starts": partial(
            decode, on_device=True, starts=np.broadcast_to(np.arange(rows.shape[-1]) % 2 == 0, rows.shape)
        ),
    }


def _assert_equal(instance: fp.Instance | fp.InstanceBatch, found: Any, expected: Any) -> None:
    """Compare two decodings. The paper's model works in integers, so there it is bit for bit."""
    np.testing.assert_allclose(to_host(found), expected, rtol=1e-9 if instance.is_timed else 0, atol=0)


def _decodes_alike(
    instance: fp.Instance | fp.InstanceBatch, rows: Any, on_device: bool, **options: Any
) -> dict[int | str, int]:
    found = fp.decode_batch(instance, load_cupy().asarray(rows) if on_device else rows, backend="cuda", **options)
    expected = fp.decode_batch(instance, rows, backend="cpu", **options)
    _assert_equal(instance, found.costs, expected.costs)
    if found.metrics is None or expected.metrics is None:
        return found.rungs
    if instance.is_timed:  # Equally cheap plans may differ.
        for row in map(tuple, np.argwhere(expected.feasible)[-_FEW_ROWS:].tolist()):
            own = instance if isinstance(instance, fp.Instance) else instance[row[0]]
            plan = found.solution(row)
            stated = to_host(found.metrics.distance)[row], to_host(found.metrics.charged)[row]
            driven = fp.check_solution(own, plan), plan.distance, sum(plan.charges or ())
            np.testing.assert_allclose(np.array(driven), (expected.costs[row], *stated), rtol=1e-9, atol=1e-9)
    else:
        np.testing.assert_array_equal(found.nodes, expected.nodes)
        np.testing.assert_array_equal(to_host(found.starts), expected.starts)
        np.testing.assert_allclose([to_host(column) for column in found.metrics], expected.metrics, rtol=1e-12)
    return found.rungs


def _limits_alike(instance: fp.Instance | fp.InstanceBatch, rows: Any) -> dict[int | str, int]:
    """Check `limit`. The limit lies well between two costs, so that no rounding decides."""
    costs = np.sort(fp.decode_batch(instance, rows, backend="cpu").costs, axis=None)
    return _decodes_alike(instance, rows, on_device=False, limit=costs[len(costs) // 4] * (1 + 1e-6))


def _evaluates_routes_alike(instance: fp.Instance, rows: Any) -> dict[int | str, int]:
    routes = rows[:, :5]
    _assert_equal(instance, *(fp.route_costs(instance, routes, backend=backend) for backend in ("cuda", "cpu")))
    return {}


def _samples_alike(instance: fp.Instance, count: int) -> dict[int | str, int]:
    """Check drawn tours. In single precision the weights of long arcs are subnormal, which a GPU must not flush."""
    weights = bench.nearness_of(instance)
    for each in (weights, (weights / weights.min() * 1e-44).astype(np.float32)):
        found = fp.sample_permutations(load_cupy().asarray(each), count, seed=0)
        np.testing.assert_array_equal(to_host(found), fp.sample_permutations(each, count, seed=0))
    return {}


def _breeds_and_improves(instance: fp.Instance | fp.InstanceBatch, rows: Any) -> dict[int | str, int]:
    """Check a generation.

    The back ends improve rows differently, so the GPU's rows are held against their own exact costs.
    """
    parents = np.random.default_rng(0).integers(rows.shape[-2], size=(*rows.shape[:-1], 2))
    children = fp.order_crossover(load_cupy().asarray(rows), parents, seed=0)
    np.testing.assert_array_equal(to_host(children), fp.order_crossover(rows, parents, seed=0))
    better = fp.improve_batch(instance, children, effort=0.2, backend="cuda")
    before, after = (fp.decode_batch(instance, each, backend="cpu").costs for each in (children, better.perms))
    _assert_equal(instance, better.costs, after)
    if not (after <= before * (1 + 1e-9)).all():
        raise AssertionError(f"rows that cost {before} have come back at {after}")
    return better.rungs


def _solves(instance: fp.Instance) -> dict[int | str, int]:
    """Check a short search. Its plan must pass the checker, and cost about what the CPU's does."""
    with warnings.catch_warnings(action="error", category=fp.BackendWarning):
        found, expected = (
            fp.solve(instance, iterations=_ITERATIONS, chains=2, backend=each) for each in ("cuda", "cpu")
        )
    np.testing.assert_allclose(fp.check_solution(instance, found.best), found.best.cost, rtol=1e-9)
    np.testing.assert_array_less(found.best.cost, (1 + _MOST_EXCESS) * expected.best.cost)
    return {}


def _solves_many(batch: fp.InstanceBatch) -> dict[int | str, int]:
    found, expected = (fp.solve_batch(batch, iterations=_ITERATIONS, backend=each) for each in ("cuda", "cpu"))
    _assert_equal(batch, found.costs, fp.decode_batch(batch, found.perms, backend="cpu").costs)
    np.testing.assert_array_less(found.costs[expected.feasible], (1 + _MOST_EXCESS) * expected.costs[expected.feasible])
    return found.rungs
