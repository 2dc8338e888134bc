"""Why a row is infeasible, in the terms of the instance."""

import numpy as np
from numpy.typing import NDArray

from .instance import Instance
from .limits import CAPACITY_SLACK
from .network import network_of, within_battery

_RESTRICTIONS = {
    "fr-fla": "on the routes of the split; method 'fp-fla' also chooses the routes",
    "ss-fr-fla": "on the routes of the split with one stop per arc; methods 'fr-fla' and 'fp-fla' allow more",
    "split": "within the cargo capacity on the roads that exist",
    "charge": "on these routes",
}


def explain(instance: Instance, customers: NDArray[np.integer], stuck_at: int, method: str) -> str:
    """`stuck_at` is the position, from 1, that no label survived; one past the end stands for the way home."""
    reason = _too_heavy(instance, customers)
    if not reason and method != "split":
        reason = _out_of_range(instance, customers)
    if reason:
        return reason
    restriction = _RESTRICTIONS.get(method, "in this order")
    if stuck_at > len(customers):
        return f"no vehicle gets home from the last customer, {_named(instance, customers[-1])}, {restriction}"
    customer = _named(instance, customers[stuck_at - 1])
    return f"stuck at position {stuck_at} of {len(customers)}: no vehicle can serve customer {customer} {restriction}"


def _named(instance: Instance, customer: int) -> str:
    own_id = instance.node_ids[customer]
    return f"{customer}" if own_id == customer else f"{customer} (id {own_id} in the file)"


def _too_heavy(instance: Instance, customers: NDArray[np.integer]) -> str:
    heavy = customers[instance.demands[customers - 1] > instance.cargo_capacity * (1 + CAPACITY_SLACK)]
    if len(heavy) == 0:
        return ""
    return (
        f"customer {_named(instance, heavy[0])} has a demand of {instance.demands[heavy[0] - 1]:.12g}, above the cargo "
        f"capacity of {instance.cargo_capacity:.12g}; divide that demand or raise the capacity"
    )


def _out_of_range(instance: Instance, customers: NDArray[np.integer]) -> str:
    """The first customer whom the battery rules out in this order, wherever the routes are cut."""
    network = network_of(instance)
    starts, ends = (network.nodes[np.isfinite(chains)] for chains in (network.lengths[0], network.lengths[:, 0]))
    # Without the triangle inequality, the way through a neighbour in the row can take less energy.
    through_neighbours = instance.distances is not None or instance.rounded
    if through_neighbours:
        starts = ends = network.nodes
    arrive = leave = np.inf
    least_leaving = []
    for customer, after in zip(customers[::-1], [customers[-1], *customers[:0:-1]], strict=True):
        onward = instance.legs(customer, after)[1] + leave if through_neighbours else np.inf
        leave = min(instance.legs(customer, ends)[1].min(), onward)
        least_leaving.append(leave)
    for before, customer in zip([customers[0], *customers], customers, strict=False):
        straight = arrive + instance.legs(before, customer)[1] if through_neighbours else np.inf
        arrive, leave = min(instance.legs(starts, customer)[1].min(), straight), least_leaving.pop()
        if np.isinf(arrive + leave):
            direction = "to" if np.isinf(arrive) else "on from"
            return f"no road leads {direction} customer {_named(instance, customer)} in this order"
        if not within_battery(instance, np.asarray(arrive + leave)):
            return (
                f"customer {_named(instance, customer)} cannot be reached and left on one battery: that takes at least "
                f"{arrive + leave:.12g}, and the battery capacity is {instance.battery_capacity:.12g}; "
                "add a station near it or raise the capacity"
            )
    return ""
