"""A genetic algorithm in DEAP. Usage: python examples/deap_ga.py [INSTANCE]"""

import random
import sys

from deap import algorithms, base, creator, tools

import fpscp_gpu as fp
from fpscp_gpu.integrations.deap import BatchEvaluator

instance = fp.read_instance(sys.argv[1]) if sys.argv[1:] else fp.random_instance(40, cargo_capacity=60, seed=0)
random.seed(0)
creator.create("Distance", base.Fitness, weights=(-1.0,))
creator.create("Order", list, fitness=creator.Distance)

toolbox = base.Toolbox()
BatchEvaluator(instance).register(toolbox)
toolbox.register("mate", tools.cxOrdered)
toolbox.register("mutate", tools.mutInversion)
toolbox.register("select", tools.selTournament, tournsize=3)

# cxOrdered needs orders of 0..n-1.
population = [creator.Order(row) for row in (fp.knn_permutations(instance, 100, seed=0) - 1).tolist()]
champions = tools.HallOfFame(1)
algorithms.eaMuPlusLambda(population, toolbox, 100, 100, 0.3, 0.7, 60, halloffame=champions, verbose=False)

best = fp.decode(instance, champions[0])
print(f"cost {best.cost:.4f}", *best.routes, sep="\n")
