"""Runs one search per worker of a Dask cluster, each with its own seed, and keeps the best.

Usage: python examples/dask_seeds.py [INSTANCE] [--scheduler ADDRESS] [--seconds 60]
"""

import argparse

from distributed import Client

import fpscp_gpu as fp

if __name__ == "__main__":  # Local workers import this file.
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?")
    parser.add_argument("--scheduler", help="default: two workers on this machine")
    parser.add_argument("--seconds", type=float, default=1)
    options = parser.parse_args()
    instance = fp.read_instance(options.instance) if options.instance else fp.random_instance(100, seed=0)

    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with Client(options.scheduler) if options.scheduler else Client(**local) as client:
        searches = [
            client.submit(fp.solve, instance, seconds=options.seconds, seed=seed, threads=threads, workers=[worker])
            for seed, (worker, threads) in enumerate(client.nthreads().items())
        ]
        best = min((result.best for result in client.gather(searches)), key=lambda solution: solution.cost)
    print(f"cost {best.cost:.4f}", *best.routes, sep="\n")
