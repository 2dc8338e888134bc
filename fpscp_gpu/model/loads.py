"""An instance's loads, in the same shape however many dimensions they have."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .instance_data import InstanceData


def deliveries_of(instance: InstanceData) -> NDArray[np.float64]:
    """Return the demands as an array that is indexed [customer - 1, dimension]."""
    return instance.demands.reshape(instance.num_customers, -1)


def pickups_of(instance: InstanceData) -> NDArray[np.float64]:
    shape = deliveries_of(instance).shape
    return np.broadcast_to(0.0, shape) if instance.pickups is None else instance.pickups.reshape(shape)


def loads_text(loads: ArrayLike, form: str = ".12g") -> str:
    """Format one number, or one per dimension."""
    text = ", ".join(format(load, form) for load in np.ravel(loads))
    return f"({text})" if np.size(loads) > 1 else text
