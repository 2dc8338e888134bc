"""What one order of the customers costs over thousands of scenarios of demand, with its routes fixed or split anew.

Usage: python examples/demand_scenarios.py [--scenarios 100000] [--backend cuda]
"""

import argparse

import numpy as np

import fpscp_gpu as fp

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenarios", type=int, default=2000)
parser.add_argument("--backend", default="auto")
options = parser.parse_args()

# A plan for the expected demands.
rng = np.random.default_rng(0)
depot, customers, stations = (0.5, 0.5), rng.random((20, 2)), rng.random((4, 2))
expected = rng.uniform(2, 8, 20)
instance = fp.Instance.from_coordinates(depot, customers, expected, stations, cargo_capacity=30, battery_capacity=1.5)
order = fp.solve(instance, iterations=5000, threads=1).population[:1]
planned = fp.decode_batch(instance, order, routes=True)
print(f"planned: {planned.costs[0]:.3f} with {planned.starts.sum()} routes")

# Only the demands have an axis of scenarios, so the map and its tables exist once. The one order goes to them all.
demands = rng.poisson(expected, (options.scenarios, 20))
scenarios = fp.InstanceBatch(depot, customers, demands, stations, cargo_capacity=30, battery_capacity=1.5)

# With the planned routes, a scenario is infeasible if it overloads any of them.
fixed = fp.decode_batch(scenarios, order, starts=planned.starts, backend=options.backend)
print(f"fixed routes: they hold in {fixed.feasible.mean():.0%} of the scenarios")

# If the demands are known by the morning, the same order can be split and charged anew for each.
split_anew = fp.decode_batch(scenarios, order, metrics=True, backend=options.backend)
costs, routes = split_anew.costs, split_anew.starts.sum(axis=1)
print(f"split anew: {costs.mean():.3f} on average, and in 95% at most {np.quantile(costs, 0.95):.3f}")
print(f"that takes {routes.min()} to {routes.max()} routes")
