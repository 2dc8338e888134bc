"""A quick check of a GPU against the CPU, as a guard against a miscompiled kernel."""

from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from ...errors import BackendError
from ...generate import random_instance, random_permutations
from ...instance import Instance
from ...runtime.cuda import driver as cuda
from ...runtime.cuda.discovery import load_cupy
from ...runtime.outcome import Request
from . import decoder as cpu
from .tables import Variant


def verify_device(index: int) -> None:
    """Every kernel, method and kind of instance, with more customers and stations than a warp has lanes."""
    plane = random_instance(36, 33, cargo_capacity=60, battery_capacity=0.9, seed=1)
    nodes = np.r_[:37, 37:70:4]
    hills = np.random.default_rng(1).uniform(0.3, 1.1, (len(nodes), len(nodes)))
    distances = plane.legs(nodes[:, None], nodes)[0] * hills
    roads = Instance.from_matrix(distances, plane.demands, cargo_capacity=60, battery_capacity=0.9, energy=distances.T)
    host_rows = random_permutations(plane, 2, seed=1).astype(np.uint16)
    cupy = load_cupy()
    with cupy.cuda.Device(index):
        rows = cuda.narrow(cupy.asarray(host_rows.astype(np.int64)))

    for instance, split_first, single_stop, routes in [
        (plane, False, False, False),
        (plane, True, True, False),
        (plane, True, False, True),
        (roads, False, False, True),
    ]:
        variant, request = Variant(single_stop), Request(1, split_first, routes, widths=True)
        expected = cpu.decode(instance, variant, request, host_rows, threads=1)
        found = cuda.decode(instance, variant, request, rows, [index], _unfinished)
        costs = cuda.to_host(found.costs)
        pairs = (costs, expected.costs), (found.widths, expected.widths), (found.tours().nodes, expected.tours().nodes)
        if not all(np.array_equal(*pair) for pair in pairs):
            raise BackendError(
                f"GPU {index} fails the known-answer check, with costs {costs} for {expected.costs}; "
                "update the driver and CuPy, and report it with the output of `fpscp info`"
            )


def _unfinished(_rows: NDArray[np.uint16]) -> NoReturn:
    raise MemoryError("the known-answer rows did not fit")
