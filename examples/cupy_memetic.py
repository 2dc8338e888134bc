"""A memetic algorithm whose population never leaves the GPU. With --numpy the same code runs on the CPU.

Usage: python examples/cupy_memetic.py [INSTANCE] [--size 1024] [--generations 100] [--numpy]
"""

import argparse
import importlib

import numpy as np

import fpscp_gpu as fp

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("instance", nargs="?")
parser.add_argument("--size", type=int, default=8)
parser.add_argument("--generations", type=int, default=4)
parser.add_argument("--numpy", action="store_true")
options = parser.parse_args()
instance = fp.read_instance(options.instance) if options.instance else fp.random_instance(40, cargo_capacity=60, seed=0)
xp = importlib.import_module("numpy" if options.numpy else "cupy")

rng = np.random.default_rng(0)  # As a seed, it is a new one in every call.
first = fp.improve_batch(instance, xp.asarray(fp.knn_permutations(instance, options.size, seed=rng)), seed=rng)
rows, costs = first.perms, first.costs
for _ in range(options.generations):
    # The best rows survive, but those that only repeat a cost come last.
    ranking = xp.argsort(costs)
    rows, costs = rows[ranking], costs[ranking]
    merits = xp.concatenate([costs[:1], xp.where(costs[1:] == costs[:-1], xp.inf, costs[1:])])
    survivors = xp.argsort(merits)[: options.size]
    rows, costs = rows[survivors], costs[survivors]

    # The rows are in order of merit, so the lower of two indices wins a tournament.
    parents = rng.integers(options.size, size=(options.size, 2, 2)).min(axis=2)
    children = fp.improve_batch(instance, fp.order_crossover(rows, parents, seed=rng), seed=rng)
    rows, costs = xp.concatenate([rows, children.perms]), xp.concatenate([costs, children.costs])

best = fp.decode(instance, rows[int(costs.argmin())])
print(f"cost {best.cost:.4f}", *best.routes, sep="\n")
