"""What a plan may say beyond its nodes, and what its violations call things."""

from collections.abc import Callable, Sequence
from typing import NamedTuple


class Stated(NamedTuple):
    """What a plan says about one route. What is None is for the checker to choose at its best."""

    amounts: Sequence[float | None] | None = None  # At each node after the first.
    leaves: float | None = None
    vehicle_types: Sequence[int] | None = None  # Those that it may mean.
    amount_error: float = 0.0  # By which a sheet may have rounded each amount, as a share of the battery,
    time_error: float = 0.0  # and the departure.


class Wording(NamedTuple):
    node: Callable[[int], str] = "node {}".format
    customer: Callable[[int], str] = "customer {}".format
    route: Callable[[int], str] = "route {}".format  # By its number, from 1.
    lists_everyone: bool = False  # Each who is not served then has a violation of their own.
    energy_unit: str = ""  # With the space before it.
