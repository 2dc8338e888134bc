"""Does exact decoding pay inside a search? The same pymoo genetic algorithm with four decoders.

One run serves both budgets: it goes on until it has used the time and the evaluations, and keeps its best order at
each. Every final order is then decoded exactly.
"""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from tqdm import tqdm

import fpscp_gpu as fp
from fpscp_gpu.integrations.pymoo import KnnSampling, RoutingProblem
from fpscp_gpu.runtime.cpu.pool import available_cores

from . import common

DECODERS = ("fp-fla", "fr-fla", "ss-fr-fla", "caco")
_POPULATION = 100


class TimedProblem(RoutingProblem):
    def __init__(self, instance: fp.Instance, decoder: common.Decoder) -> None:
        super().__init__(instance)
        self.decoder, self.decoding_seconds = decoder, 0.0

    def _evaluate(self, x: NDArray[Any], out: dict[str, Any], *_args: Any, **_kwargs: Any) -> None:
        seconds, out["F"] = common.timed(self.decoder, x + 1)
        out["G"] = np.isinf(out["F"]).astype(float)
        self.decoding_seconds += seconds


def search(instance: fp.Instance, decoder: str, seed: int, seconds: float, evaluations: int) -> list[dict[str, Any]]:
    problem = TimedProblem(instance, common.one_thread_decoders(instance)[decoder])
    fp.knn_permutations(instance, 1)  # Loads its kernel before the clock starts.
    operators = {"sampling": KnnSampling(), "crossover": OrderCrossover(), "mutation": InversionMutation()}
    algorithm = GA(_POPULATION, eliminate_duplicates=False, **operators)
    algorithm.setup(problem, seed=seed, termination=("n_gen", 10**9))
    found: dict[str, dict[str, Any]] = {}
    started = time.perf_counter()
    while len(found) < 2:
        algorithm.next()
        elapsed, evaluated = time.perf_counter() - started, algorithm.evaluator.n_eval
        for budget, spent in (("equal time", elapsed >= seconds), ("equal evaluations", evaluated >= evaluations)):
            if spent and budget not in found:
                found[budget] = {"order": algorithm.opt[0].X.copy(), "seconds": elapsed, "evaluations": evaluated}
                found[budget]["framework_share"] = 1 - problem.decoding_seconds / elapsed
    keys = {"instance": instance.name, "decoder": decoder, "seed": seed}
    return [
        keys | {"budget": budget, "cost": fp.decode_batch(instance, [facts.pop("order")]).costs[0]} | facts
        for budget, facts in found.items()
    ]


def summarise(runs: pd.DataFrame) -> str:
    parts = []
    for budget, own in runs.groupby("budget"):
        cells = own.pivot_table(
            "cost", "instance", "decoder", lambda c: f"{c.mean():,.0f} ± {c.std():,.0f}", sort=False
        )
        by_decoder = own.groupby("decoder", sort=False).excess
        cells.loc["above the mean, %"] = [f"{e.mean():+.2f} ± {e.sem():.2f}" for _, e in by_decoder]
        parts.append(f"{budget}: mean ± standard deviation; in the last row, ± standard error\n\n{cells.to_markdown()}")
    timed = runs[runs.budget == "equal time"]
    for column, style in (("framework_share", ".0%"), ("evaluations", ",.0f")):
        table = timed.pivot_table(column, "instance", "decoder", sort=False)
        parts.append(f"{column} at equal time\n\n{table.to_markdown(floatfmt=style)}")
    return "\n\n".join(parts)


def plot(runs: pd.DataFrame) -> Figure:
    figure = common.new_figure(11, 4.2)
    for ax, (budget, own) in zip(figure.subplots(1, 2, sharey=True), runs.groupby("budget"), strict=True):
        names = list(own.instance.unique())
        for offset, (decoder, group) in enumerate(own.groupby("decoder", sort=False)):
            places = group.instance.map(names.index) + 0.17 * (offset - 1.5)
            ax.scatter(places, group.excess, s=16, color=common.COLOURS[decoder], label=decoder)
        ax.set_xticks(range(len(names)), names, rotation=20)
        ax.set_title(budget)
        ax.axhline(0, color="#999999", linewidth=0.8)
    figure.supylabel("final cost above the instance's mean, %", fontsize=11)
    common.add_legend(figure)
    return figure


def main() -> None:
    parser = common.parser(__doc__, "genetic")
    parser.add_argument("--seconds", type=float, default=8, help="default: %(default)s")
    parser.add_argument("--evaluations", type=int, default=15_000, help="default: %(default)s")
    parser.add_argument("--seeds", type=int, default=5, help="default: %(default)s")
    options = parser.parse_args()
    instances = common.load_instances(options)
    if len(instances) > 5:  # Spread over the sizes, without the extremes.
        instances = [
            instances[index] for index in np.linspace(0.25 * len(instances), 0.75 * len(instances), 5, dtype=int)
        ]
    budgets, seeds = ((0.05, 200), 2) if options.quick else ((options.seconds, options.evaluations), options.seeds)
    jobs = [(each, decoder, seed, *budgets) for each in instances for seed in range(seeds) for decoder in DECODERS]
    with ProcessPoolExecutor(available_cores(), multiprocessing.get_context("spawn")) as pool:
        done = tqdm(pool.map(search, *zip(*jobs, strict=True)), total=len(jobs), disable=None)
        runs = pd.DataFrame([record for records in done for record in records])
    runs["excess"] = 100 * (runs.cost / runs.groupby(["budget", "instance"]).cost.transform("mean") - 1)
    runs.to_csv(options.out / "runs.csv", index=False)
    plot(runs).savefig(options.out / "genetic.png")
    print(common.machine(), summarise(runs), sep="\n\n")


if __name__ == "__main__":
    main()
