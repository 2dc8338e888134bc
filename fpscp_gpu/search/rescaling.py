"""Rescales fixed costs and prizes that are so large that they would take the digits of all distances.

Far beyond all other costs together, only their order and their ratios decide anything. So the search gets smaller ones.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.instance import Instance, vehicles_of
from ..model.instance_batch import InstanceBatch, values_of, with_values
from .data import longest_hop
from .stacked_data import longest_hops

_OUTWEIGHS = 10  # A sum outweighs what is so many times smaller.
_ROADS_PER_CUSTOMER = 10  # No good plan drives more of the longest road.


def with_rescaled_fixed_costs(instance: Instance) -> Instance:
    """Return the instance that the search works on. It is the same one if nothing needs rescaling."""
    moderate = _moderated(instance)
    if not moderate:
        return instance
    changes: dict[str, object] = {"vehicle_cost": moderate.get(instance.vehicle_cost, instance.vehicle_cost)}
    if instance.prizes is not None:
        changes["prizes"] = [moderate.get(prize, prize) for prize in instance.prizes.tolist()]
    if instance.fleet is not None:
        changes["fleet"] = [
            kind
            if kind.vehicle_cost is None
            else replace(kind, vehicle_cost=moderate.get(kind.vehicle_cost, kind.vehicle_cost))
            for kind in instance.fleet
        ]
    return instance.replace(**changes)


def with_each_rescaled(batch: InstanceBatch) -> InstanceBatch:
    """Return the batch that the search works on. It is the same one if no instance needs rescaling."""
    values, count, n = values_of(batch), len(batch), batch.num_customers
    largest = values.vehicle_cost
    if values.prizes is not None:
        largest = np.maximum(largest, values.prizes.max(axis=1, where=np.isfinite(values.prizes), initial=0))
    is_huge = np.broadcast_to(largest > _OUTWEIGHS**2 * _ROADS_PER_CUSTOMER * (n + 1) * longest_hops(batch), count)
    if not is_huge.any():
        return batch
    vehicle_costs = np.broadcast_to(values.vehicle_cost, count).copy()
    prizes = None if values.prizes is None else np.broadcast_to(values.prizes, (count, n)).copy()
    for index in np.flatnonzero(is_huge):
        rescaled = with_rescaled_fixed_costs(batch[index])
        vehicle_costs[index] = rescaled.vehicle_cost
        if prizes is not None:
            prizes[index] = rescaled.prizes
    return with_values(batch, values._replace(vehicle_cost=vehicle_costs, prizes=prizes), count)


def _moderated(instance: Instance) -> dict[float, float]:
    """Map each amount that must shrink to its new value.

    It goes up through the amounts. Where one dwarfs all below it together, that one and those above it shrink alike.
    """
    n = instance.num_customers
    prizes = [] if instance.prizes is None else instance.prizes[np.isfinite(instance.prizes)].tolist()
    sums = [*prizes, *(vehicle.vehicle_cost for vehicle in vehicles_of(instance))]
    if not any(sums) or not (roads := _ROADS_PER_CUSTOMER * (n + 1) * longest_hop(instance)):
        return {}
    moderate = {}
    below = roads
    anchor = moderate_anchor = 1.0
    scale = 1.0
    for amount in sorted(set(sums)):
        if scale < 1 and amount - anchor < roads:  # As in 1e13 plus a priority.
            moderate[amount] = moderate_anchor + (amount - anchor)
            continue
        if amount * scale > _OUTWEIGHS**2 * below:
            scale = _OUTWEIGHS * below / amount
        anchor, moderate_anchor = amount, amount * scale
        if scale < 1:
            moderate[amount] = moderate_anchor
        below = roads + n * moderate_anchor
    return moderate


def _fixed_costs(instance: Instance, vehicle_types: Sequence[int], unserved: Sequence[int]) -> list[float]:
    """List the prizes and vehicle costs of a plan. Customers who must be served count for nothing."""
    prizes = [] if instance.prizes is None else [float(instance.prizes[customer - 1]) for customer in unserved]
    vehicles = vehicles_of(instance)
    return [*filter(math.isfinite, prizes), *(vehicles[kind].vehicle_cost for kind in vehicle_types)]


def rescaling_offset(
    real: Instance, searched: Instance, vehicle_types: Sequence[int], unserved: Sequence[int]
) -> float:
    """Return how much more a plan really costs than it does in the search."""
    ours, theirs = (_fixed_costs(instance, vehicle_types, unserved) for instance in (real, searched))
    return math.fsum(ours) - math.fsum(theirs)
