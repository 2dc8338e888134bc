"""What surrounds the CPU kernel: threads, routes, small batches, large instances and start-up, each as a ratio."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

import fpscp_gpu as fp

from . import common

_FIRST_RESULT = "import fpscp_gpu as fp; fp.decode_batch(fp.random_instance(seed=0), [range(100)], backend='cpu')"


def ratio(first: Callable[[], Any], second: Callable[[], Any], pairs: int) -> float:
    """Return the median ratio of two times over back-to-back pairs, after one run of each."""
    times = [(common.timed(first)[0], common.timed(second)[0]) for _ in range(pairs + 1)]
    return float(np.median([a / b for a, b in times[1:]]))


def _decode(instance: fp.Instance, rows: Any, threads: int = 1, **options: Any) -> fp.BatchResult:
    return fp.decode_batch(instance, rows, backend="cpu", threads=threads, **options)


@cache
def _own_copy(instance: fp.Instance, count: int) -> tuple[fp.Instance, Any]:
    return instance, common.population(instance, "knn", count)


def _decode_own_copy(instance: fp.Instance, count: int) -> None:
    _decode(*_own_copy(instance, count))


def _python(code: str, **variables: str) -> None:
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | variables)


def measure(instance: fp.Instance, quick: bool) -> Iterator[tuple[str, float]]:
    count, pairs = (400, 1) if quick else (10_000, 11)
    rows = common.population(instance, "knn", count)
    whole = partial(_decode, instance, rows)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:

        def processes() -> None:
            list(pool.map(_decode_own_copy, [instance] * 2, [count] * 2))

        processes()
        yield (
            "speed of two threads / two processes",
            ratio(processes, partial(_decode, instance, np.r_[rows, rows], 2), pairs),
        )
    yield "time with routes / costs alone", ratio(partial(whole, routes=True), whole, pairs)
    for method in ("fr-fla", "ss-fr-fla"):
        yield f"time of {method} / fp-fla", ratio(partial(whole, method=method), whole, pairs)
    hundreds = np.split(rows, count // 100)
    yield (
        f"time per row, batch of 100 / {count:,}",
        ratio(lambda: [_decode(instance, part) for part in hundreds], whole, pairs),
    )
    singles = np.split(rows[: count // 10], count // 10)
    yield (
        f"time per row, batch of 1 / {count:,}",
        10 * ratio(lambda: [len(_decode(instance, part)) for part in singles], whole, pairs),
    )

    small, large = (fp.random_instance(n // (10 if quick else 1), 40, seed=0) for n in (2_000, 20_000))
    for kind, name in common.KIND_NAMES.items():
        runs = [partial(_decode, each, common.population(each, kind, size)) for each, size in ((large, 5), (small, 50))]
        yield (
            f"time per customer, {large.num_customers:,} / {small.num_customers:,} customers, {name}",
            ratio(runs[0], runs[1], pairs),
        )

    rates = [fp.solve(each, seconds=0.05 if quick else 10, threads=1) for each in (large, small)]
    yield (
        f"iterations per second of solve, {large.num_customers:,} / {small.num_customers:,} customers",
        rates[0].iterations / rates[0].seconds / (rates[1].iterations / rates[1].seconds),
    )
    clock = {"schedule": fp.Schedule(depot_window=(0, 8)), "charging": fp.Charging(rate=4, recharge="partial")}
    runs = [
        partial(_decode, each.replace(**clock), common.population(each, "knn", size))
        for each, size in ((large, 2), (small, 20))
    ]
    yield (
        f"time per customer, {large.num_customers:,} / {small.num_customers:,} customers, general",
        ratio(runs[0], runs[1], pairs),
    )

    yield (
        "first result, warm cache / import numba",
        ratio(partial(_python, _FIRST_RESULT), partial(_python, "import numba"), pairs),
    )
    if not quick:
        with tempfile.TemporaryDirectory() as empty:
            started = time.perf_counter()
            _python(_FIRST_RESULT, NUMBA_CACHE_DIR=empty)
            yield "first result, empty cache, in seconds", time.perf_counter() - started


def main() -> None:
    options = common.parser(__doc__, "overheads").parse_args()
    instance = min(common.load_instances(options), key=lambda each: abs(each.num_customers - 100))
    results = pd.DataFrame(measure(instance, options.quick), columns=["measure", "value"])
    results.to_csv(options.out / "overheads.csv", index=False)
    print(f"{common.machine()}; {instance.name}", results.to_markdown(index=False, floatfmt=".2f"), sep="\n\n")


if __name__ == "__main__":
    main()
