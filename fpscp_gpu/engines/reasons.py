"""The parts of an explanation that every engine has. Reasons are sentences, by customer."""

import numpy as np
from numpy.typing import NDArray

from ..instance import Instance
from ..tolerances import tolerances_of

MOST_IN_FULL = 10


def named(instance: Instance, customer: int) -> str:
    own_id = instance.node_ids[customer]
    return f"{customer}" if own_id == customer else f"{customer} (id {own_id} in the file)"


def overloads(instance: Instance, customers: NDArray[np.integer]) -> dict[int, str]:
    heavy = customers[instance.demands[customers - 1] > instance.cargo_capacity * (1 + tolerances_of(instance).cargo)]
    return {
        customer: f"customer {named(instance, customer)} has a demand of {instance.demands[customer - 1]:.12g}, above "
        f"the cargo capacity of {instance.cargo_capacity:.12g}; divide that demand or raise the capacity"
        for customer in heavy.tolist()
    }


def joined(reasons: dict[int, str]) -> str:
    customers = sorted(reasons)
    text = ". Also, ".join(reasons[customer] for customer in customers[:MOST_IN_FULL])
    others = ", ".join(map(str, customers[MOST_IN_FULL:]))
    return f"{text}. Nor can these customers be served: {others}" if others else text
