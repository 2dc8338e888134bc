"""Who may carry what, in all dimensions, as the decoder and the search read it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance
from ..model.loads import deliveries_of, pickups_of
from ..runtime.caches import kept_with_owner
from ..runtime.cpu.jit import inlined
from ..runtime.cpu.strides import strides
from .cpu_rows import Column
from .fixed_point import cargo_limits, cargo_scale
from .segments import LoadSegment, joined_loads, load_at_one

LOAD = np.dtype([("delivered", "i8"), ("picked", "i8")], align=True)


class Cargo(NamedTuple):
    """The loads, the capacities and who may serve whom. Loads are in fixed point."""

    loads: NDArray[np.void]  # [dimension, customer]; the depot has none.
    capacities: NDArray[np.int64]  # [vehicle type, dimension]
    allowed: NDArray[np.uint8]  # [vehicle type, customer]; empty if all are.
    is_plain: bool  # Whether the sum of one demand decides alone.


@kept_with_owner
def cargo_of(instance: Instance) -> Cargo:
    deliveries, pickups = deliveries_of(instance), pickups_of(instance)
    dimensions = range(deliveries.shape[1])
    loads = np.zeros((len(dimensions), instance.num_customers + 1), LOAD)
    for dimension in dimensions:
        scale = cargo_scale(instance, dimension)
        loads["delivered"][dimension, 1:] = scale.units(deliveries[:, dimension])
        loads["picked"][dimension, 1:] = scale.units(pickups[:, dimension])
    allowed = np.empty((0, 0), np.uint8)
    if instance.allowed_types is not None:
        allowed = np.ascontiguousarray(np.pad(instance.allowed_types.T, ((0, 0), (1, 0))), np.uint8)
    capacities = np.stack([np.array(cargo_limits(instance, dimension), np.int64) for dimension in dimensions], axis=1)
    return Cargo(loads, capacities, allowed, len(dimensions) == 1 and not pickups.any() and bool(allowed[:, 1:].all()))


@inlined
def load_of(cargo: Cargo, dimension: int, customer: int) -> LoadSegment:
    load = cargo.loads[dimension, customer]
    return load_at_one(load.delivered, load.picked)


@inlined
def may_serve(cargo: Cargo, vehicle_type: int, customer: int) -> bool:
    return len(cargo.allowed) == 0 or cargo.allowed[vehicle_type, customer] != 0


@inlined
def count_fitting(cargo: Cargo, vehicle_type: int, customers: Column, first: int, stop: int) -> int:
    """Count how many of ``customers[first:stop]``, from the first on, one vehicle of this type can serve."""
    for dimension in strides(0, len(cargo.loads), 1):
        capacity = cargo.capacities[vehicle_type, dimension]
        route = LoadSegment(0, 0, 0)
        for at in strides(first, stop, 1):
            route = joined_loads(route, load_of(cargo, dimension, customers[at]))
            if route.peak > capacity or not may_serve(cargo, vehicle_type, customers[at]):
                stop = at
                break
    return stop - first
