"""How close `solve` comes to the published costs with pickups, and with energy by load, each search on one thread.

It needs a folder with rules/pickups.jsonl, rules/cec2020-stated.csv and the instances that they name; docs/study.md
says where they are from. A search gets a second for every five customers.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import fpscp_gpu as fp

from . import common


class Case(NamedTuple):
    source: str
    instance: fp.Instance
    published: float


def cases_in(folder: Path) -> Iterator[Case]:
    """Yield every third instance with pickups, and all of CEC-2020."""
    for line in map(json.loads, (folder / "rules/pickups.jsonl").read_text().splitlines()[::3]):
        instance = fp.read_instance(folder / line["file"], recharge="partial", vehicle_cost=1000)
        yield Case("pickups", instance.replace(demands=line["deliveries"], pickups=line["pickups"]), line["value"])
    for name, stated in pd.read_csv(folder / "rules/cec2020-stated.csv").itertuples(index=False):
        path = folder / "cec2020" / f"{name}.evrp"
        yield Case("cec2020", fp.read_instance(path, load_factor=1, leaves_full=True, rounded=True), stated)


def search(case: Case, most_seconds: float, seed: int) -> dict[str, Any]:
    instance = case.instance
    seconds = min(instance.num_customers / 5, most_seconds)
    cost = fp.check_solution(instance, fp.solve(instance, seconds=seconds, seed=seed, threads=1).best)
    return {"set": case.source, "instance": instance.name, "cost": cost, "gap, %": 100 * (cost / case.published - 1)}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.side_constraint_quality", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--most-seconds", type=float, default=30, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0)
    common.add_jobs_option(parser)
    options = parser.parse_args()
    jobs = [(case, options.most_seconds, options.seed) for case in cases_in(options.folder)]
    common.print_gaps_by_set(pd.DataFrame(common.in_processes(search, jobs, options.jobs)))


if __name__ == "__main__":
    main()
