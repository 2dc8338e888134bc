"""What driving a solution comes to."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .statements import Wording


class Visit(NamedTuple):
    """One stop of a vehicle. Each route has one at its depot at either end, unless it is open.

    Attributes
    ----------
    route
        Counted from 1.
    arrival, start, departure
        Service or charging begins at `start`, after any wait.
    charge, load
        The energy in the battery and the cargo on board, on leaving. With several dimensions, the load is a tuple.
    charged
        The energy taken here.
    """

    route: int
    node: int
    arrival: float
    start: float
    departure: float
    charge: float
    load: Any
    charged: float


class DayVisit(NamedTuple):
    """A `Visit` for an instance with trips, releases, a break or a cost of time. It has two more fields.

    At a route's first depot, `arrival` is when the day begins. The depot also has a visit between two trips.

    Attributes
    ----------
    trip
        That on which the vehicle leaves, counted from 1 within its route.
    break_start
        When the driver's break begins, if it is taken here, and otherwise None. It has ended by the `departure`.
    """

    route: int
    node: int
    arrival: float
    start: float
    departure: float
    charge: float
    load: Any
    charged: float
    trip: int
    break_start: float | None


def break_starts(visits: Iterable[Visit]) -> list[float]:
    """List when the breaks begin that are taken at these visits. One route has at most one."""
    return [begins for visit in visits if (begins := getattr(visit, "break_start", None)) is not None]


def trip_of(visit: Visit) -> int:
    return getattr(visit, "trip", 1)


@dataclass
class Journey:
    wording: Wording
    visits: list[Visit] = field(default_factory=list)
    lengths: list[float] = field(default_factory=list)  # Of every leg.
    costs: list[float] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)
    served_by: dict[int, int] = field(default_factory=dict)
    charges: list[float] = field(default_factory=lambda: [0.0])  # Beside the solution's nodes.
    vehicle_types: list[int] = field(default_factory=list)

    @property
    def cost(self) -> float:
        return math.fsum(self.costs)
