"""Made-up working days: stops with windows, the matrices of a routing server, and many public chargers."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.instance import Instance
from ..model.schedule import Schedule
from ..model.vehicle import Charging

# kWh, and kWh per km.
BATTERY = 45.0
CONSUMPTION = 0.32
# Of the region and of its ring road, in km.
_RADIUS = 60.0
_RING = 28.0
_LOCAL_SPEED = 48.0
_RING_SPEED = 105.0


def _scattered(
    rng: np.random.Generator, villages: NDArray[np.float64], count: int, spread: float
) -> NDArray[np.float64]:
    return rng.choice(villages, count) + rng.normal(0, spread, (count, 2))


def _fastest_roads(
    rng: np.random.Generator, places: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return kilometres and hours, by local roads or by the ring road, whichever is faster.

    So a detour can be shorter.
    """
    local = np.linalg.norm(places[:, None] - places, axis=2) * rng.uniform(1.2, 1.25, (len(places), len(places)))
    angles = np.arctan2(places[:, 1], places[:, 0])
    along = _RING * np.abs((angles[:, None] - angles + np.pi) % (2 * np.pi) - np.pi)
    ramp = 1.2 * np.abs(np.linalg.norm(places, axis=1) - _RING)
    ramps = ramp[:, None] + ramp
    by_ring = ramps / _LOCAL_SPEED + along / _RING_SPEED
    takes_ring = by_ring < local / _LOCAL_SPEED
    return np.where(takes_ring, ramps + along, local), np.where(takes_ring, by_ring, local / _LOCAL_SPEED)


def _curve(kilowatts: float) -> list[tuple[float, float]]:
    """Return a charger's curve. From three quarters on, it gives no more than 35 kW."""
    knee = 0.75 * BATTERY
    return [(0, 0), (knee, knee / kilowatts), (BATTERY, knee / kilowatts + (BATTERY - knee) / min(kilowatts, 35))]


def working_day(num_customers: int, num_stations: int, seed: int = 0) -> Instance:
    """Draw a day for vans with room for some twenty stops, out from 6:00 to 18:00.

    Half of the customers have a window.
    """
    rng = np.random.default_rng(seed)
    villages = rng.uniform(-1, 1, (12, 2)) * _RADIUS / np.sqrt(2)
    places = np.r_[[(0, 0)], _scattered(rng, villages, num_customers, 4), _scattered(rng, villages, num_stations, 10)]
    kilometres, hours = _fastest_roads(rng, places)
    opens = rng.integers(7, 14, num_customers)
    windows = np.where(rng.random((num_customers, 1)) < 0.5, np.c_[opens, opens + 3], (6, 17))
    curves = [_curve(kilowatts) for kilowatts in rng.choice([11, 22, 50, 120], num_stations, p=[0.2, 0.4, 0.25, 0.15])]
    return Instance.from_matrix(
        kilometres,
        rng.integers(10, 90, num_customers),
        cargo_capacity=1000,
        battery_capacity=BATTERY,
        consumption_rate=CONSUMPTION,
        coordinates=places,
        name=f"day-c{num_customers}-s{num_stations}",
        schedule=Schedule(service_times=0.15, time_windows=windows, depot_window=(6, 18), travel_times=hours),
        charging=Charging(curves=curves, stop_time=0.1, recharge="partial"),
        vehicle_cost=80,
    )


def near_rows(order: ArrayLike, count: int) -> NDArray[np.int32]:
    """Draw rows as a search meets them: a good order, with one customer in thirty moved."""
    rng = np.random.default_rng(0)
    rows = []
    for _ in range(count):
        row = np.asarray(order).tolist()
        for _ in range(max(1, len(row) // 30)):
            row.insert(rng.integers(len(row)), row.pop(rng.integers(len(row))))
        rows.append(row)
    return np.array(rows, np.int32)
