"""What the page, its maps and charts, and the itineraries share."""

import math
from collections.abc import Iterable, Sequence

from ...model.instance import Instance

_COLOURS = "#1f6fb4 #d9620f #2b8a3e #c2255c #7048b8 #8c5a3c #0b8793 #7a7d0e #555f6b #e0529c #1b3a6b #b8860b"


def colour_of(route: int) -> str:
    """Return the attribute that colours the elements of a route."""
    colours = _COLOURS.split()
    return f'style="--route: {colours[(route - 1) % len(colours)]}"'


def polyline(points: Iterable[Sequence[float]]) -> str:
    return f'<polyline points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in points)}"/>'


def kind_of(instance: Instance, node: int) -> str:
    if node in instance.depots:
        return "depot"
    return "customer" if node <= instance.num_customers else "station"


def round_step(most: float) -> float:
    """Return the largest of 1, 2 and 5 times a power of ten that is at most `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(digit * power for digit in (1, 2, 5) if digit == 1 or digit * power <= most)


def geo_link(instance: Instance, node: int) -> str:
    """Return the URI (RFC 5870) with which a phone shows a stop in its map, or nothing if it has no latitude."""
    if not instance.geographic or instance.coordinates is None:
        return ""
    latitude, longitude = instance.coordinates[node].tolist()
    return f"geo:{latitude:.6f},{wrapped(longitude):.6f}"


def wrapped(longitude: float) -> float:
    return longitude if abs(longitude) <= 180 else longitude - math.copysign(360, longitude)
