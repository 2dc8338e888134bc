"""`improve_batch`: a local search on every row of a population."""

import dataclasses
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..decoding.batch import for_kernels, take_rows_for
from ..decoding.results import reject_row, request_for, wrap
from ..engines.choice import any_engine_for
from ..engines.pieces import fits_whole, pieces_with_rows
from ..generate import Seed
from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch, require_instances
from ..model.result import BatchResult
from ..runtime import backends
from ..runtime.backends import Backend, Devices
from ..runtime.caches import kept_with_owner
from ..runtime.cpu.pool import available_cores, run_tasks
from ..runtime.cuda import arrays
from ..runtime.cuda.narrowing import DEVICE_TYPES
from ..runtime.outcome import NOT_A_PERMUTATION, SOLVED, Outcome, Request
from ..runtime.rows import Rows, instances_of, narrowed_rows
from ..validation.arguments import generator, rate
from .chain import Chain, new_chain
from .cuda.education import educate_on_gpus
from .cuda.known_answers import known_answers_for
from .routing import decoded_route_list, unplanned
from .stacked_data import any_search_data_of
from .survivors import Improved, keep_the_better


def improve_batch(
    instance: Instance | InstanceBatch,
    perms_array: ArrayLike,
    effort: float = 1.0,
    seed: Seed = 0,
    threads: int | None = None,
    backend: str = "auto",
    devices: Devices = None,
) -> BatchResult:
    """Decode every row, improve its routes by local search, and write them back as an order.

    It searches near each row, so a population keeps its variety. It also tries to mend an infeasible row.

    Parameters
    ----------
    instance
        An `Instance`, or an `InstanceBatch`.
    perms_array
        As in `decode_batch`, and left as it is.
    effort
        Scales the string removals that follow the descent, which does not depend on it. 0 only decodes.
    seed
        On one back end the same seed gives the same rows, with any threads or devices. Pass a new one with each call.
    threads
        CPU threads; by default one per available core.
    backend
        "cuda", "cpu", or "auto": where the array lies, or on `devices` if those are named. The two give different rows.
    devices
        As in `decode_batch`.

    Returns
    -------
    A `BatchResult` whose `perms` have the shape, numbering and kind of `perms_array`, with a part for each instance of
    a batch. Its `costs` are what `decode_batch` gives for them, and never above the rows' own.
    """
    require_instances(instance)
    effort = rate("effort", effort)
    rng = generator(seed)
    rows, shape = take_rows_for(instance, perms_array, backend)
    rows, runner = placed(instance, rows, backend, threads, devices)
    request = request_for(rows, "fp-fla", False, False)
    ids, outcome = improve_rows(instance, for_kernels(instance, rows), request, effort, seeds_for(rows, rng), runner)
    return improved_result(instance, perms_array, rows, shape, runner.name, ids, outcome)


def placed(
    instance: Instance | InstanceBatch, rows: Rows, backend: str, threads: int | None, devices: Devices
) -> tuple[Rows, Backend]:
    """Return the back end for improving, and the rows where it can read them.

    Unlike for decoding, no race decides: the result depends on the back end.
    """
    if rows.device is not None and backend == "auto" and rows.given.dtype not in DEVICE_TYPES:
        rows = rows.on_host()
    if rows.device is None and backend == "auto":
        backend = "cpu" if devices is None else "cuda"
    return backends.place(rows, known_answers_for(instance), backend, threads, devices)


def seeds_for(rows: Rows, rng: np.random.Generator) -> NDArray[np.int64]:
    """Draw one seed per row, so that it makes no difference which thread or worker gets a row."""
    return rng.integers(2**62, size=len(rows), dtype=np.int64)


def improve_rows(
    instance: Instance | InstanceBatch,
    rows: Rows,
    request: Request,
    effort: float,
    seeds: NDArray[np.int64],
    backend: Backend,
) -> Improved:
    """Return the new rows, and their decoding. If a row is no permutation, nothing is improved."""
    if effort == 0 or len(rows) == 0:
        return rows.ids, any_engine_for(instance).decode(instance, "fp-fla", request, rows, backend)

    def improve(part: Instance | InstanceBatch, ids: Any, its_seeds: NDArray[np.int64]) -> Improved:
        on_the_cpu = partial(_educate_on_threads, part, request, effort, backend.threads or available_cores())
        if backend.gpus:
            return educate_on_gpus(part, ids, request, effort, its_seeds, backend, on_the_cpu)
        return on_the_cpu(ids, its_seeds)

    if isinstance(instance, Instance) or fits_whole(instance, backend.gpus, for_search=True):
        return improve(instance, rows.ids, seeds)
    improved, outcome = np.array(arrays.to_host(rows.ids), np.uint16), Outcome.blank(len(rows))
    for piece, own, ids in pieces_with_rows(instance, improved, backend.gpus, for_search=True):
        their_rows, their_decoding = improve(piece, ids, seeds[own])
        improved[own, :-2] = their_rows[:, :-2]
        outcome.merge(own, their_decoding)
    return improved, outcome


def _educate_on_threads(
    instance: Instance | InstanceBatch,
    request: Request,
    effort: float,
    threads: int,
    ids: NDArray[np.uint16],
    seeds: NDArray[np.int64],
) -> Improved:
    engine = any_engine_for(instance)
    backend = Backend(threads=threads)
    n = instance.num_customers
    before = engine.decode(instance, "fp-fla", request._replace(routes=True), narrowed_rows(ids, n), backend)
    if (before.status == NOT_A_PERMUTATION).any():
        return ids, before
    any_search_data_of(instance, threads)  # Or the first chain would build it with one thread.
    tours = before.tours()
    orders = ids[:, :n].astype(np.int64) + (1 - request.first_id)
    instances = instances_of(ids).tolist() if isinstance(instance, InstanceBatch) else [0] * len(ids)

    def task(row: int) -> None:
        if before.status[row] == SOLVED:
            route_list = decoded_route_list(tours.of_row(row), instance.has_fleet, n)
        else:
            route_list = unplanned(orders[row], instance.has_fleet)
        with _borrowed_chain(instance) as chain:
            chain.turn_to(instances[row])
            chain.educate(route_list, effort, int(seeds[row]), orders[row])

    run_tasks(task, len(ids), threads)
    new_ids = ids.copy()
    new_ids[:, :n] = orders - (1 - request.first_id)
    after = engine.decode(instance, "fp-fla", request, narrowed_rows(new_ids, n), backend)
    return keep_the_better(ids, before, new_ids, after)


def improved_result(
    instance: Instance | InstanceBatch,
    given: Any,
    rows: Rows,
    shape: tuple[int, ...],
    backend: str,
    ids: Any,
    outcome: Outcome,
) -> BatchResult:
    """Return the result, with `perms` in the library of the `given` batch, and with them and `costs` on its device."""
    request = request_for(rows, "fp-fla", False, False)
    if (is_invalid := outcome.status == NOT_A_PERMUTATION).any():
        reject_row(instance, rows, int(is_invalid.argmax()))
    n = instance.num_customers
    ids = ids[:, :n]
    result = wrap(instance, "fp-fla", backend, request, narrowed_rows(ids, rows.highest), outcome)
    costs = arrays.beside_if_possible(given, result.costs).reshape(shape)
    perms = arrays.like(given, rows.numbered_as_given(ids).reshape(*shape, n), rows.given.dtype)
    return dataclasses.replace(result, perms=perms, costs=costs)


@kept_with_owner
def _idle_chains(_instance: Instance | InstanceBatch) -> list[Chain]:
    """Return the chains that no call is using. They are kept, because a population method calls again at once."""
    return []


@contextmanager
def _borrowed_chain(instance: Instance | InstanceBatch) -> Iterator[Chain]:
    idle = _idle_chains(instance)
    try:
        chain = idle.pop()
    except IndexError:
        chain = new_chain(instance, "fp-fla", seed=0)
    yield chain
    idle.append(chain)
