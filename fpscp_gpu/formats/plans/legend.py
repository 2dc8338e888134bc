"""What a page knows beyond the instance and the plan: names, units and notes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..tables.details import Details
from ..tables.table import Units
from ..tables.times import clock_text


@dataclass(frozen=True)
class Legend:
    """The names, units and notes of a page. A unit is empty if nothing has stated it."""

    has_clock: bool = False
    distance: str = ""
    energy: str = ""
    loads: Sequence[str] = ()  # Per dimension.
    currency: str = ""
    details: Sequence[Details] = ()  # Per node.
    vehicle_notes: Sequence[str] = ()  # Per type.
    notes: Sequence[str] = ()
    left_out: Mapping[int, str] = field(default_factory=dict)  # Why.

    def time(self, time: float) -> str:
        return clock_text(round(time * 60) / 60)[:-3] if self.has_clock else f"{time:,.2f}"

    def departure(self, time: float) -> str:
        """Round a departure down, so that whoever keeps to it is not late."""
        return self.time(_rounded_down(time, 60 if self.has_clock else 100))

    def first_departure(self, time: float) -> str:
        """Show a departure from the depot. It is on a whole minute unless none is feasible, and then it has seconds."""
        is_between_minutes = self.has_clock and not clock_text(time).endswith(":00")
        return clock_text(time) if is_between_minutes else self.departure(time)

    def name(self, node: int) -> str:
        return self.about(node).name

    def about(self, node: int) -> Details:
        return self.details[node] if self.details else Details()


def _rounded_down(time: float, steps: int) -> float:
    return math.floor(time * steps + 1e-6) / steps


def legend_of(
    units: Units,
    details: Sequence[Details],
    vehicle_notes: Sequence[str],
    notes: Sequence[str],
    left_out: Mapping[int, str],
) -> Legend:
    return Legend(
        has_clock=units.has_clock,
        distance="km" if units.has_kilometres else "",
        energy="kWh" if units.has_kilowatt_hours else "",
        loads=units.load_labels,
        currency=units.currency,
        details=details,
        vehicle_notes=vehicle_notes,
        notes=notes,
        left_out=left_out,
    )
