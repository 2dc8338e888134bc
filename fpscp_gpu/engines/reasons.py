"""The parts of an explanation that every engine has. Reasons are sentences, by customer."""

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance, vehicles_of
from ..model.tolerances import tolerances_of

MOST_IN_FULL = 10


def prizes_hint(instance: Instance) -> str:
    """A sentence to add, unless there are prizes already."""
    hint = ". For a plan that serves as many stops as fit, give the customers prizes: --prize (prizes=)"
    return hint if instance.prizes is None else ""


def named(instance: Instance, customer: int) -> str:
    own_id = instance.node_ids[customer]
    return f"{customer}" if own_id == customer else f"{customer} (id {own_id} in the file)"


def required(instance: Instance, customers: NDArray[np.integer]) -> NDArray[np.integer]:
    return customers if instance.prizes is None else customers[np.isinf(instance.prizes[customers - 1])]


def overloads(instance: Instance, customers: NDArray[np.integer]) -> dict[int, str]:
    """Of those who must be served."""
    capacity = max(vehicle.cargo_capacity for vehicle in vehicles_of(instance))
    customers = required(instance, customers)
    heavy = customers[instance.demands[customers - 1] > capacity * (1 + tolerances_of(instance).cargo)]
    return {
        customer: f"customer {named(instance, customer)} has a demand of {instance.demands[customer - 1]:.12g}, above "
        f"the cargo capacity of {capacity:.12g}; divide that demand or raise the capacity"
        for customer in heavy.tolist()
    }


def joined(reasons: dict[int, str]) -> str:
    customers = sorted(reasons)
    text = ". Also, ".join(reasons[customer] for customer in customers[:MOST_IN_FULL])
    others = ", ".join(map(str, customers[MOST_IN_FULL:]))
    return f"{text}. Nor can these customers be served: {others}" if others else text
