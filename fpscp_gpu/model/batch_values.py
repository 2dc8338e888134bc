"""The arrays of an `InstanceBatch`, and the checks of what a caller passes for them.

Every array has the instances as its first axis. That axis has length 1 if all instances share the array, so that
whatever NumPy derives from shared arrays alone is also computed only once.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..validation import arguments
from .limits import MAX_BATCH_NETWORK, MAX_CUSTOMERS, MAX_MAGNITUDE, check_size
from .places import loads_meant_by
from .settings import SETTINGS

Floats = NDArray[np.float64]


class BatchValues(NamedTuple):
    """The values of the instances. Older pickles lack those that have a default."""

    coordinates: Floats  # [instance, node, axis]
    demands: Floats  # [instance, customer - 1]
    cargo_capacity: Floats
    battery_capacity: Floats
    consumption_rate: Floats
    time_windows: Floats | None = None  # [instance, customer - 1, (opens, closes)]
    service_times: Floats = arguments.frozen(np.zeros((1, 1)))  # With one column if all customers have the same.
    depot_window: Floats = arguments.frozen(np.array([(0, math.inf)], np.float64))
    speed: Floats = arguments.frozen(np.ones(1))
    charging_rate: Floats | None = None
    vehicle_cost: Floats = arguments.frozen(np.zeros(1))
    prizes: Floats | None = None  # Like the service times.
    recharge: str = "full"

    def taken(self, index: Any) -> "BatchValues":
        """Return the values of some instances. `index` is a slice or an array of their numbers."""
        return BatchValues._make(
            arguments.frozen(value[index]) if isinstance(value, np.ndarray) and len(value) > 1 else value
            for value in self
        )

    def share_a_map(self) -> bool:
        """Say whether all instances have the same nodes, and the same range between them."""
        return len(self.coordinates) == len(self.battery_capacity) == len(self.consumption_rate) == 1

    def go_beyond_the_papers_model(self) -> bool:
        names = BatchValues._field_defaults
        return not all(_is_default(getattr(self, name), default) for name, default in names.items())


def _is_default(value: Any, default: Any) -> bool:
    if isinstance(default, np.ndarray):
        return value.shape[1:] == default.shape[1:] and bool((value == default).all())
    return value is None if default is None else value == default


# The axes of one instance's part of each array. A text stands for a size that the caller chooses.
_AXES: dict[str, tuple[int | str, ...]] = {
    "customers": ("n", 2),
    "depots": (2,),
    "demands": ("n",),
    "stations": ("m", 2),
    "time_windows": ("n", 2),
    "depot_window": (2,),
    "service_times": ("n",),
    "prizes": ("n",),
    **dict.fromkeys(("cargo_capacity", "battery_capacity", "consumption_rate"), ()),
    **dict.fromkeys(("speed", "charging_rate", "vehicle_cost"), ()),
}
_OPTIONAL = ("stations", "time_windows", "charging_rate", "prizes")
_MAY_BE_ONE_NUMBER = ("service_times", "prizes")


def checked_values(given: Mapping[str, Any], recharge: str) -> tuple[BatchValues, int]:
    """Check and copy the arguments of `InstanceBatch`. Return them with the number of instances."""
    arrays = {
        name: arguments.numeric_array(name, given[name], none_is=math.inf if name == "prizes" else None)
        for name in _AXES
        if not (given[name] is None and name in _OPTIONAL)
    }
    arrays.setdefault("stations", np.empty((0, 2)))
    count, n = _count_instances(arrays), _count_customers(arrays["customers"])
    arrays = {name: _with_instance_axis(name, array, count, n) for name, array in arrays.items()}
    m = arrays["stations"].shape[1]
    if (1 + n + m) * (m + 1) ** 2 > MAX_BATCH_NETWORK:
        raise ValueError(
            f"instances of {n:,} customers and {m:,} stations are too large for a batch; build an Instance for each"
        )

    floats = {
        name: loads_meant_by(array) if name == "demands" else arguments.frozen_floats(array)
        for name, array in arrays.items()
    }
    for name, array in floats.items():
        _check_values(name, array, count)
    parts = floats.pop("depots")[:, None], floats.pop("customers"), floats.pop("stations")
    num_maps = max(map(len, parts))
    coordinates = np.concatenate([np.broadcast_to(part, (num_maps, *part.shape[1:])) for part in parts], axis=1)
    recharge = SETTINGS["recharge"].checked(recharge)
    return BatchValues(coordinates=arguments.frozen(coordinates), **floats, recharge=recharge), count


def _count_instances(arrays: Mapping[str, NDArray[Any]]) -> int:
    """Return the length of the first axis of instances that is not 1, or else 1."""
    for name, array in arrays.items():
        if array.ndim > len(_AXES[name]) and len(array) != 1:
            if len(array) == 0:
                raise ValueError(f"{name} has shape {array.shape}; pass one or more instances, each with a customer")
            return len(array)
    return 1


def _count_customers(customers: NDArray[Any]) -> int:
    if customers.ndim not in (2, 3) or customers.shape[-1] != 2:
        raise ValueError(
            f"customers has shape {customers.shape}; pass shape (instances, n, 2), or (n, 2) if all share them"
        )
    if customers.shape[-2] == 0:
        raise ValueError(f"customers has shape {customers.shape}; pass one or more instances, each with a customer")
    check_size("customers", customers.shape[-2], MAX_CUSTOMERS)
    return customers.shape[-2]


def _with_instance_axis(name: str, given: NDArray[Any], count: int, n: int) -> NDArray[Any]:
    """Return a view of the array whose first axis is that of the instances, or raise if its shape does not fit."""
    axes = tuple(n if axis == "n" else axis for axis in _AXES[name])
    if name in _MAY_BE_ONE_NUMBER and given.shape in ((), (1,), (1, 1), (count, 1)):
        return given.reshape(-1, 1)
    array = given[None] if given.ndim == len(axes) else given
    if array.ndim == len(axes) + 2 and array.shape[1] == 1:  # As RouteFinder keeps a value per instance.
        array = array[:, 0]
    is_fitting = array.ndim == len(axes) + 1 and len(array) in (1, count)
    if is_fitting and all(axis in ("m", size) for axis, size in zip(axes, array.shape[1:], strict=True)):
        return array

    if not axes:
        raise ValueError(f"{name} has shape {given.shape}; pass one number, or one for each of {count} instances")
    own = ", ".join(map(str, axes))
    shared = f"({own},)" if len(axes) == 1 else f"({own})"
    numbers = f", or one number, or one per instance in shape ({count}, 1)" if name in _MAY_BE_ONE_NUMBER else ""
    raise ValueError(
        f"{name} has shape {given.shape}; pass shape ({count}, {own}), or {shared} if all instances share it{numbers}"
    )


def _check_values(name: str, array: Floats, count: int) -> None:
    def require(is_valid: NDArray[np.bool_], remedy: str) -> None:
        if not is_valid.all():
            index = is_valid.reshape(len(array), -1).all(axis=1).argmin()
            place = f"instance {index}: {name}" if len(array) == count else name
            is_one_number = name in _MAY_BE_ONE_NUMBER and array.shape[1] == 1
            part = (index, 0) if is_one_number else index
            arguments.require(place, array[part], is_valid[part], remedy)

    if name in ("depots", "customers", "stations"):
        require(abs(array) <= MAX_MAGNITUDE, f"pass finite coordinates within {MAX_MAGNITUDE:g}")
    elif name == "demands":
        require((array >= 0) & (array < math.inf), "pass finite demands that are not negative")
    elif name in ("cargo_capacity", "battery_capacity"):
        require(array > 0, "pass a positive number, or inf for no limit")
    elif name == "consumption_rate":
        require((array >= 0) & (array < math.inf), "pass a finite number that is not negative")
    elif name in ("service_times", "vehicle_cost"):
        require((array >= 0) & (array <= MAX_MAGNITUDE), f"pass a number from 0 up to {MAX_MAGNITUDE:g}")
    elif name == "speed":
        require((array >= 1 / MAX_MAGNITUDE) & (array <= MAX_MAGNITUDE), "pass a finite positive number")
    elif name == "charging_rate":
        require(array >= 1 / MAX_MAGNITUDE, "pass a positive rate, or inf for no time")
    elif name == "prizes":
        is_cost = (array >= 0) & ((array <= MAX_MAGNITUDE) | np.isinf(array))
        require(is_cost, "pass a cost from 0 up, or inf for a customer who must be served")
    else:  # These are windows.
        is_time = (array >= 0) & ((array <= MAX_MAGNITUDE) | (np.isinf(array) & [False, True]))
        require(is_time, "pass times from 0 up, of which only a closing may be inf")
        require(array >= array[..., :1], "that window closes before it opens; swap or mend its two times")
