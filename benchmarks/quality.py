"""How good the routes of `solve` are, beside other searches at equal time. All but the last run on one thread.

exact       solve, which judges routes by exact charging
one-stop    the same search with at most one stop per arc
no-battery  the same search without the battery
pyvrp       PyVRP, which has no battery either
gpu         solve on a GPU

The customer order that each ends with is decoded exactly.
"""

import runpy
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fpscp_gpu as fp

from . import common

SEARCHES = ("exact", "one-stop", "no-battery", "pyvrp", "gpu")


def search(instance: fp.Instance, name: str, seconds: float, seed: int) -> dict[str, Any]:
    routes: Any
    if name == "pyvrp":
        example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "pyvrp_routes.py"))
        routes, iterations = example["routes_without_charging"](instance, example["MaxRuntime"](seconds), seed), np.nan
    elif name == "gpu":
        result = fp.solve(instance, seconds=seconds, seed=seed, backend="cuda")
        routes, iterations = result.best, result.iterations
    else:
        seen = (
            instance.replace(battery_capacity=np.inf, stations=[], node_ids=None) if name == "no-battery" else instance
        )
        method = "ss-fr-fla" if name == "one-stop" else "fp-fla"
        result = fp.solve(seen, seconds=seconds, seed=seed, threads=1, method=method)
        routes, iterations = result.best, result.iterations
    solution = fp.redecode(instance, routes, backend="cpu")
    record = {"instance": instance.name, "search": name, "seed": seed, "iterations": iterations, "solution": solution}
    return record | {"cost": fp.check_solution(instance, solution)}


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Return mean gaps in percent, with the standard deviation over the seeds if there are several."""

    def cell(gaps: pd.Series) -> str:
        return f"{gaps.mean():+.2f}" + (f" ± {gaps.std():.2f}" if len(gaps) > 1 else "")

    table = runs.pivot_table("gap", "instance", "search", cell, sort=False)
    table.loc["mean"] = runs.groupby(["search", "seed"]).gap.mean().groupby("search").agg(cell)
    return table


def keep_the_best(runs: pd.DataFrame, folder: Path) -> None:
    for name, own in runs.groupby("instance"):
        path, best = folder / f"{name}.sol", own.solution[own.cost.idxmin()]
        if not path.exists() or best.cost < fp.read_solution(path).cost * (1 - 1e-9):
            fp.write_solution(path, best)


def main() -> None:
    parser = common.parser(__doc__, "quality")
    parser.add_argument(
        "--searches", nargs="+", choices=SEARCHES, default=["exact", "pyvrp"], help="default: exact pyvrp"
    )
    parser.add_argument("--seconds", type=float, default=10, help="default: %(default)s")
    parser.add_argument("--seeds", type=int, default=1, help="default: %(default)s")
    parser.add_argument("--only", default="", help="the start of the instances' names")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="replace the solutions there by better ones")
    common.add_jobs_option(parser)
    options = parser.parse_args()
    if "gpu" in options.searches and options.jobs > 1:
        parser.error("searches side by side would share the GPU; pass --jobs 1")
    instances = [instance for instance in common.load_instances(options) if instance.name.startswith(options.only)]
    seconds = 0.05 if options.quick else options.seconds
    jobs = [
        (each, name, seconds, seed) for each in instances for seed in range(options.seeds) for name in options.searches
    ]
    runs = pd.DataFrame(common.in_processes(search, jobs, options.jobs))

    runs["gap"] = common.gaps_to_the_best_known(runs, options.folder)
    runs.drop(columns="solution").to_csv(options.out / "runs.csv", index=False)
    if options.keep:
        keep_the_best(runs, options.keep)
    print(common.machine(), common.GAP_HEADING, summarise(runs).to_markdown(disable_numparse=True), sep="\n\n")


if __name__ == "__main__":
    main()
