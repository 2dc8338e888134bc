"""How `solve` compares with the published solutions of JD Logistics' days in Beijing, each search on one thread.

It needs a folder of instances like jd200_1.txt, each beside its solution, like jd200_1.solution.txt. docs/study.md says
where they are from.
"""

import argparse
from pathlib import Path
from typing import Any

import pandas as pd

import fpscp_gpu as fp

from . import common

_SOLUTION = ".solution.txt"


def search(solution_path: Path, seconds: float, seed: int) -> dict[str, Any]:
    instance = fp.read_instance(solution_path.with_name(solution_path.name.replace(_SOLUTION, ".txt")))
    plan = fp.read_solution(solution_path, instance)
    published = fp.check_solution(instance, plan)
    cost = fp.check_solution(instance, fp.solve(instance, seconds=seconds, seed=seed, threads=1).best)
    return {
        "instance": instance.name,
        "published": published,
        "redecoded": fp.redecode(instance, plan, backend="cpu").cost,
        "solve": cost,
        "gap, %": 100 * (cost / published - 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.real_roads", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=60, help="default: %(default)s")
    parser.add_argument("--seeds", type=int, default=3, help="default: %(default)s")
    common.add_jobs_option(parser)
    options = parser.parse_args()
    paths = sorted(options.folder.glob(f"*{_SOLUTION}"))
    if not paths:
        parser.error(f"{options.folder} has no file named like *{_SOLUTION}; name the folder of the JD instances")
    jobs = [(path, options.seconds, seed) for path in paths for seed in range(options.seeds)]
    runs = pd.DataFrame(common.in_processes(search, jobs, options.jobs)).groupby("instance")
    table = runs.mean().assign(**{"worst gap, %": runs["gap, %"].max()})
    print(common.machine(), "Means over the seeds:", table.to_markdown(floatfmt=",.2f"), sep="\n\n")


if __name__ == "__main__":
    main()
