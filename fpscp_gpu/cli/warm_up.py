"""`fpscp warm-up`"""

import time
from argparse import Namespace

from ..decoding.fixed_routes import split
from ..generate import knn_permutations, random_instance
from ..search.improve import improve_batch
from ..search.solve import solve
from .report import Report


def run(_options: Namespace) -> Report:
    started = time.perf_counter()
    untimed = random_instance(8, 2, seed=0)
    rows = knn_permutations(untimed, 1, seed=0)
    split(untimed, rows[0])
    for instance in (untimed, untimed.replace(vehicle_cost=1)):
        solve(instance, iterations=1, threads=1)
        improve_batch(instance, rows, threads=1)
    seconds = time.perf_counter() - started
    return Report({"seconds": seconds}, [f"every CPU kernel is compiled and cached, after {seconds:.1f} s"])
