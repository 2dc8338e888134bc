"""What a page knows beyond the instance and the plan: names, units and notes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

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
    names: Sequence[str] = ()  # Per node.
    notes: Sequence[str] = ()
    left_out: Mapping[int, str] = field(default_factory=dict)  # Why.

    def time(self, time: float) -> str:
        return clock_text(round(time * 60) / 60)[:-3] if self.has_clock else f"{time:,.2f}"

    def name(self, node: int) -> str:
        return self.names[node] if self.names else ""


def legend_of(units: Units, names: Sequence[str], notes: Sequence[str], left_out: Mapping[int, str]) -> Legend:
    return Legend(
        has_clock=units.has_clock,
        distance="km" if units.has_kilometres else "",
        energy="kWh" if units.has_kilowatt_hours else "",
        loads=units.load_labels,
        currency=units.currency,
        names=names if any(names) else (),
        notes=notes,
        left_out=left_out,
    )
