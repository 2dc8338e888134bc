"""Instances per second of `solve_batch` and of PyVRP, at equal mean cost, on random instances without a battery.

The instances are those on which neural solvers are compared: the depot and the customers are
uniform in the unit square, demands are 1 to 9, and a vehicle carries 50. Each solver runs on all of them with several
budgets. Our speed at the mean cost of each of PyVRP's runs is then interpolated, on a logarithmic scale.
"""

import argparse
import runpy
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fpscp_gpu as fp

from . import common

_CAPACITY = 50


def draw(count: int, num_customers: int, seed: int) -> fp.InstanceBatch:
    rng = np.random.default_rng(seed)
    points, demands = rng.random((count, 1 + num_customers, 2)), rng.integers(1, 10, (count, num_customers))
    return fp.InstanceBatch(points[:, 0], points[:, 1:], demands, cargo_capacity=_CAPACITY)


def by_pyvrp(batch: fp.InstanceBatch, iterations: int) -> tuple[float, float]:
    """Return the sum of the costs, and the seconds that PyVRP has taken. Our checker gives the costs, off the clock."""
    from pyvrp.stop import MaxIterations

    solve = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "pyvrp_routes.py"))["routes_without_charging"]
    costs = seconds = 0.0
    for index in range(len(batch)):
        spent, routes = common.timed(solve, batch[index], MaxIterations(iterations), index)
        costs, seconds = costs + fp.check_solution(batch[index], routes), seconds + spent
    return costs, seconds


def runs(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """Yield a line for each solver and budget. Each of our runs has a new batch, so that its tables count too."""
    sizes = options.instances, options.customers, options.seed
    for iterations in options.pyvrp:
        parts = np.array_split(np.arange(options.instances), min(options.jobs, options.instances))
        jobs = [(draw(*sizes)[part], iterations) for part in parts]
        costs, seconds = np.transpose(common.in_processes(by_pyvrp, jobs, options.jobs))
        yield _line("PyVRP", iterations, costs.sum() / options.instances, options.instances / seconds.mean())
    for backend in ("cpu", "cuda") if common.has_physical_gpu() else ("cpu",):
        settings: dict[str, Any] = {"backend": backend, "threads": options.jobs}
        fp.solve_batch(draw(2, *sizes[1:]), iterations=1, **settings)  # This compiles.
        for iterations in options.iterations:
            batch, started = draw(*sizes), time.perf_counter()
            found = fp.solve_batch(batch, iterations=iterations, **settings)
            yield _line(backend, iterations, found.costs.mean(), len(batch) / (time.perf_counter() - started))


def _line(solver: str, iterations: int, cost: float, rate: float) -> dict[str, Any]:
    return {"solver": solver, "iterations": iterations, "mean cost": cost, "instances/s": rate}


def rate_at(cost: float, costs: Sequence[float], rates: Sequence[float]) -> float:
    """Interpolate a solver's speed at a mean cost, or return NaN if its runs do not lie on both sides of that."""
    order = np.argsort(costs)
    return float(np.exp(np.interp(cost, np.take(costs, order), np.log(np.take(rates, order)), np.nan, np.nan)))


def at_equal_cost(table: pd.DataFrame) -> pd.DataFrame:
    peer = table[table.solver == "PyVRP"]
    compared = pd.DataFrame({"mean cost": peer["mean cost"], "PyVRP, instances/s": peer["instances/s"]})
    for solver, own in table[table.solver != "PyVRP"].groupby("solver"):
        costs, rates = own["mean cost"].tolist(), own["instances/s"].tolist()
        compared[f"{solver}, instances/s"] = [rate_at(cost, costs, rates) for cost in peer["mean cost"]]
    return compared


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.many_instances", description=__doc__)
    parser.add_argument("--instances", type=int, default=1000, help="default: %(default)s")
    parser.add_argument("--customers", type=int, default=100, help="default: %(default)s")
    parser.add_argument("--pyvrp", type=int, nargs="*", default=[50, 200], help="its iterations; none to leave it out")
    parser.add_argument("--iterations", type=int, nargs="+", default=[300, 1000, 3000, 10_000], help="ours")
    parser.add_argument("--seed", type=int, default=0)
    common.add_jobs_option(parser)
    options = parser.parse_args()
    table = pd.DataFrame(runs(options))
    print(common.machine(), table.to_markdown(index=False, floatfmt=".4g"), sep="\n\n")
    if options.pyvrp:
        print("", at_equal_cost(table).to_markdown(index=False, floatfmt=".4g"), sep="\n")


if __name__ == "__main__":
    main()
