"""The parts of an explanation that every engine has. Reasons are sentences, by customer."""

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance, vehicles_of
from ..model.loads import deliveries_of, loads_text, pickups_of
from ..model.tolerances import tolerances_of
from ..model.vehicle import Vehicle
from .network import is_metric

MOST_IN_FULL = 10


def prizes_hint(instance: Instance) -> str:
    """Return a sentence that suggests prizes, unless there are prizes already."""
    hint = ". For a plan that serves as many stops as fit, give the customers prizes: --prize (prizes=)"
    return hint if instance.prizes is None else ""


def named(instance: Instance, customer: int) -> str:
    own_id = instance.node_ids[customer]
    return f"{customer}" if own_id == customer else f"{customer} (id {own_id} in the file)"


def required(instance: Instance, customers: NDArray[np.integer]) -> NDArray[np.integer]:
    return customers if instance.prizes is None else customers[np.isinf(instance.prizes[customers - 1])]


def company_may_help(instance: Instance) -> bool:
    """Say whether a route with others may serve a customer whom none can alone.

    Others may bring a shortcut, a lighter load, a place for the break, or a charge at the depot.
    """
    vehicles = vehicles_of(instance)
    gets_lighter = instance.leaves_full and any(vehicle.load_factor for vehicle in vehicles)
    return gets_lighter or not is_metric(instance) or any(each.has_break or each.depot_curve for each in vehicles)


def overloads(instance: Instance, customers: NDArray[np.integer]) -> dict[int, str]:
    """Return a reason for each customer who must be served, and whom not even the largest vehicle can carry."""
    capacities = np.max([vehicle.capacities for vehicle in vehicles_of(instance)], axis=0)
    customers = required(instance, customers)
    reasons = {}
    for what, loads in (("pickup", pickups_of(instance)), ("demand", deliveries_of(instance))):
        is_heavy = (loads[customers - 1] > capacities * (1 + tolerances_of(instance).cargo)).any(axis=1)
        for customer in customers[is_heavy].tolist():
            reasons[customer] = (
                f"customer {named(instance, customer)} has a {what} of {loads_text(loads[customer - 1])}, above the "
                f"cargo capacity of {loads_text(capacities)}; divide that {what} or raise the capacity"
            )
    return reasons


def peak_load(instance: Instance, route: list[int]) -> NDArray[np.float64]:
    """Return the most that is on board on any leg, per dimension."""
    rows = np.array(route, np.int64) - 1
    delivered, picked = deliveries_of(instance)[rows], pickups_of(instance)[rows]
    return delivered.sum(axis=0) + np.cumsum(picked - delivered, axis=0).max(axis=0, initial=0)


def is_too_heavy(instance: Instance, route: list[int], vehicle: Vehicle) -> bool:
    return bool((peak_load(instance, route) > np.multiply(vehicle.capacities, 1 + tolerances_of(instance).cargo)).any())


def fewest_trips(instance: Instance, route: list[int], vehicle: Vehicle) -> int:
    """Count the trips that the loads of a route take, if each is filled before the next. Each customer must fit."""
    count = 1
    first = 0
    for last in range(1, len(route)):
        if is_too_heavy(instance, route[first : last + 1], vehicle):
            count += 1
            first = last
    return count


def joined(reasons: dict[int, str]) -> str:
    customers = sorted(reasons)
    text = ". Also, ".join(reasons[customer] for customer in customers[:MOST_IN_FULL])
    others = ", ".join(map(str, customers[MOST_IN_FULL:]))
    return f"{text}. Nor can these customers be served: {others}" if others else text
