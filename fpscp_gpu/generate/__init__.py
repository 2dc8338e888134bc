"""Random instances and populations, as the paper draws them."""

import math

import numpy as np
from numpy.typing import NDArray

from ..engines.pieces import pieces_of
from ..model.instance import Instance
from ..model.instance_batch import InstanceBatch, require_instances
from ..model.limits import MAX_CUSTOMERS, MAX_STATIONS, check_size
from ..runtime.cpu.pool import available_cores
from ..validation.arguments import generator, real_number, scalar, whole_number
from .knn_walks import draw_ranks, walk

Seed = int | np.random.Generator | None


def random_instance(
    num_customers: int = 100,
    num_stations: int = 10,
    *,
    cargo_capacity: float = 200.0,
    battery_capacity: float = 2.0,
    max_demand: float = 10.0,
    consumption_rate: float = 1.0,
    seed: Seed = None,
) -> Instance:
    """Draw nodes uniformly in the unit square, and demands uniformly in [1, `max_demand`].

    The defaults are the paper's.

    `num_customers` and `num_stations` set its size. `cargo_capacity`, `battery_capacity` and `consumption_rate` are as
    in `Instance.from_coordinates`. The same `seed` gives the same instance.
    """
    num_customers = whole_number("num_customers", num_customers, 1)
    num_stations = whole_number("num_stations", num_stations, 0)
    check_size("customers", num_customers, MAX_CUSTOMERS)
    check_size("stations", num_stations, MAX_STATIONS)
    if not 1 <= real_number("max_demand", max_demand) < np.inf:
        raise ValueError(f"max_demand is {max_demand}; pass a finite number of at least 1")
    rng = generator(seed)
    return Instance.from_coordinates(
        rng.random(2),
        rng.random((num_customers, 2)),
        rng.uniform(1, scalar(max_demand), num_customers),
        rng.random((num_stations, 2)),
        cargo_capacity=cargo_capacity,
        battery_capacity=battery_capacity,
        consumption_rate=consumption_rate,
        name=f"random-c{num_customers}-s{num_stations}",
    )


def random_permutations(instance: Instance | InstanceBatch, count: int, *, seed: Seed = None) -> NDArray[np.int32]:
    """Draw `count` uniformly random orders of the customers 1..n, or so many for each instance of a batch.

    `seed` is a number or a NumPy generator.
    """
    require_instances(instance)
    rows = np.tile(np.arange(1, instance.num_customers + 1, dtype=np.int32), (*_leading_shape(instance, count), 1))
    return generator(seed).permuted(rows, axis=-1, out=rows)


def knn_permutations(
    instance: Instance | InstanceBatch, count: int, k: int = 2, *, seed: Seed = None
) -> NDArray[np.int32]:
    """Draw `count` walks from the depot that each go on to one of the `k` nearest unvisited customers, at random.

    For a batch, each instance gets so many. `seed` is a number or a NumPy generator.
    """
    require_instances(instance)
    shape, n = _leading_shape(instance, count), instance.num_customers
    rows = draw_ranks(math.prod(shape), n, min(whole_number("k", k, 1), n), generator(seed))
    if isinstance(instance, Instance):
        walk(instance, rows)
    else:
        for first, piece in pieces_of(instance, (), for_search=True):
            walk(piece, rows[first * shape[1] : (first + len(piece)) * shape[1]], available_cores())
    return rows.reshape(*shape, n)


def _leading_shape(instance: Instance | InstanceBatch, count: int) -> tuple[int, ...]:
    count = whole_number("count", count, 0)
    return (count,) if isinstance(instance, Instance) else (len(instance), count)
