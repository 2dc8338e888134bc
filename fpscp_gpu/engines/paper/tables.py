"""The layouts of what both back ends precompute for the paper's model. kernels/paper/tables.cuh mirrors them."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime.packing import padded_record

# A customer, or the depot in row 0.
SITE = padded_record([("x", "f8"), ("y", "f8"), ("demand", "i8")])

# How a customer meets the charging network.
ACCESS = np.dtype(
    [
        ("distance", "i8"),  # Of the leg to `charging_node`; INFINITE if none is in reach.
        ("energy", "i8"),
        ("depot_energy", "i8"),  # Of the shortest depot path; 0 if there is none.
        ("depot_extra", "i8"),  # How much longer the one through `charging_node` is; INFINITE if there is none.
        ("least_distance", "i8"),  # Over all charging nodes in reach.
        ("first_path", "i4"),
        ("num_paths", "i2"),
        ("charging_node", "i2"),  # The one that takes the least energy.
    ],
    align=True,
)

ARC = np.dtype([("distance", "i8"), ("energy", "i8")], align=True)

# A depot path, between a customer and the depot: `energy` to or from `charging_node`, and `distance` in all.
DEPOT_PATH = padded_record([("distance", "i8"), ("energy", "i8"), ("charging_node", "i8")])

# The shortest depot paths of a customer; INFINITE if there is none.
DEPOT_DISTANCES = np.dtype([("out", "i8"), ("home", "i8")], align=True)

ROW_MULTIPLE = 8  # Rows are padded, so that the CPU can load whole vectors.
SHORTLIST_MARGIN = 1024  # In distance units: far more than rounding can take from a `Side.bound`.
COARSE_INFINITE = 2**30 - 1
LOOKAHEAD = 16  # The arcs that are searched for a later stop that costs no more.


class Side(NamedTuple):
    """The legs between customers and charging nodes, in one direction. Rows are nodes 0..n."""

    access: NDArray[np.void]
    depot_paths: NDArray[np.void]  # Per customer a staircase: distance rises, energy falls.
    order: NDArray[np.int16]  # [node, k] is the charging node that takes the k-th least energy.
    distance: NDArray[np.int64]  # [node, charging node]
    energy: NDArray[np.int64]
    bound: NDArray[np.int64]  # No station path between the node and the charging node is shorter.
    coarse_distance: NDArray[np.int32]  # The two above, less their `coarse_bits` low bits, for a GPU's shortlists.
    coarse_bound: NDArray[np.int32]


class Tables(NamedTuple):
    """All that the kernels know of an instance. Distances, energies and loads are in fixed point."""

    outbound: Side
    inbound: Side
    sites: NDArray[np.void]
    station_paths: NDArray[np.int64]  # [a, b] is the length of the shortest station path between charging nodes.
    previous: NDArray[np.int16]  # [a, b] is the charging node before b on it.
    arcs: NDArray[np.void]  # [u, v]; empty if they come from coordinates.
    depot_distances: NDArray[np.void]
    distance_scale: float  # Units per length.
    energy_scale: float  # Energy units per length.
    round_steps: float  # As in `ROUNDINGS`.
    round_offset: float
    longest: int  # `DistanceScale.longest`, or INFINITE.
    coarse_bits: int
    battery: int
    cargo: int
    num_customers: int
    num_charging_nodes: int
    has_matrix: bool
    metric: bool  # The triangle inequality is certain, so no arc has a shortcut.
    single_stop: bool
    has_battery: bool


class Variant(NamedTuple):
    """Says which of an instance's tables are meant."""

    single_stop: bool = False
    least_cost: float = 0.0  # They serve rows that cost this much or more: see `DistanceScale`.

    @classmethod
    @cache
    def of(cls, method: str) -> "Variant":
        return cls(single_stop=method == "ss-fr-fla")
