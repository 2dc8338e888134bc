"""A biased random-key genetic algorithm that never leaves the GPU.

Usage: python examples/cupy_random_keys.py [INSTANCE] [--size 4096] [--generations 300]
"""

import argparse

import cupy as cp

import fpscp_gpu as fp

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("instance", nargs="?")
parser.add_argument("--size", type=int, default=128)
parser.add_argument("--generations", type=int, default=20)
options = parser.parse_args()
instance = fp.read_instance(options.instance) if options.instance else fp.random_instance(20, cargo_capacity=60, seed=0)

rng, n = cp.random.default_rng(0), instance.num_customers
elites, mutants = options.size // 5, options.size // 10
children = options.size - elites - mutants
keys = rng.random((options.size, n), dtype=cp.float32)
for _ in range(options.generations):
    result = fp.decode_batch(instance, cp.argsort(keys, axis=1), backend="cuda")
    keys = keys[cp.argsort(result.costs)]
    fit, other = keys[rng.integers(0, elites, children)], keys[rng.integers(elites, options.size, children)]
    offspring = cp.where(rng.random((children, n), dtype=cp.float32) < 0.7, fit, other)
    keys = cp.concatenate([keys[:elites], offspring, rng.random((mutants, n), dtype=cp.float32)])

best = result.solution(result.costs.argmin())
print(f"cost {best.cost:.4f}", *best.routes, sep="\n")
