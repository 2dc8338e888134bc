"""Distances between coordinates."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

EARTH_RADIUS = 6371.0088  # The mean, in kilometres.

# By the value of `Instance.rounded`: a length becomes ``floor(length * steps + offset) / steps``.
ROUNDINGS: dict[bool | str, tuple[float, float]] = {
    False: (0.0, 0.0),
    True: (1.0, 0.5),
    "tenths": (10.0, 0.0),
    "thousandths": (1000.0, 0.5),
}


def distances_between(
    coordinates: NDArray[np.float64], start: Any, end: Any, geographic: bool, rounded: bool | str
) -> NDArray[np.float64]:
    """Return the distances between pairs of nodes.

    `start` and `end` are rows of `coordinates`, and broadcast against each other.
    """
    x, y = coordinates.T
    if geographic:
        return rounded_as(great_circle(x[start], y[start], x[end], y[end]), rounded)
    return rounded_as(np.sqrt((x[start] - x[end]) ** 2 + (y[start] - y[end]) ** 2), rounded)


def distances_in_each(points: NDArray[np.float64], others: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the distances in the plane between two arrays of ``(x, y)`` pairs, which broadcast against each other."""
    return np.sqrt((points[..., 0] - others[..., 0]) ** 2 + (points[..., 1] - others[..., 1]) ** 2)


def rounded_as(lengths: NDArray[np.float64], rounded: bool | str) -> NDArray[np.float64]:
    steps, offset = ROUNDINGS[rounded]
    return np.floor(lengths * steps + offset) / steps if rounded else lengths


def great_circle(latitude: Any, longitude: Any, other_latitude: Any, other_longitude: Any) -> NDArray[np.float64]:
    """Return the distance in kilometres by the haversine formula, which keeps its digits over short distances."""
    north = np.radians(abs(latitude - other_latitude))
    east = np.radians(abs(longitude - other_longitude))
    narrowing = np.cos(np.radians(latitude)) * np.cos(np.radians(other_latitude))
    haversine = np.sin(north / 2) ** 2 + narrowing * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
