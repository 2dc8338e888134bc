"""Improves rows on GPUs. Rows that lie on one stay there, and only their statuses come to the host."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...engines.choice import any_engine_for
from ...engines.general.decoder import decoder_of, require_few_states
from ...model.instance import Instance
from ...model.instance_batch import InstanceBatch
from ...runtime.backends import Backend
from ...runtime.cpu.pool import available_cores
from ...runtime.cuda import arrays
from ...runtime.outcome import NOT_A_PERMUTATION, Outcome, Request, is_unfinished
from ...runtime.rows import narrowed_rows
from ...validation.arguments import its_device
from ..survivors import Improved, keep_the_better
from .program import MOST_CUSTOMERS, SEED_STEP, Workload, round_of_education, search_program_of, workload

LastRung = Callable[[NDArray[np.uint16], NDArray[np.int64]], Improved]  # It takes rows and their seeds.


def educate_on_gpus(
    instance: Instance | InstanceBatch,
    ids: Any,
    request: Request,
    effort: float,
    seeds: NDArray[np.int64],
    backend: Backend,
    last_rung: LastRung,
) -> Improved:
    """Improve the rows on GPUs.

    `last_rung` gets those that no GPU finishes. If a row is no permutation, nothing is improved.
    """
    rungs = Counter[int | str]()
    left = np.arange(len(ids), dtype=np.int64)
    improved, decoded = ids, Outcome.blank(len(ids))
    if instance.num_customers <= MOST_CUSTOMERS:
        if isinstance(instance, Instance) and instance.has_fleet:
            require_few_states(decoder_of(instance).tables)
        work = workload(search_program_of(instance, threads=backend.threads or available_cores()), effort)
        is_left = np.zeros(len(ids), bool)
        for number in range(work.rounds):
            taught = _one_round(instance, improved, request, work, seeds + number * SEED_STEP, backend)
            improved, decoded, is_given_up = taught
            if (decoded.status == NOT_A_PERMUTATION).any():
                return ids, decoded
            is_left |= is_given_up
        rungs.update(decoded.rungs)
        left = np.flatnonzero(is_left)
    if len(left):
        their_rows, their_decoding = last_rung(arrays.to_host(ids)[left], seeds[left])
        improved = np.array(arrays.to_host(improved), np.uint16)
        improved[left] = their_rows
        decoded.replace(left, their_decoding)
        rungs["cpu"] = len(left)
    decoded.rungs = dict(rungs)
    return improved, decoded


def _one_round(
    instance: Instance | InstanceBatch,
    ids: Any,
    request: Request,
    work: Workload,
    seeds: NDArray[np.int64],
    backend: Backend,
) -> tuple[Any, Outcome, NDArray[np.bool_]]:
    """Return the better of each row and its successor, their decoding, and which rows have had no successor."""
    engine = any_engine_for(instance)
    decoder = engine.decoder(instance)
    n = instance.num_customers
    follow_up = round_of_education(search_program_of(instance), work, seeds)
    before = backend.run_with(follow_up, decoder, request._replace(routes=True), ids)
    is_given_up = is_unfinished(before.status)
    if (before.status == NOT_A_PERMUTATION).any():
        return ids, before, is_given_up
    rungs, new_rows = before.rungs, before.follow_up_results
    if is_any_given_up := is_given_up.any():  # The kernel has written no successors for these.
        library = arrays.library_of(ids)
        with its_device(ids):
            new_rows = library.where(library.asarray(is_given_up[:, None]), ids, new_rows)
    if is_any_given_up or decoder.most_exact_cost < np.inf:
        before = engine.decode(instance, "fp-fla", request, narrowed_rows(ids, n), backend)
    after = engine.decode(instance, "fp-fla", request, narrowed_rows(new_rows, n), backend)
    after.rungs = rungs
    return *keep_the_better(ids, before, new_rows, after), is_given_up
