"""What driving a solution comes to."""

import math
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
