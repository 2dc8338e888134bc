"""The linear split, then frvcpy (Kullman, Froger, Mendoza and Goodson, 2021) on each route."""

import numpy as np
from frvcpy.solver import Solver
from numpy.typing import NDArray

import fpscp_gpu as fp

# frvcpy minimises time. Travel time is distance here, and a full charge takes next to none.
_CHARGING_TIME = 1e-9

# frvcpy drops a label if its charge plus the energy used exceeds the battery. After a full charge that sum is the
# battery itself, up to rounding, so with fractions it misses optima. Whole units make that rare.
_BATTERY = 2.0**40


class Frvcpy:
    def __init__(self, instance: fp.Instance) -> None:
        self.instance = instance
        # FR-FLA may charge at the depot, so a copy of it is one more station.
        self._stations = [*range(instance.num_customers + 1, instance.num_nodes), 0]

    def costs(self, rows: NDArray[np.int32]) -> NDArray[np.float64]:
        return np.array([sum(map(self.route_cost, fp.split(self.instance, row).routes)) for row in rows])

    def route_cost(self, route: list[int]) -> float:
        """Charge one route. frvcpy gets only this route's nodes, because it sets up per node at every call."""
        nodes, battery = np.array(route[:-1] + self._stations), _BATTERY
        distance, energy = self.instance.legs(nodes[:, None], nodes)
        energy = np.floor(energy / self.instance.battery_capacity * battery)
        problem = {
            "time_matrix": distance.tolist(),
            "energy_matrix": energy.tolist(),
            "max_q": battery,
            "css": [{"node_id": node, "cs_type": 0} for node in range(len(route) - 1, len(nodes))],
            "breakpoints_by_type": [{"cs_type": 0, "time": [0, _CHARGING_TIME], "charge": [0, battery]}],
        }
        duration, stops = Solver(problem, [*range(len(route) - 1), 0], battery).solve()
        if duration == np.inf:
            return np.inf
        walk = [node for node, _ in stops]
        return float(distance[walk[:-1], walk[1:]].sum())
