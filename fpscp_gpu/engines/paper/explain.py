"""Explains why a row is infeasible, in the terms of the instance."""

import numpy as np
from numpy.typing import NDArray

from ...model.instance import Instance, sole_vehicle
from ..network import is_metric, network_of, within_battery
from ..reasons import joined, named, overloads

_RESTRICTIONS = {
    "fr-fla": "on the routes of the split; method 'fp-fla' also chooses the routes",
    "ss-fr-fla": "on the routes of the split with one stop per arc; methods 'fr-fla' and 'fp-fla' allow more",
    "split": "within the cargo capacity on the roads that exist",
    "charge": "on these routes",
}


def explain(instance: Instance, customers: NDArray[np.integer], stuck_at: int, method: str) -> str:
    """Say why the row is infeasible.

    `stuck_at` is the position, from 1, that no label survived; one past the end stands for the return.
    """
    reasons = overloads(instance, customers)
    if method != "split":
        reasons = _out_of_range(instance, customers) | reasons
    if reasons:
        return joined(reasons)
    restriction = _RESTRICTIONS.get(method, "in this order")
    if stuck_at > len(customers):
        return f"no vehicle gets home from the last customer, {named(instance, customers[-1])}, {restriction}"
    customer = named(instance, customers[stuck_at - 1])
    return f"stuck at position {stuck_at} of {len(customers)}: no vehicle can serve customer {customer} {restriction}"


def _out_of_range(instance: Instance, customers: NDArray[np.integer]) -> dict[int, str]:
    """Return the customers whom the battery rules out in this order, wherever the routes are cut."""
    arriving, leaving = _least_energies(instance, customers)
    reasons = {}
    for at in np.flatnonzero(~within_battery(instance, arriving + leaving)):
        customer = named(instance, customers[at])
        needed = arriving[at] + leaving[at]
        reasons[int(customers[at])] = (
            f"no road leads {'to' if np.isinf(arriving[at]) else 'on from'} customer {customer} in this order"
            if np.isinf(needed)
            else f"customer {customer} cannot be reached and left on one battery: that takes at least {needed:.12g}, "
            f"and the battery capacity is {sole_vehicle(instance).battery_capacity:.12g}; "
            "add a station near it or raise the capacity"
        )
    return reasons


def _least_energies(
    instance: Instance, customers: NDArray[np.integer]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the least energy from a charging node to each customer, and from each to a charging node."""
    network = network_of(instance)
    metric = is_metric(instance)
    # In the plane, a station that no station path joins to the depot cannot be reached through customers either.
    charging_nodes = network.nodes[np.isfinite(network.lengths[0])] if metric else network.nodes
    arriving, leaving = np.full((2, len(customers)), np.inf, np.float64)
    for charging_node in charging_nodes:
        np.minimum(arriving, instance.legs(charging_node, customers)[1], out=arriving)
        np.minimum(leaving, instance.legs(customers, charging_node)[1], out=leaving)
    # Without the triangle inequality, coming through a neighbour in the row can take less.
    arcs = instance.legs(customers[:-1], customers[1:])[1]
    for arc in range(0 if metric else len(arcs)):
        arriving[arc + 1] = min(arriving[arc + 1], arriving[arc] + arcs[arc])
        leaving[-arc - 2] = min(leaving[-arc - 2], leaving[-arc - 1] + arcs[-arc - 1])
    return arriving, leaving
