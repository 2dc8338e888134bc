"""Many instances of one size in the paper's model, as neural solvers draw them."""

import math
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..validation import arguments
from ..wording import counted
from .instance import Instance
from .limits import MAX_BATCH_NETWORK, MAX_CUSTOMERS, MAX_MAGNITUDE, check_size
from .places import loads_meant_by


class InstanceBatch:
    """Instances in the plane, with equal numbers of customers and of stations, for one call of `decode_batch`.

    It copies the arrays, which may be on a GPU. ``batch[i]`` is an `Instance`.

    Parameters
    ----------
    depots, customers, demands, stations
        Of shapes ``(instances, 2)``, ``(instances, n, 2)``, ``(instances, n)`` and ``(instances, m, 2)``.
    cargo_capacity, battery_capacity, consumption_rate
        As in `Instance.from_coordinates`: one number, or one per instance.
    """

    def __init__(
        self,
        depots: ArrayLike,
        customers: ArrayLike,
        demands: ArrayLike,
        stations: ArrayLike | None = None,
        *,
        cargo_capacity: ArrayLike,
        battery_capacity: ArrayLike = math.inf,
        consumption_rate: ArrayLike = 1.0,
    ) -> None:
        sites = _points("customers", customers, ("instances", "customers", 2))
        count, n, _ = sites.shape
        if count == 0 or n == 0:
            raise ValueError(f"customers has shape {sites.shape}; pass one or more instances, each with a customer")
        check_size("customers", n, MAX_CUSTOMERS)
        homes = _points("depots", depots, (count, 2))
        chargers = _points("stations", np.empty((count, 0, 2)) if stations is None else stations, (count, "m", 2))
        self.coordinates = arguments.frozen_floats(np.concatenate([homes[:, None], sites, chargers], axis=1))
        if self.coordinates.shape[1] * (chargers.shape[1] + 1) ** 2 > MAX_BATCH_NETWORK:
            raise ValueError(
                f"instances of {n:,} customers and {chargers.shape[1]:,} stations are too large for a batch; "
                "build an Instance for each"
            )
        loads = _shaped("demands", demands, (count, n))
        _require("demands", loads, np.isfinite(loads) & (loads >= 0), "pass finite demands that are not negative")
        self.demands = loads_meant_by(loads)
        self.cargo_capacity = _capacities("cargo_capacity", cargo_capacity, count)
        self.battery_capacity = _capacities("battery_capacity", battery_capacity, count)
        self.consumption_rate = rates = _one_each("consumption_rate", consumption_rate, count)
        is_valid = np.isfinite(rates) & (rates >= 0)
        _require("consumption_rate", rates, is_valid, "pass a finite number that is not negative")

    @property
    def num_customers(self) -> int:
        return self.demands.shape[1]

    @property
    def num_stations(self) -> int:
        return self.coordinates.shape[1] - self.num_customers - 1

    def __len__(self) -> int:
        return len(self.demands)

    def __getitem__(self, index: int) -> Instance:
        at = operator.index(arguments.scalar(index))
        if not -len(self) <= at < len(self):
            raise IndexError(f"there is no instance {at}; the batch has {len(self)}")
        depot, customers, stations = np.split(self.coordinates[at], [1, self.num_customers + 1])
        return Instance.from_coordinates(
            depot,
            customers,
            self.demands[at],
            stations,
            cargo_capacity=self.cargo_capacity[at],
            battery_capacity=self.battery_capacity[at],
            consumption_rate=self.consumption_rate[at],
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def __setstate__(self, data: dict[str, Any]) -> None:
        vars(self).update({name: arguments.frozen(value) for name, value in data.items()})

    def __repr__(self) -> str:
        each = f"{counted(self.num_customers, 'customer')}, {counted(self.num_stations, 'station')}"
        return f"InstanceBatch({counted(len(self), 'instance')}, {each})"


def _shaped(name: str, values: Any, shape: tuple[int | str, ...]) -> NDArray[Any]:
    """Return the values as an array of this shape, or raise. A text in `shape` stands for any size."""
    array = arguments.numeric_array(name, arguments.off_device(values))
    fits = (isinstance(wanted, str) or wanted == size for wanted, size in zip(shape, array.shape, strict=False))
    if array.ndim != len(shape) or not all(fits):
        raise ValueError(f"{name} has shape {array.shape}; pass shape ({', '.join(map(str, shape))})")
    return array


def _points(name: str, values: Any, shape: tuple[int | str, ...]) -> NDArray[np.float64]:
    points = _shaped(name, values, shape).astype(np.float64)
    _require(name, points, abs(points) <= MAX_MAGNITUDE, f"pass finite coordinates within {MAX_MAGNITUDE:g}")
    return points


def _one_each(name: str, values: Any, count: int) -> NDArray[np.float64]:
    array = arguments.numeric_array(name, arguments.off_device(values))
    if array.shape not in ((), (count,)):
        raise ValueError(f"{name} has shape {array.shape}; pass one number, or one for each of {count} instances")
    return arguments.frozen_floats(np.broadcast_to(array, count))


def _capacities(name: str, values: Any, count: int) -> NDArray[np.float64]:
    capacities = _one_each(name, values, count)
    _require(name, capacities, capacities > 0, "pass a positive number, or inf for no limit")
    return capacities


def _require(name: str, array: NDArray[Any], valid: NDArray[np.bool_], remedy: str) -> None:
    if not valid.all():
        index = valid.reshape(len(valid), -1).all(axis=1).argmin()
        arguments.require(f"instance {index}: {name}", array[index], valid[index], remedy)
