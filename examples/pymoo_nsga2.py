"""Distance against the latest return, by NSGA-II in pymoo. Usage: python examples/pymoo_nsga2.py [INSTANCE]"""

import sys

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.optimize import minimize

import fpscp_gpu as fp
from fpscp_gpu.integrations.pymoo import BatchOrderCrossover, KnnSampling, RoutingProblem

instance = fp.read_instance(sys.argv[1]) if sys.argv[1:] else fp.random_instance(40, cargo_capacity=60, seed=0)
problem = RoutingProblem(instance, objectives=("distance", "latest_return"))
algorithm = NSGA2(100, KnnSampling(), crossover=BatchOrderCrossover(), mutation=InversionMutation())
result = minimize(problem, algorithm, ("n_gen", 100), seed=0)
if result.X is None:
    sys.exit("no order was feasible")

for distance, latest_return in sorted(set(map(tuple, result.F.round(4).tolist()))):
    print(f"distance {distance:.4f}, all back by {latest_return:.4f}", file=sys.stderr)
shortest = fp.decode(instance, result.X[result.F[:, 0].argmin()])
print(f"cost {shortest.cost:.4f}", *shortest.routes, sep="\n")
