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

# cxOrdered needs orders of 0..n-1.
first_orders = (fp.knn_permutations(instance, 24, seed=0) - 1).tolist()
population = toolbox.improve(map(creator.Order, first_orders))
for _ in range(20):
    children = toolbox.improve(algorithms.varOr(population, toolbox, 24, cxpb=0.9, mutpb=0.1))
    population = tools.selBest(population + children, 24)

best = fp.decode(instance, population[0])
print(f"cost {best.cost:.4f}", *best.routes, sep="\n")
