"""Repeats the paper's study: solve rates, gaps, decoding times and front sizes."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

import fpscp_gpu as fp

from . import common, study_plots, sweeps

_CUSTOMERS_PER_TIMING = 2_000  # A single short row would mostly time the call.
_ZERO_GAP = 1e-7  # In percent.


def measure(
    instance: fp.Instance, kind: str, count: int, k: int, slow_seconds: float
) -> Iterator[tuple[str, Any, Any]]:
    """Yield each decoder's name, costs and seconds per row. The slow decoders are sampled, and give no costs."""
    rows, decoders = common.population(instance, kind, count, k), common.one_thread_decoders(instance)
    groups = np.array_split(rows, min(count, max(1, rows.size // _CUSTOMERS_PER_TIMING)))
    fast = [name for name in decoders if name not in common.SLOW]
    runs = [
        {name: common.timed(decoders[name], group) for name in fast} for group in groups
    ]  # Interleaved: noise drifts.
    costs = {name: np.concatenate([run[name][1] for run in runs]) for name in fast}
    for name in fast:
        yield name, costs[name], [run[name][0] / len(run[name][1]) for run in runs]
    for name, equal_to in zip(common.SLOW, ("fp-fla", "fr-fla"), strict=True):
        yield name, None, common.sample_slowly(decoders[name], rows, costs[equal_to], slow_seconds).times


def summarise(costs: pd.DataFrame) -> pd.DataFrame:
    """Return the solve rates and gaps, in percent.

    Solve rates count feasible permutations only, and gaps count solved ones only.
    """
    records = []
    for (kind, instance, decoder), group in costs[np.isfinite(costs.optimum)].groupby(
        ["kind", "instance", "decoder"], sort=False
    ):
        gaps = group.gap[np.isfinite(group.gap)]
        summary = {"solved": 100 * len(gaps) / len(group), "zero_gap": 100 * (gaps <= _ZERO_GAP).mean()}
        summary |= {"p90": gaps.quantile(0.9), "p95": gaps.quantile(0.95)}
        records.append({"kind": kind, "instance": instance, "decoder": decoder} | summary)
    paper = pd.read_csv(Path(__file__).with_name("paper_tables.csv"), comment="#")
    return pd.DataFrame(records).merge(paper, "left", ["kind", "instance", "decoder"], suffixes=("", "_paper"))


def tables(summary: pd.DataFrame) -> Iterator[str]:
    summary = summary[summary.decoder != "fp-fla"]
    for kind, ours in summary.groupby("kind"):
        for column, digits in (("solved", 1), ("zero_gap", 1), ("p90", 2), ("p95", 2)):
            cells = [
                f"{here:.{digits}f} ({there:.{digits}f})".replace("nan", "-")
                for here, there in zip(ours[column], ours[f"{column}_paper"], strict=True)
            ]
            table = ours.assign(cell=cells).pivot_table("cell", "instance", "decoder", "first", sort=False)
            differences = (ours[column] - ours[f"{column}_paper"]).abs().dropna()
            yield f"## {kind}: {column} in percent, ours (the paper's)\n\n{table.to_markdown()}\n"
            if len(differences):
                yield f"Largest difference: {differences.max():.2f} points; mean: {differences.mean():.2f}.\n"


def main() -> None:
    parser = common.parser(__doc__, "study")
    parser.add_argument("-k", type=int, default=3, help="of the kNN walks (default: 3, which gives the paper's tables)")
    parser.add_argument("--sweep-k", type=int, default=4, help="the same for the sweeps (default: 4)")
    options = parser.parse_args()
    count, slow_seconds = (50, 0.0) if options.quick else (1000, 1.5)
    jobs = [(instance, kind) for instance in common.load_instances(options) for kind in common.KIND_NAMES]
    frames, times = [], []
    for instance, kind in tqdm(jobs, "decoders", disable=None):
        for decoder, found, seconds in measure(instance, kind, count, options.k, slow_seconds):
            keys = {"kind": kind, "instance": instance.name, "decoder": decoder}
            quartiles = dict(zip(("q1", "median", "q3"), np.quantile(seconds, [0.25, 0.5, 0.75]), strict=True))
            times.append(keys | {"samples": len(seconds)} | quartiles)
            if decoder == "fp-fla":
                optimum = found
            if found is not None:
                frames.append(pd.DataFrame(keys | {"row": range(count), "cost": found, "optimum": optimum}))
    costs = pd.concat(frames, ignore_index=True)
    costs["gap"] = 100 * (costs.cost / costs.optimum - 1)
    results = {"costs": costs, "summary": summarise(costs), "times": pd.DataFrame(times)}
    results["fronts"] = sweeps.run(options.sweep_k, options.quick)

    for name, frame in results.items():
        frame.to_csv(options.out / f"{name}.csv", index=False)
    (options.out / "tables.md").write_text("\n".join([f"{common.machine()}\n", *tables(results["summary"])]))
    for kind in common.KIND_NAMES:
        study_plots.gap_ecdfs(costs[costs.kind == kind]).savefig(options.out / f"gaps-{kind}.png")
    study_plots.decoding_times(results["times"]).savefig(options.out / "times.png")
    study_plots.front_sizes(results["fronts"]).savefig(options.out / "fronts.png")
    print(f"Tables, CSV files and plots are in {options.out}")


if __name__ == "__main__":
    main()
