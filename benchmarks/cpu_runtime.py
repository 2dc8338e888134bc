"""Measures what each piece of `runtime/cpu` gains, by turning it off.

Each variant compiles in a process and a cache of its own. Then all are timed in turn, and each keeps its best round.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
from numba.core.compiler import Compiler

import fpscp_gpu as fp
from fpscp_gpu.engines.paper import decoder
from fpscp_gpu.engines.paper.cpu.kernels import decode_rows
from fpscp_gpu.runtime.cpu import linking, strides

from . import common
from .workloads import with_a_clock

AS_IT_IS = "as it is"


def _use_range() -> None:
    """Replace `strides` in every module. Kernels look their helpers up only when they are compiled."""
    original = strides.strides
    for name, module in sys.modules.items():
        if name.startswith("fpscp_gpu") and vars(module).get("strides") is original:
            vars(module)["strides"] = range


def _use_numbas_linking() -> None:
    for pipeline in (linking.InlinedPipeline, linking.OutlinedPipeline, linking.EntryPipeline):
        for method in ("define_pipelines", "compile_extra"):
            setattr(pipeline, method, getattr(Compiler, method))


def _use_numbas_dispatch() -> None:
    decoder._decode_rows = decode_rows


# Each variant has a change to the imported package, and one to the environment.
VARIANTS: dict[str, tuple[Callable[[], None], dict[str, str]]] = {
    AS_IT_IS: (lambda: None, {}),
    "range for strides": (_use_range, {}),
    "numba's linking": (_use_numbas_linking, {}),
    "numba's dispatch": (_use_numbas_dispatch, {}),
    "no wide vectors": (lambda: None, {"NUMBA_CPU_NAME": "generic"}),
    "checked indices": (lambda: None, {"NUMBA_BOUNDSCHECK": "1"}),
}


def measure_here(variant: str) -> dict[str, float]:
    """Return the seconds of both engines' first calls together, and of the best of some later ones."""
    VARIANTS[variant][0]()
    paper = fp.random_instance(100, 10, seed=0)
    rows = fp.knn_permutations(paper, 1000, seed=0)
    decode_paper, decode_general = (
        partial(fp.decode_batch, instance, backend="cpu", threads=1) for instance in (paper, with_a_clock(paper))
    )
    return {
        "first calls": common.timed(decode_paper, rows[:1])[0] + common.timed(decode_general, rows[:1])[0],
        "paper's engine": min(common.timed(decode_paper, rows)[0] for _ in range(20)),
        "general engine": min(common.timed(decode_general, rows[:200])[0] for _ in range(20)),
        "one row": min(common.timed(decode_paper, rows[:1])[0] for _ in range(5000)),
    }


def _measure_apart(variant: str, cache: Path) -> dict[str, float]:
    environment = os.environ | VARIANTS[variant][1] | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-m", "benchmarks.cpu_runtime", "--measure", variant]
    return json.loads(subprocess.check_output(command, env=environment, cwd=Path(__file__).parents[1]))


def compare(variants: list[str], rounds: int) -> pd.DataFrame:
    """Return each variant's times as multiples of those of the package as it is."""
    with tempfile.TemporaryDirectory() as folder:
        caches = {variant: Path(folder, str(index)) for index, variant in enumerate(variants)}
        cold = {variant: _measure_apart(variant, cache)["first calls"] for variant, cache in caches.items()}
        warm = [
            {"variant": name} | _measure_apart(name, cache) for _ in range(rounds) for name, cache in caches.items()
        ]
    times = pd.DataFrame(warm).groupby("variant", sort=False).min()
    times = times.rename(columns={"first calls": "loading"}).assign(compiling=pd.Series(cold))
    print(times.loc[AS_IT_IS].rename("seconds").to_markdown(floatfmt=".3g"), end="\n\n")
    return times / times.loc[AS_IT_IS]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.cpu_runtime", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="default: %(default)s")
    parser.add_argument("--measure", choices=VARIANTS, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        print(json.dumps(measure_here(options.measure)))
    else:
        print(compare(list(VARIANTS), options.rounds).to_markdown(floatfmt=".2f"))


if __name__ == "__main__":
    main()
