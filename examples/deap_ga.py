"""A genetic algorithm in DEAP. Usage: python examples/deap_ga.py [INSTANCE]"""

import random
import sys

from deap import base, creator, tools

import fpscp_gpu as fp
from fpscp_gpu.integrations.deap import BatchEvaluator

instance = fp.read_instance(sys.argv[1]) if sys.argv[1:] else fp.random_instance(40, cargo_capacity=60, seed=0)
random.seed(0)
creator.create("Distance", base.Fitness, weights=(-1.0,))
creator.create("Order", list, fitness=creator.Distance)

toolbox = base.Toolbox()
BatchEvaluator(instance).register(toolbox)

first_orders = fp.knn_permutations(instance, 24, seed=0).tolist()
population = toolbox.improve(map(creator.Order, first_orders))
for _ in range(20):
    pairs = [tools.selTournament(population, 2, tournsize=2) for _ in range(24)]
    children = toolbox.improve(toolbox.breed(pairs))
    population = tools.selBest(population + children, 24)

best = fp.decode(instance, population[0])
print(f"cost {best.cost:.4f}", *best.routes, sep="\n")
