"""Runs a back end on as many distance scales as its rows need: one, unless a matrix has huge penalties."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...model.instance import Instance, only_for
from ...runtime.outcome import SOLVED, SPLIT_OFF_SCALE, Outcome, Request
from ...runtime.rows import Rows, narrowed_rows
from .decoder import PaperDecoder, decoder_of
from .tables import Variant

Run = Callable[[PaperDecoder, Rows], Outcome]


def decode_on_all_scales(instance: Instance, variant: Variant, rows: Rows, run: Run) -> Outcome:
    """Decode on the finest scale, and again on coarser ones the rows that cost too much for it."""
    decoder = decoder_of(instance, variant)
    outcome = run(decoder, rows)
    while (scale := decoder.scale).longest < np.inf:
        if len(pending := np.flatnonzero(_too_long(outcome, scale.longest))) == 0:
            break
        decoder = decoder_of(instance, variant._replace(least_cost=scale.next_least_cost))
        outcome.replace(pending, run(decoder, narrowed_rows(rows.pick(pending), rows.highest)))
    return outcome


def split_on_all_scales(instance: Instance, customers: NDArray[np.uint16]) -> tuple[int, NDArray[np.int64]]:
    variant = Variant()
    while (found := decoder_of(instance, variant).split(customers))[0] == SPLIT_OFF_SCALE:
        variant = Variant(least_cost=decoder_of(instance, variant).scale.next_least_cost)
    return found


def charge_on_all_scales(
    instance: Instance, variant: Variant, customers: NDArray[np.uint16], lasts: NDArray[np.int64]
) -> Outcome:
    return decode_on_all_scales(
        instance,
        variant,
        Rows(customers[None], instance.num_customers),
        lambda decoder, _: decoder.charge(customers, lasts),
    )


def split_and_charge_on_all_scales(
    instance: Instance, variant: Variant, request: Request, rows: Rows, run: Run
) -> Outcome:
    """Decode by one of the methods that split first.

    A row too long for the finest scale is split and charged apart, because either half may take a huge road that the
    other does not, and each needs the scale of its own length.
    """
    decoder = decoder_of(instance, variant)
    outcome = run(decoder, rows)
    if (longest := decoder.scale.longest) == np.inf:
        return outcome
    for index in np.flatnonzero((outcome.status == SPLIT_OFF_SCALE) | _too_long(outcome, longest)).tolist():
        customers = rows.pick(index) + np.uint16(1 - request.first_id)
        _, lasts = split_on_all_scales(instance, customers)
        outcome.replace(np.array([index], np.int64), charge_on_all_scales(instance, variant, customers, lasts))
    return outcome


def _too_long(outcome: Outcome, longest: float) -> NDArray[np.bool_]:
    outcome.download()
    return (outcome.status == SOLVED) & (outcome.costs >= longest)


def evaluate_routes_on_all_scales(instance: Instance, variant: Variant, rows: Rows, run: Run) -> Outcome:
    """Evaluate single routes precisely.

    Scales suit whole solutions. A route that is too short for them gets an instance, and so a scale, of its own.
    """
    outcome = decode_on_all_scales(instance, variant, rows, run)
    outcome.download()
    least_per_stop = decoder_of(instance, variant).scale.least_precise_cost(1)
    suspects = np.flatnonzero((outcome.costs > 0) & (outcome.costs < least_per_stop * rows.given.shape[1]))
    for index, row in zip(suspects, rows.pick(suspects) if len(suspects) else (), strict=True):
        customers = row[(row > 0) & (row <= instance.num_customers)]
        if outcome.costs[index] < least_per_stop * len(customers):
            in_order = np.arange(1, len(customers) + 1, dtype=np.uint16)
            lasts = np.zeros(len(customers), np.int64)
            lasts[0] = len(customers)
            outcome.costs[index] = charge_on_all_scales(only_for(instance, customers), variant, in_order, lasts).costs[
                0
            ]
    return outcome
