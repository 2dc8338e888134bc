"""Decodes per second of every decoder on the same permutations, by instance, batch size and thread count."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray
from tqdm import tqdm

import fpscp_gpu as fp
from fpscp_gpu.engines.choice import METHODS
from fpscp_gpu.runtime.cpu.pool import available_cores, run_tasks

from . import common, workloads
from .comparators.heuristics import HEURISTICS

_REPEATS = 3


def _on_threads(decoder: common.Decoder, threads: int) -> Any:
    def run(rows: NDArray[np.int32]) -> None:
        parts = np.array_split(rows, threads)
        run_tasks(lambda index: decoder(parts[index]), threads, threads)

    return run


def _selecting(instance: fp.Instance, **options: Any) -> common.Decoder:
    """Return a decoder that finds the exact costs of the best hundredth of the rows."""
    return lambda rows: fp.decode_batch(instance, rows, best=-(-len(rows) // 100), **options).costs


def measure(instance: fp.Instance, kind: str, batch_sizes: list[int], slow_seconds: float) -> Iterator[dict[str, Any]]:
    rows, single = common.population(instance, kind, max(batch_sizes)), common.one_thread_decoders(instance)
    runs: dict[tuple[str, str, int], Any] = {}
    for threads in sorted({1, available_cores()}):
        for method in METHODS:
            runs[method, "cpu", threads] = common.our_decoder(instance, method=method, backend="cpu", threads=threads)
        runs["best-1%", "cpu", threads] = _selecting(instance, backend="cpu", threads=threads)
        runs |= {(name, "cpu", threads): _on_threads(single[name], threads) for name in HEURISTICS}
    if common.has_physical_gpu():
        runs |= {(method, "cuda", 1): common.our_decoder(instance, method=method, backend="cuda") for method in METHODS}
        runs["best-1%", "cuda", 1] = _selecting(instance, backend="cuda")

    def record(key: tuple[str, str, int], size: int, seconds: float) -> dict[str, Any]:
        place = {"kind": kind, "instance": instance.name, "customers": instance.num_customers}
        setting = dict(zip(("decoder", "backend", "threads"), key, strict=True))
        return place | setting | {"batch": size, "decodes_per_second": size / seconds}

    for size in batch_sizes:
        # Interleaved, so that a drift in the machine's speed hits all alike.
        times = [{key: common.timed(run, rows[:size])[0] for key, run in runs.items()} for _ in range(_REPEATS)]
        yield from (record(key, size, min(taken[key] for taken in times)) for key in runs)
    for name, equal_to in zip(common.SLOW, ("fp-fla", "fr-fla"), strict=True):
        sampled = common.sample_slowly(single[name], rows, single[equal_to](rows), slow_seconds)
        yield record((name, "cpu", 1), 1, float(np.mean(sampled.times))) | {
            "sampled": len(sampled.times),
            "missed": sampled.misses,
        }


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """Return geometric means over the instances."""
    keys = ["decoder", "backend", "threads", "batch"]
    means = results.pivot_table("ns_per_customer", keys, "kind", common.geometric_mean, sort=False)
    baseline = means.loc[("algorithm-1", "cpu", 1, 1)]
    return (
        means.add_suffix(": ns per customer").join((baseline / means).add_suffix(": times Algorithm 1")).reset_index()
    )


def plot(results: pd.DataFrame) -> Figure:
    shown = results[(results.threads == 1) & results.batch.isin([1, results.batch.max()])]
    figure = common.new_figure(11, 5)
    for ax, (kind, own) in zip(figure.subplots(1, 2, sharey=True), shown.groupby("kind"), strict=True):
        for (decoder, backend), group in own.groupby(["decoder", "backend"], sort=False):
            style, label = ("o-", decoder) if backend == "cpu" else ("s--", f"{decoder} (GPU)")
            ax.loglog(
                group.customers, group.decodes_per_second, style, ms=3, color=common.COLOURS[decoder], label=label
            )
        ax.set(xlabel="customers", title=f"{common.KIND_NAMES[kind]} permutations")
        ax.grid(alpha=0.25)
    figure.supylabel("decodes per second on one thread")
    common.add_legend(figure)
    return figure


def main() -> None:
    parser = common.parser(__doc__, "throughput")
    parser.add_argument("--batches", type=int, nargs="+", default=[100, 1000], help="default: %(default)s")
    options = parser.parse_args()
    sizes, slow_seconds = ([20, 100], 0.0) if options.quick else (options.batches, 1.0)
    jobs = [(instance, kind) for instance in common.load_instances(options) for kind in common.KIND_NAMES]
    results = pd.DataFrame(
        [row for each, kind in tqdm(jobs, disable=None) for row in measure(each, kind, sizes, slow_seconds)]
    )
    results["ns_per_customer"] = 1e9 / results.decodes_per_second / results.customers
    results.to_csv(options.out / "throughput.csv", index=False)
    plot(results).savefig(options.out / "throughput.png")
    misses = results.dropna(subset="missed").groupby("decoder")[["sampled", "missed"]].sum().to_markdown()
    print(common.machine(), summarise(results).to_markdown(index=False, floatfmt=",.1f"), misses, sep="\n\n")
    backends = ["cpu", "cuda"] if common.has_physical_gpu() else ["cpu"]
    others = pd.DataFrame(
        [row for each, kind in jobs if kind == "knn" for row in workloads.measure(each, min(sizes), backends)]
        + list(workloads.measure_days(min(sizes), backends, 40 if options.quick else 200))
    )
    others.to_csv(options.out / "workloads.csv", index=False)
    means = others.pivot_table("ns per customer", "workload", "backend", common.geometric_mean, sort=False)
    print("", means.add_suffix(": ns per customer").to_markdown(floatfmt=",.1f"), sep="\n")


if __name__ == "__main__":
    main()
