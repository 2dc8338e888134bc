"""How close `solve` comes to the best known solutions of general instances, each search on one thread.

It needs a folder with timed-solutions.jsonl and the instances that it names; docs/study.md says where they are from.
"""

import argparse
import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

import fpscp_gpu as fp

from . import common

# Per source: every how many lines, and for how many seconds.
_SETTINGS = {"computed-optimum": (1, 5), "erdelic": (3, 60), "froger": (5, 60)}


def search(folder: Path, line: dict[str, Any], seconds: float, seed: int) -> dict[str, Any]:
    instance = fp.read_instance(folder / line["file"], recharge=line["recharge"])
    result = fp.solve(instance, seconds=seconds, seed=seed, threads=1)
    vehicles = len(result.best.routes)
    value = fp.check_solution(instance, result.best) - vehicles * instance.vehicle_cost
    record = {"source": line["source"], "instance": instance.name, "recharge": line["recharge"]}
    record |= {"vehicles": vehicles, "known vehicles": line["vehicles"], "value": value, "known value": line["value"]}
    comparable = vehicles == line["vehicles"] or not instance.vehicle_cost
    return record | {
        "gap, %": 100 * (value / line["value"] - 1) if comparable else None,
        "iterations": result.iterations,
    }


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Summarise the runs by set. Gaps count only where the vehicles are equal, or cost nothing."""
    groups = runs.assign(matched=runs["gap, %"] < 1e-4).groupby("source", sort=False)
    totals = groups[["vehicles", "known vehicles", "matched"]].sum()
    return totals.assign(**{"runs": groups.size(), "mean gap, %": groups["gap, %"].mean()})


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.general_quality", description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=os.environ.get("FPSCP_DATA"), help="default: $FPSCP_DATA"
    )
    parser.add_argument("--sources", nargs="+", choices=_SETTINGS, default=list(_SETTINGS))
    parser.add_argument("--share", type=float, default=1, help="of the usual seconds")
    parser.add_argument("--seed", type=int, default=0)
    common.add_jobs_option(parser)
    parser.add_argument("--out", type=Path, default=Path("results/general_quality"), help="default: %(default)s")
    options = parser.parse_args()
    if options.folder is None:
        parser.error("name the folder, or set FPSCP_DATA")
    lines = list(map(json.loads, (options.folder / "timed-solutions.jsonl").read_text().splitlines()))
    jobs = [
        (options.folder, line, _SETTINGS[source][1] * options.share, options.seed)
        for source in options.sources
        for line in [line for line in lines if line["source"] == source][:: _SETTINGS[source][0]]
    ]
    runs = pd.DataFrame(common.in_processes(search, jobs, options.jobs))
    options.out.mkdir(parents=True, exist_ok=True)
    runs.to_csv(options.out / "runs.csv", index=False)
    print(
        common.machine(),
        runs.to_markdown(index=False, floatfmt=",.2f"),
        summarise(runs).to_markdown(floatfmt=".2f"),
        sep="\n\n",
    )


if __name__ == "__main__":
    main()
