"""What the benchmark commands share: instances, decoders, options and the look of their plots."""

import argparse
import multiprocessing
import os
import platform
import re
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray
from tqdm import tqdm

import fpscp_gpu as fp
from fpscp_gpu.engines.choice import METHODS
from fpscp_gpu.engines.paper.known_answers import known_answers
from fpscp_gpu.runtime import backends
from fpscp_gpu.runtime.cpu.pool import available_cores
from fpscp_gpu.runtime.cuda.discovery import load_cupy

from .comparators.algorithm1 import Algorithm1
from .comparators.heuristics import HEURISTICS, Heuristics

Decoder = Callable[[NDArray[np.int32]], NDArray[np.float64]]

SLOW = ("algorithm-1", "frvcpy")
GAP_HEADING = "Percent above best-known.csv beside the folder, or else above the best of these runs"
KIND_NAMES = {"knn": "kNN", "random": "random"}
COLOURS = {
    "fp-fla": "#c62828",
    "fr-fla": "#1565c0",
    "ss-fr-fla": "#00a0b0",
    "best-1%": "#ff6f91",
    "bhga": "#2e7d32",
    "baco": "#ef9b00",
    "caco": "#8e44ad",
    "algorithm-1": "#333333",
    "frvcpy": "#9e9e9e",
}


def parser(description: str | None, name: str) -> argparse.ArgumentParser:
    data = os.environ.get("FPSCP_DATA")
    options = argparse.ArgumentParser(
        f"python -m benchmarks.{name}", description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    options.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path(data) / "wcci2020" if data else None,
        help="of .evrp files (default: $FPSCP_DATA/wcci2020, or else generated instances)",
    )
    options.add_argument("--quick", action="store_true", help="the smallest instances and few rows")
    options.add_argument("--out", type=Path, default=Path("results") / name, help="default: %(default)s")
    return options


def load_instances(options: argparse.Namespace) -> list[fp.Instance]:
    """Load the instances, by size, and create the output folder."""
    if options.folder is None:
        found = [fp.random_instance(n, 10, battery_capacity=1.6, seed=n) for n in (20, 50, 100, 300, 1000)]
    elif not (found := [fp.read_instance(path) for path in options.folder.glob("*.evrp")]):
        raise SystemExit(f"{options.folder} holds no .evrp file; docs/study.md says where to get the public sets")
    options.out.mkdir(parents=True, exist_ok=True)
    return sorted(found, key=lambda instance: (instance.num_customers, instance.name))[: 2 if options.quick else None]


def population(instance: fp.Instance, kind: str, count: int, k: int = 2) -> NDArray[np.int32]:
    if kind == "knn":
        return fp.knn_permutations(instance, count, k, seed=0)
    return fp.random_permutations(instance, count, seed=0)


def our_decoder(instance: fp.Instance, **options: Any) -> Decoder:
    return lambda rows: fp.decode_batch(instance, rows, **options).costs


def one_thread_decoders(instance: fp.Instance) -> dict[str, Decoder]:
    """Return decoders that are ready to be timed: each has been compiled, and has its tables."""
    from .comparators.frvcpy_decoder import Frvcpy  # Only here, so that the other commands run without frvcpy.

    heuristics = Heuristics(instance)
    found = {method: our_decoder(instance, method=method, backend="cpu", threads=1) for method in METHODS}
    found |= {name: partial(heuristics.costs, heuristic=name) for name in HEURISTICS}
    found |= {"algorithm-1": Algorithm1(instance).costs, "frvcpy": Frvcpy(instance).costs}
    fp.split(instance, np.arange(instance.num_customers))
    for name, decoder in found.items():
        decoder(fp.random_permutations(instance, 0 if name in SLOW else 1, seed=0))
    return found


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    value = function(*arguments)
    return time.perf_counter() - started, value


class Sample(NamedTuple):
    times: list[float]
    misses: int  # Rows on which the decoder found a higher cost than ours.


def sample_slowly(decoder: Decoder, rows: NDArray[np.int32], ours: NDArray[np.float64], seconds: float) -> Sample:
    """Time each of the first rows, until `seconds` have passed. A peer may miss an optimum, but must not beat it."""
    times: list[float] = []
    misses = 0
    while len(times) < len(rows) and (not times or sum(times) < seconds):
        row = len(times)
        taken, (cost,) = timed(decoder, rows[row][None])
        if cost < ours[row] * (1 - 1e-9):
            raise AssertionError(f"on row {row} another decoder finds {cost}, below our {ours[row]}")
        misses += cost > ours[row] * (1 + 1e-9)
        times.append(taken)
    return Sample(times, int(misses))


def add_jobs_option(options: argparse.ArgumentParser) -> None:
    options.add_argument(
        "--jobs", type=int, default=available_cores(), help="searches side by side (default: the cores)"
    )


def in_processes(function: Callable[..., Any], jobs: Sequence[tuple[Any, ...]], processes: int) -> list[Any]:
    if processes == 1:
        return [function(*job) for job in tqdm(jobs, disable=None)]
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        return list(tqdm(pool.map(function, *zip(*jobs, strict=True)), total=len(jobs), disable=None))


def gaps_to_the_best_known(runs: pd.DataFrame, folder: Path | None) -> pd.Series:
    known = folder and folder.parent / "best-known.csv"
    published = pd.read_csv(known, index_col="instance").best if known and known.exists() else {}
    reference = runs.instance.map(published).fillna(runs.groupby("instance").cost.transform("min"))
    return 100 * (runs.cost / reference - 1)


def print_gaps_by_set(runs: pd.DataFrame) -> None:
    summary = runs.groupby("set", sort=False)["gap, %"].agg(["size", "mean", "median", "max"])
    print(machine(), runs.to_markdown(index=False, floatfmt=",.2f"), summary.to_markdown(floatfmt=".2f"), sep="\n\n")


def is_emulated() -> bool:
    return load_cupy().__version__ == "emulator"


def has_physical_gpu() -> bool:
    """Say whether there is a GPU to time. The emulator's timings say nothing about a GPU, so it does not count."""
    try:
        return not is_emulated() and bool(backends.usable_gpus(known_answers))
    except fp.BackendError:
        return False


def machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = f"Python {platform.python_version()}, numba {numba.__version__}"
    return f"{model[1] if model else platform.machine()}, {available_cores()} cores, {versions}"


def geometric_mean(values: Any) -> float:
    return float(np.exp(np.log(np.asarray(values, float)).mean()))


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained", dpi=100)


def add_legend(figure: Figure) -> None:
    entries = {label: line for ax in figure.axes for line, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=8, frameon=False)
