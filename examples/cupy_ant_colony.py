"""A MAX-MIN ant colony that never leaves the GPU: tours, costs and pheromone stay there. --numpy runs it on the CPU.

Usage: python examples/cupy_ant_colony.py [INSTANCE] [--ants 2048] [--generations 1000] [--numpy]
"""

import argparse
import importlib

import numpy as np

import fpscp_gpu as fp

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("instance", nargs="?")
parser.add_argument("--ants", type=int, default=24)
parser.add_argument("--generations", type=int, default=30)
parser.add_argument("--numpy", action="store_true")
options = parser.parse_args()
instance = fp.read_instance(options.instance) if options.instance else fp.random_instance(40, cargo_capacity=60, seed=0)
xp = importlib.import_module("numpy" if options.numpy else "cupy")

EVAPORATION, LEAST_PHEROMONE = 0.15, 1 / instance.num_customers
nodes = np.arange(instance.num_customers + 1)
lengths = instance.legs(nodes[:, None], nodes)[0]
nearness = xp.asarray((lengths + lengths.mean() / 100) ** -4.0)
pheromone = xp.asarray(np.ones(lengths.shape))
best_tour, best_starts, best_cost = xp.asarray(nodes[1:]), xp.asarray(nodes[1:] > 0), xp.asarray(np.inf)

for generation in range(options.generations):
    tours = fp.sample_permutations(pheromone * nearness, options.ants, seed=generation)
    ants = fp.decode_batch(instance, tours, metrics=True)
    leader = ants.costs.argmin()
    is_better = ants.costs[leader] < best_cost
    best_tour = xp.where(is_better, tours[leader], best_tour)
    best_starts = xp.where(is_better, ants.starts[leader], best_starts)
    best_cost = xp.where(is_better, ants.costs[leader], best_cost)

    # The best plan marks the arcs that it drives. A route's first customer follows the depot, not the one before.
    origins = xp.where(best_starts, 0, xp.concatenate([best_tour[:1], best_tour[:-1]]))
    pheromone = xp.maximum(pheromone * (1 - EVAPORATION), LEAST_PHEROMONE)
    pheromone[origins, best_tour] += EVAPORATION
    pheromone[best_tour, origins] += EVAPORATION

best = fp.decode(instance, best_tour)
print(f"cost {best.cost:.4f}", *best.routes, sep="\n")
