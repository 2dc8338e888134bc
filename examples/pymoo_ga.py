"""A genetic algorithm in pymoo. Usage: python examples/pymoo_ga.py [INSTANCE]"""

import sys

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.optimize import minimize

import fpscp_gpu as fp
from fpscp_gpu.integrations.pymoo import BatchOrderCrossover, ImprovingRepair, KnnSampling, RoutingProblem

instance = fp.read_instance(sys.argv[1]) if sys.argv[1:] else fp.random_instance(40, cargo_capacity=60, seed=0)
algorithm = GA(
    24, KnnSampling(), crossover=BatchOrderCrossover(), mutation=InversionMutation(), repair=ImprovingRepair()
)
result = minimize(RoutingProblem(instance), algorithm, ("n_gen", 20), seed=0)
if result.X is None:
    sys.exit("no order was feasible")

best = fp.decode(instance, result.opt[0].X)
print(f"cost {best.cost:.4f}", *best.routes, sep="\n")
