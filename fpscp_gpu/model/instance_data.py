"""The plain data of an instance. The modules that interpret it build on this, and `Instance` builds on them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .schedule import Schedule
from .vehicle import Charging, VehicleType

NO_SCHEDULE = Schedule()
INSTANT_CHARGING = Charging()


@dataclass(frozen=True, eq=False, repr=False, init=False)
class InstanceData:
    """The fields of an `Instance`, which explains them, and what follows from them at once."""

    name: str
    demands: NDArray[np.float64]
    cargo_capacity: Any  # One number, or with several dimensions a tuple.
    battery_capacity: float
    consumption_rate: float
    coordinates: NDArray[np.float64] | None
    distances: NDArray[np.float64] | None
    energy: NDArray[np.float64] | None
    rounded: bool | str
    node_ids: tuple[int | str, ...]
    # Older pickles lack these, and get the defaults.
    schedule: Schedule = NO_SCHEDULE
    charging: Charging = INSTANT_CHARGING
    objective: str = "distance"
    vehicle_cost: float = 0.0
    geographic: bool = False
    fleet: tuple[VehicleType, ...] | None = None
    prizes: NDArray[np.float64] | None = None
    num_depots: int = 1
    pickups: NDArray[np.float64] | None = None
    allowed_types: NDArray[np.bool_] | None = None
    load_factor: float = 0.0
    leaves_full: bool = False
    time_cost: float = 0.0

    @property
    def num_customers(self) -> int:
        return len(self.demands)

    @property
    def num_stations(self) -> int:
        return self.num_nodes - self.num_customers - self.num_depots

    @property
    def num_nodes(self) -> int:
        return len(self.node_ids)

    @property
    def depots(self) -> list[int]:
        """The nodes of the depots."""
        return [0, *range(self.num_nodes - self.num_depots + 1, self.num_nodes)]

    @property
    def has_fleet(self) -> bool:
        """Whether the instance has types of vehicle, prizes or several depots."""
        return self.fleet is not None or self.prizes is not None or self.num_depots > 1
