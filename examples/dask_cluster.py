"""Decodes one batch on a Dask cluster. Usage: python examples/dask_cluster.py [SCHEDULER_ADDRESS]"""

import sys

from distributed import Client

import fpscp_gpu as fp
from fpscp_gpu.integrations.dask import ClusterDecoder

if __name__ == "__main__":  # Local workers import this file.
    instance = fp.random_instance(200, seed=0)
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        Client(sys.argv[1]) if sys.argv[1:] else Client(**local) as client,
        ClusterDecoder(client, instance) as cluster,
    ):
        result = cluster.decode_batch(fp.knn_permutations(instance, 5000, seed=0))

    best = result.solution(result.costs.argmin())
    print(f"cost {best.cost:.4f}", *best.routes, sep="\n")
