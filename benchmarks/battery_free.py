"""How close `solve` comes to the best known costs of instances without a battery, each search on one thread.

An instance's best cost is that of the .sol file beside it, or else its line in best-known.csv two folders up, which
has the columns `file` and `best`.
"""

import argparse
from pathlib import Path
from typing import Any

import pandas as pd

import fpscp_gpu as fp

from . import common


def best_known(path: Path, instance: fp.Instance) -> float:
    if (solution := path.with_suffix(".sol")).exists():
        return fp.check_solution(instance, fp.read_solution(solution, instance))
    listed = pd.read_csv(path.parents[1] / "best-known.csv", index_col="file")
    return float(listed.best[f"{path.parent.name}/{path.name}"])


def search(path: Path, seconds: float, seed: int) -> dict[str, Any]:
    instance = fp.read_instance(path)
    best = best_known(path, instance)
    cost = fp.check_solution(instance, fp.solve(instance, seconds=seconds, seed=seed, threads=1).best)
    return {"set": path.parent.name, "instance": path.stem, "cost": cost, "gap, %": 100 * (cost / best - 1)}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.battery_free", description=__doc__)
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=30, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0)
    common.add_jobs_option(parser)
    options = parser.parse_args()
    jobs = [(path.resolve(), options.seconds, options.seed) for path in options.instances]
    common.print_gaps_by_set(pd.DataFrame(common.in_processes(search, jobs, options.jobs)))


if __name__ == "__main__":
    main()
