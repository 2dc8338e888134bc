"""Many instances of one size, as neural solvers draw them, or many scenarios of one."""

import math
import operator
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..validation import arguments
from ..wording import counted
from .batch_values import BatchValues, Floats, checked_values
from .instance import Instance
from .schedule import Schedule
from .vehicle import Charging


class InstanceBatch:
    """Instances in the plane, with equal numbers of customers and of stations, that are worked on together.

    It copies the arrays, which may be on a GPU, and is immutable. An array without the axis of the instances is shared
    by all, and so are the tables that follow from it. ``batch[i]`` is an `Instance`. A slice, a list of indices or a
    mask gives a smaller batch.

    Parameters
    ----------
    depots, customers, demands, stations
        Of shapes ``(instances, 2)``, ``(instances, n, 2)``, ``(instances, n)`` and ``(instances, m, 2)``.
    cargo_capacity, battery_capacity, consumption_rate, vehicle_cost
        As in `Instance.from_coordinates`: one number, or one per instance in shape ``(instances,)`` or
        ``(instances, 1)``.
    speed, charging_rate
        As in `Schedule` and `Charging`: one number, or one per instance.
    time_windows, depot_window
        As in `Schedule`, of shapes ``(instances, n, 2)`` and ``(instances, 2)``.
    service_times, prizes
        As in `Schedule` and `Instance.from_coordinates`: one number, or shape ``(instances, n)`` or ``(instances, 1)``.
    recharge
        "full" or "partial", as in `Charging`.
    """

    coordinates: Floats
    demands: Floats
    cargo_capacity: Floats
    battery_capacity: Floats
    consumption_rate: Floats
    is_timed: bool  # As in `Instance`. A part of a batch keeps it, and so is decoded by the same engine.
    _values: BatchValues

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
        time_windows: ArrayLike | None = None,
        service_times: ArrayLike = 0.0,
        depot_window: ArrayLike = (0.0, math.inf),
        speed: ArrayLike = 1.0,
        charging_rate: ArrayLike | None = None,
        recharge: str = "full",
        vehicle_cost: ArrayLike = 0.0,
        prizes: ArrayLike | None = None,
    ) -> None:
        values, count = checked_values(locals(), recharge)
        self._hold(values, count, values.go_beyond_the_papers_model())

    def _hold(self, values: BatchValues, count: int, is_timed: bool) -> None:
        vars(self).update(_values=values, is_timed=is_timed)
        for name in ("coordinates", "demands", "cargo_capacity", "battery_capacity", "consumption_rate"):
            array = getattr(values, name)
            vars(self)[name] = np.broadcast_to(array, (count, *array.shape[1:]))

    @property
    def num_customers(self) -> int:
        return self.demands.shape[1]

    @property
    def num_stations(self) -> int:
        return self.coordinates.shape[1] - self.num_customers - 1

    @property
    def has_fleet(self) -> bool:
        """Whether its instances have prizes, and so count as having a fleet."""
        return self._values.prizes is not None

    def __len__(self) -> int:
        return len(self.demands)

    @overload
    def __getitem__(self, index: int | np.integer) -> Instance: ...

    @overload
    def __getitem__(self, index: slice | list[int] | NDArray[Any]) -> "InstanceBatch": ...

    def __getitem__(self, index: Any) -> "Instance | InstanceBatch":
        index = arguments.scalar(index)
        if not (isinstance(index, slice | list | tuple | range) or hasattr(index, "ndim")):
            return self._instance_at(operator.index(index))
        chosen = index if isinstance(index, slice) else self._numbers_in(index)
        count = len(range(len(self))[chosen]) if isinstance(chosen, slice) else len(chosen)
        if count == 0:
            raise IndexError(f"the index takes none of the {len(self)} instances; take one or more")
        return with_values(self, self._values.taken(chosen), count)

    def _numbers_in(self, index: Any) -> NDArray[np.intp]:
        given = np.asarray(arguments.off_device(index))
        if given.dtype == np.bool_ and given.shape == (len(self),):
            return np.flatnonzero(given)
        if given.ndim != 1 or (given.size and given.dtype.kind not in "iu"):
            raise IndexError(
                f"the index has shape {given.shape} and type {given.dtype}; "
                f"pass a flat list of whole numbers, or a mask of {len(self)}"
            )
        if len(missing := given[(given < -len(self)) | (given >= len(self))]):
            raise IndexError(f"there is no instance {missing[0]}; the batch has {len(self)}")
        return given.astype(np.intp)

    def _instance_at(self, at: int) -> Instance:
        if not -len(self) <= at < len(self):
            raise IndexError(f"there is no instance {at}; the batch has {len(self)}")
        values = self._values

        def own(array: Floats | None) -> Any:
            return None if array is None else array[at % len(array)]

        def number_or_each(array: Floats | None) -> Any:
            return own(array)[0] if array is not None and array.shape[1] == 1 else own(array)

        depot, customers, stations = np.split(own(values.coordinates), [1, self.num_customers + 1])
        return Instance.from_coordinates(
            depot,
            customers,
            own(values.demands),
            stations,
            cargo_capacity=own(values.cargo_capacity),
            battery_capacity=own(values.battery_capacity),
            consumption_rate=own(values.consumption_rate),
            schedule=Schedule(
                own(values.speed),
                number_or_each(values.service_times),
                own(values.time_windows),
                own(values.depot_window),
            ),
            charging=Charging(own(values.charging_rate), recharge=values.recharge),
            vehicle_cost=own(values.vehicle_cost),
            prizes=number_or_each(values.prizes),
        )

    def __setattr__(self, name: str, value: object) -> None:
        if name in BatchValues._fields:
            raise AttributeError(f"{name} is fixed, since the batch's tables follow from it; build a new InstanceBatch")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return public | self._values._asdict() | {"_count": len(self)}

    def __setstate__(self, data: dict[str, Any]) -> None:
        own = {name: arguments.frozen(value) for name, value in data.items()}
        values = BatchValues(**{name: own.pop(name) for name in BatchValues._fields if name in own})
        self._hold(values, own.pop("_count", len(values.demands)), own.pop("is_timed", False))
        vars(self).update(own)

    def __repr__(self) -> str:
        each = f"{counted(self.num_customers, 'customer')}, {counted(self.num_stations, 'station')}"
        return f"InstanceBatch({counted(len(self), 'instance')}, {each})"


def values_of(batch: InstanceBatch) -> BatchValues:
    return batch._values


def with_values(batch: InstanceBatch, values: BatchValues, count: int) -> InstanceBatch:
    """Return a batch for the same engine with other values, which are not checked."""
    other = object.__new__(InstanceBatch)
    other._hold(values, count, batch.is_timed)
    return other


def first_instance_of(batch: InstanceBatch) -> Instance:
    """Return ``batch[0]``, and always the same object, so that its tables are built once."""
    if "_first" not in vars(batch):
        vars(batch)["_first"] = batch[0]
    return vars(batch)["_first"]


def require_instances(instance: object) -> None:
    if not isinstance(instance, Instance | InstanceBatch):
        raise TypeError(
            f"instance is a {type(instance).__name__}; pass an Instance, such as read_instance returns, "
            "or an InstanceBatch"
        )
