"""Makes PyVRP's routes electric. Usage: python examples/pyvrp_routes.py [INSTANCE] [--seconds 30]"""

import argparse

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime, StoppingCriterion

import fpscp_gpu as fp


def routes_without_charging(instance: fp.Instance, stop: StoppingCriterion, seed: int = 0) -> list[list[int]]:
    """Solve the instance without its battery.

    PyVRP takes whole numbers. Loads are rounded so that its routes also fit the true capacity.
    """
    assert instance.coordinates is not None
    nodes = np.arange(instance.num_customers + 1)
    distances = instance.legs(nodes[:, None], nodes)[0]
    distances = np.rint(distances * 1e4 / distances.max()).astype(np.int64)
    per_load = 1 if (instance.demands % 1 == 0).all() else 1000 / instance.demands.max()
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in instance.coordinates[nodes]],
        clients=[pyvrp.Client(c, [int(np.ceil(load * per_load))]) for c, load in enumerate(instance.demands, 1)],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(instance.num_customers, [int(instance.cargo_capacity * per_load)])],
        distance_matrices=[distances],
        duration_matrices=[np.zeros_like(distances)],
    )
    best = pyvrp.solve(data, stop, seed=seed).best
    return [[visit.idx + 1 for visit in route.schedule() if visit.is_client()] for route in best.routes()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?")
    parser.add_argument("--seconds", type=float, default=1, help="for PyVRP")
    options = parser.parse_args()
    instance = fp.read_instance(options.instance) if options.instance else fp.random_instance(40, seed=0)

    routes = routes_without_charging(instance, MaxRuntime(options.seconds))
    solution = fp.redecode(instance, routes)
    print(f"cost {fp.check_solution(instance, solution):.4f}", *solution.routes, sep="\n")


if __name__ == "__main__":
    main()
