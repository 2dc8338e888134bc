"""`improve_batch`: a local search on every row of a population."""

import dataclasses
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..decoding.batch import request_for, take_permutations, wrap
from ..engines.choice import engine_for
from ..generate import Seed
from ..model.instance import Instance, require_instance
from ..model.result import BatchResult
from ..model.solution import types_of_routes
from ..runtime.backends import Backend
from ..runtime.caches import kept_with_owner
from ..runtime.cpu.pool import available_cores, run_tasks
from ..runtime.cuda import arrays
from ..runtime.outcome import NOT_A_PERMUTATION, SOLVED, Outcome, Request
from ..runtime.rows import Rows
from ..validation import permutations
from ..validation.arguments import generator, rate, whole_number
from .chain import Chain
from .geography import geography_of
from .routing import unplanned, walk_of


def improve_batch(
    instance: Instance,
    perms_array: ArrayLike,
    effort: float = 1.0,
    seed: Seed = 0,
    threads: int | None = None,
) -> BatchResult:
    """Decode every row, improve its routes by local search, and write them back as an order.

    It is a descent from each row, so a population keeps its variety. It also tries to mend an infeasible row.

    Parameters
    ----------
    perms_array
        As in `decode_batch`, and left as it is. An array on a GPU passes through the host.
    effort
        Scales the string removals that follow the descent, which always runs to its end. 0 only decodes.
    seed
        The same seed gives the same rows, with any number of threads.
    threads
        By default one per available core.

    Returns
    -------
    A `BatchResult` whose `perms` have the shape, numbering and kind of `perms_array`. Its `costs` are what
    `decode_batch` gives for them, and never above the rows' own.
    """
    require_instance(instance)
    effort = rate("effort", effort)
    rng = generator(seed)
    threads = available_cores() if threads is None else whole_number("threads", threads, 1)
    rows = take_permutations(instance, perms_array, "cpu")
    seeds = seeds_for(rows, rng)
    ids, outcome = improve_rows(instance, rows, request_for(rows, "fp-fla", False, False), effort, seeds, threads)
    return improved_result(instance, perms_array, rows, ids, outcome)


def seeds_for(rows: Rows, rng: np.random.Generator) -> NDArray[np.int64]:
    """One each, so that it makes no difference which thread or worker gets a row."""
    return rng.integers(2**62, size=len(rows), dtype=np.int64)


def improve_rows(
    instance: Instance, rows: Rows, request: Request, effort: float, seeds: NDArray[np.int64], threads: int
) -> tuple[NDArray[np.uint16], Outcome]:
    """The new rows, and their decoding. If a row is no permutation, nothing is improved."""
    engine = engine_for(instance)
    backend = Backend(threads=threads)
    n = instance.num_customers
    before = engine.decode(instance, "fp-fla", request._replace(routes=effort > 0), rows, backend)
    if effort == 0 or len(rows) == 0 or (before.status == NOT_A_PERMUTATION).any():
        return rows.ids, before
    tours = before.tours()
    orders = rows.ids.astype(np.int64) + (1 - request.first_id)

    def task(row: int) -> None:
        if before.status[row] == SOLVED:
            visits = tours.of_row(row)
            types = types_of_routes(visits.nodes, visits.vehicle_types) if instance.has_fleet else None
            walk = walk_of(visits.nodes, types, n)
        else:
            walk = unplanned(orders[row], instance.has_fleet)
        with _borrowed_chain(instance) as chain:
            chain.educate(walk, effort, int(seeds[row]), orders[row])

    run_tasks(task, len(rows), threads)
    ids = (orders - (1 - request.first_id)).astype(np.uint16)
    after = engine.decode(instance, "fp-fla", request, Rows(ids, n), backend)
    is_worse = (after.costs > before.costs) | (after.costs == math.inf)
    ids[is_worse] = rows.ids[is_worse]
    after.costs[is_worse] = before.costs[is_worse]
    after.status[is_worse] = before.status[is_worse]
    return ids, after


def improved_result(
    instance: Instance, given: Any, rows: Rows, ids: NDArray[np.uint16], outcome: Outcome
) -> BatchResult:
    """With `perms` and `costs` in the library and on the device of the `given` batch."""
    request = request_for(rows, "fp-fla", False, False)
    for index in np.flatnonzero(outcome.status == NOT_A_PERMUTATION)[:1].tolist():
        permutations.reject_row(rows.as_given(index), index, request.first_id)
    result = wrap(instance, "fp-fla", "cpu", request, Rows(ids, rows.highest), outcome)
    costs = arrays.beside(arrays.adopt(given), result.costs) if arrays.is_on_device(given) else result.costs
    return dataclasses.replace(result, perms=arrays.like(given, ids.astype(rows.given.dtype)), costs=costs)


@kept_with_owner
def _idle_chains(_instance: Instance) -> list[Chain]:
    """They are kept, because a population method calls again at once."""
    return []


@contextmanager
def _borrowed_chain(instance: Instance) -> Iterator[Chain]:
    idle = _idle_chains(instance)
    try:
        chain = idle.pop()
    except IndexError:
        chain = Chain(geography_of(instance), engine_for(instance).pricer(instance, "fp-fla"), seed=0)
    yield chain
    idle.append(chain)
