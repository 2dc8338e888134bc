"""What education gives a textbook genetic algorithm: its cost against time, plain, with `improve_batch`, and `solve`.

Each search runs on one thread.
"""

import time
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import fpscp_gpu as fp

from . import common

SEARCHES = {"plain": "#9e9e9e", "educated": "#1565c0", "solve": "#c62828"}  # With their colours.
_POPULATION_SIZE = 24

History = list[tuple[float, float]]  # Seconds, and the best cost by then.


def order_crossover(
    mother: NDArray[np.int32], father: NDArray[np.int32], rng: np.random.Generator
) -> NDArray[np.int32]:
    start, stop = np.sort(rng.choice(len(mother) + 1, 2, replace=False))
    rest = father[~np.isin(father, mother[start:stop])]
    return np.concatenate([rest[:start], mother[start:stop], rest[start:]])


def evolve(instance: fp.Instance, seconds: float, effort: float) -> History:
    """Run the genetic algorithm. The best of parents and children survive, each cost only once."""
    rng = np.random.default_rng(0)
    started = time.perf_counter()
    children = fp.knn_permutations(instance, _POPULATION_SIZE, seed=rng)
    population = children[:0]
    costs = np.empty(0)
    history: History = []
    while not history or history[-1][0] < seconds:
        offspring = fp.improve_batch(instance, children, effort=effort, seed=rng, threads=1)
        costs, survivors = np.unique(np.r_[costs, offspring.costs], return_index=True)
        population = np.r_[population, offspring.perms][survivors[:_POPULATION_SIZE]]
        costs = costs[:_POPULATION_SIZE]
        history.append((time.perf_counter() - started, float(costs[0])))
        couples = rng.choice(population, (_POPULATION_SIZE, 2))
        children = np.array([order_crossover(mother, father, rng) for mother, father in couples])
    return history


def search(instance: fp.Instance, name: str, seconds: float) -> pd.DataFrame:
    fp.improve_batch(instance, fp.knn_permutations(instance, 1, seed=0))  # Compiling is not timed.
    if name == "solve":
        history = [(step.seconds, step.cost) for step in fp.solve(instance, seconds=seconds, threads=1).history]
    else:
        history = evolve(instance, seconds, effort=1 if name == "educated" else 0)
    return pd.DataFrame(history, columns=["seconds", "cost"]).assign(instance=instance.name, search=name)


def mean_gaps(runs: pd.DataFrame, seconds: float) -> pd.DataFrame:
    """Return the mean gaps by time and search, from when every instance has a solution."""
    times = np.geomspace(seconds / 100, seconds, 100)
    curves = {}
    for name, of_search in runs.groupby("search", sort=False):
        gaps = [run.set_index("seconds").gap.asof(times) for _, run in of_search.groupby("instance")]
        curves[name] = pd.concat(gaps, axis=1).mean(axis=1, skipna=False)
    return pd.DataFrame(curves)


def plot(gaps: pd.DataFrame, path: Path) -> None:
    figure = common.new_figure(6.5, 3.8)
    ax = figure.subplots()
    for name, colour in SEARCHES.items():
        ax.plot(gaps[name], color=colour, label=name)
    ax.set(xscale="log", xlabel="Seconds on one thread", ylabel="Mean gap to the best known, %")
    ax.set_yscale("symlog", linthresh=1)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_yticks([0, 0.5, 1, 2, 5, 10, 20], ["0", "0.5", "1", "2", "5", "10", "20"])
    ax.set_ylim(min(0, gaps.min(axis=None)) - 0.1, 1.5 * gaps.max(axis=None) + 1)
    ax.grid(alpha=0.3)
    common.add_legend(figure)
    figure.savefig(path)


def main() -> None:
    parser = common.parser(__doc__, "education")
    parser.add_argument("--seconds", type=float, default=30, help="default: %(default)s")
    parser.add_argument("--only", nargs="+", default=[""], help="the starts of the instances' names")
    common.add_jobs_option(parser)
    options = parser.parse_args()
    instances = [each for each in common.load_instances(options) if each.name.startswith(tuple(options.only))]
    seconds = 0.1 if options.quick else options.seconds
    jobs = [(instance, name, seconds) for instance in instances for name in SEARCHES]
    runs = pd.concat(common.in_processes(search, jobs, options.jobs), ignore_index=True)
    runs["gap"] = common.gaps_to_the_best_known(runs, options.folder)
    runs.to_csv(options.out / "runs.csv", index=False)
    plot(mean_gaps(runs, seconds), options.out / "education.png")
    table = runs.pivot_table("gap", "instance", "search", "min", sort=False)
    table.loc["mean"] = table.mean()
    print(common.machine(), common.GAP_HEADING, table.to_markdown(floatfmt="+.2f"), sep="\n\n")


if __name__ == "__main__":
    main()
