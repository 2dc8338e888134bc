"""`fpscp decode` decodes a population, and reports its best row and the rate."""

import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from ..decoding.batch import decode_batch
from ..decoding.fixed_routes import customer_order
from ..engines.choice import known_answers_of
from ..errors import InfeasibleError
from ..formats.instances import Loaded
from ..formats.solutions.populations import read_permutations, write_costs
from ..formats.solutions.writing import SOLUTION_SUFFIXES, write_solution
from ..generate import knn_permutations, random_permutations
from ..model.instance import Instance
from ..model.result import BatchResult
from ..runtime import backends
from ..wording import counted, readable
from .inputs import load_given
from .outputs import load_for
from .report import Report
from .summary import add_routes, add_saving, introduce

DEFAULT_COUNT = 256
_CELLS_PER_SLICE = 2**22  # A slice fills a GPU, and takes a CPU about a second.


class Decoded(NamedTuple):
    costs: NDArray[np.float64]
    backend: str
    seconds: float
    best_slice: BatchResult  # The one with the least cost.


def run(options: Namespace) -> Report:
    _check(options)
    loaded = load_for(options, (*SOLUTION_SUFFIXES, ".csv"))
    instance = loaded.instance
    given = None
    rows: NDArray[Any] | None
    if options.solution:
        given = load_given(loaded, options)
        rows = np.array([customer_order(instance, given.solution)], np.int64)
    else:
        rows = (
            read_permutations(options.permutations, instance, header=options.header) if options.permutations else None
        )
    decoded = _decode(instance, rows, options)
    report = _summary(loaded, decoded, options.method)
    try:
        best = decoded.best_slice.solution(decoded.best_slice.costs.argmin())
    except InfeasibleError as error:
        report.problem = f"no feasible solution: {error}"
        return report

    report.facts |= {"best_row": int(decoded.costs.argmin())}
    routes = counted(len(best.routes), "route")
    report.lines.append(f"best cost  {readable(best.cost)} (row {report.facts['best_row']}, {routes})")
    if given is not None:
        add_saving(report, best, given)
    add_routes(report, loaded, best, options)
    for path in options.out:
        is_table = path.suffix.lower() == ".csv"
        write = (
            partial(write_costs, costs=decoded.costs)
            if is_table
            else partial(write_solution, solution=best, instance=instance)
        )
        report.files.append((path, write))
    return report


def _check(options: Namespace) -> None:
    for flag, value in (("--count", options.count), ("-k", options.k), ("--seed", options.seed)):
        if value is not None and (options.permutations or options.solution):
            raise ValueError(f"{flag} is for a generated population, but this one comes from a file; leave it out")


def _slices(instance: Instance, rows: NDArray[Any] | None, count: int, options: Namespace) -> Iterator[NDArray[Any]]:
    """Yield the rows a slice at a time, so that only the costs of a large population are ever held whole."""
    rng = np.random.default_rng(options.seed or 0)
    step = _CELLS_PER_SLICE // instance.num_customers
    for start in range(0, count, step):
        if rows is not None:
            yield rows[start : start + step]
        elif options.generate == "random":
            yield random_permutations(instance, min(step, count - start), seed=rng)
        else:
            yield knn_permutations(instance, min(step, count - start), options.k or 2, seed=rng)


def _decode(instance: Instance, rows: NDArray[Any] | None, options: Namespace) -> Decoded:
    count = options.count or DEFAULT_COUNT if rows is None else len(rows)
    decode = partial(
        decode_batch,
        instance,
        method=options.method,
        backend=options.backend,
        threads=options.threads,
        devices=options.devices,
    )
    used = set()
    costs = []
    seconds = 0.0
    best = None
    with tqdm(total=count, unit=" rows", delay=1, leave=False, disable=None) as progress:
        for part in _slices(instance, rows, count, options):
            if best is None:
                _warm_up(instance, decode, part, options)
            started = time.perf_counter()
            result = decode(part)
            seconds += time.perf_counter() - started
            costs.append(result.costs)
            used.add(result.backend)
            if best is None or result.costs.min() < best.costs.min():
                best = result
            progress.update(len(part))
    assert best is not None
    return Decoded(np.concatenate(costs), "+".join(sorted(used)), seconds, best)


def _warm_up(instance: Instance, decode: Callable[..., BatchResult], rows: NDArray[Any], options: Namespace) -> None:
    """Decode a few rows first, since compiling, checking a GPU and building tables are not part of the rate."""
    gpus = backends.for_host_batch(known_answers_of(instance), options.backend, options.devices, *rows.shape)
    decode(rows[: max(1, len(gpus))])


def _summary(loaded: Loaded, decoded: Decoded, method: str) -> Report:
    rows = len(decoded.costs)
    feasible = int(np.isfinite(decoded.costs).sum())
    rate = rows / decoded.seconds
    report = introduce(loaded)
    report.facts |= {"method": method, "backend": decoded.backend, "rows": rows, "feasible_rows": feasible}
    report.facts |= {"seconds": decoded.seconds, "decodes_per_second": rate, "best_row": None}
    report.lines += [
        f"back end   {decoded.backend}, method {method}",
        f"speed      {rate:,.{0 if rate >= 100 else 1}f} decodes per second",
        f"feasible   {feasible:,} of {counted(rows, 'row')}",
    ]
    return report
