"""Runs a back end on as many distance scales as its rows need: one, unless a matrix has huge penalties."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...instance import Instance
from ...runtime.cuda import driver as cuda
from ...runtime.outcome import SOLVED, SPLIT_OFF_SCALE, Outcome, Request
from . import decoder as cpu
from .tables import Variant, scale_of


def decode_on_all_scales(instance: Instance, method: str, rows: Any, run: Callable[[Variant, Any], Outcome]) -> Outcome:
    """Decode on the finest scale, and again on coarser ones the rows that cost too much for it."""
    variant = Variant(single_stop=method == "ss-fr-fla")
    outcome = run(variant, rows)
    pending = np.arange(len(rows))
    while (scale := scale_of(instance, variant)).longest < np.inf:
        outcome.costs = cuda.to_host(outcome.costs)
        pending = pending[(outcome.status[pending] == SOLVED) & (outcome.costs[pending] >= scale.longest)]
        if len(pending) == 0:
            break
        variant = variant._replace(least_cost=scale.next_least_cost)
        outcome.replace(pending, run(variant, cuda.to_host(rows)[pending]))
    return outcome


def split_on_all_scales(instance: Instance, customers: NDArray[np.uint16]) -> tuple[int, NDArray[np.int64]]:
    variant = Variant()
    while (found := cpu.split(instance, variant, customers))[0] == SPLIT_OFF_SCALE:
        variant = Variant(least_cost=scale_of(instance, variant).next_least_cost)
    return found


def charge_on_all_scales(
    instance: Instance, method: str, customers: NDArray[np.uint16], lasts: NDArray[np.int64]
) -> Outcome:
    return decode_on_all_scales(
        instance, method, customers[None], lambda variant, rows: cpu.charge(instance, variant, rows[0], lasts)
    )


def split_and_charge_on_all_scales(
    instance: Instance, method: str, request: Request, rows: Any, run: Callable[[Variant, Any], Outcome]
) -> Outcome:
    """For the methods that split first. A row too long for the finest scale is split and charged apart, because
    either half may take a huge road that the other does not, and each needs the scale of its own length."""
    variant = Variant(single_stop=method == "ss-fr-fla")
    outcome = run(variant, rows)
    if (longest := scale_of(instance, variant).longest) == np.inf:
        return outcome
    outcome.costs = cuda.to_host(outcome.costs)
    too_long = (outcome.status == SPLIT_OFF_SCALE) | ((outcome.status == SOLVED) & (outcome.costs >= longest))
    for index in np.flatnonzero(too_long):
        customers = cuda.to_host(rows[index]) + np.uint16(1 - request.first_id)
        _, lasts = split_on_all_scales(instance, customers)
        outcome.replace(np.array([index]), charge_on_all_scales(instance, method, customers, lasts))
    return outcome
