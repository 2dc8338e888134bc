"""The paper's four sweeps of the widest front, for the plain algorithm and for ours."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

import fpscp_gpu as fp
from fpscp_gpu.runtime.cpu.pool import available_cores

from .comparators.algorithm1 import Algorithm1

SWEEPS: dict[str, list[Any]] = {
    "num_customers": list(range(10, 961, 50)),
    "num_stations": list(range(2, 20)),
    "battery_capacity": [tenths / 10 for tenths in range(14, 30)],
    "cargo_capacity": list(range(50, 291, 15)),
}


def run(k: int, quick: bool) -> pd.DataFrame:
    """Run the sweeps, with 32 instances of 32 permutations each at every point."""
    repeats = 2 if quick else 32
    points = [(name, value) for name, values in SWEEPS.items() for value in (values[:6:2] if quick else values)]

    def measure(point: tuple[str, Any]) -> list[dict[str, Any]]:
        rng, plain, ours = np.random.default_rng(points.index(point)), [], []
        for _ in range(repeats):
            instance = fp.random_instance(**dict([point]), seed=rng)
            rows = fp.knn_permutations(instance, repeats, k, seed=rng)
            plain.append(Algorithm1(instance).widest_fronts(rows))
            ours.append(fp.decode_batch(instance, rows, backend="cpu", threads=1, front_widths=True).widest_fronts)
        return [
            {"parameter": point[0], "value": point[1], "algorithm": name, "mean": np.mean(widths)}
            | dict(zip(("least", "q1", "q3", "most"), np.quantile(widths, [0, 0.25, 0.75, 1]), strict=True))
            for name, widths in (("algorithm-1", np.array(plain)), ("fp-fla", np.array(ours)))
        ]

    threads = ThreadPoolExecutor(available_cores())
    try:
        found = tqdm(threads.map(measure, points), "front sizes", len(points), disable=None)
        return pd.DataFrame([record for records in found for record in records])
    finally:
        threads.shutdown(cancel_futures=True)
