"""What loads and a limit on the duration add to a route's bounds. docs/side_constraints.md has the proofs."""

from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ...segments import DurationSegment, arriving_by, joined, least_duration, leaving_at, serving
from ..tables import Tables
from .workspace import Record


class Burden(NamedTuple):
    """Of a route so far. Energies are those without a stop, and without the vehicle's scale."""

    energy: float
    hauled: float  # Each leg's energy times its load.
    on_board: float  # On the next leg, apart from what later customers get.
    straight: DurationSegment
    quickest: DurationSegment  # With the least time of any way over each arc.


@inlined
def no_burden(vehicle: Record) -> Burden:
    return Burden(0.0, 0.0, vehicle.full_load, leaving_at(vehicle.departure), leaving_at(vehicle.departure))


@inlined
def with_customer(tables: Tables, vehicle: Record, burden: Burden, arc: Record, customer: int) -> Burden:
    site = tables.sites[customer]
    load = tables.cargo.loads[0, customer]
    burden = _after(vehicle, burden, arc, serving(site.opens, site.due, site.service))
    if vehicle.full_load:
        return Burden(burden.energy, burden.hauled, burden.on_board - load.delivered, burden.straight, burden.quickest)
    hauled = burden.hauled + burden.energy * load.delivered
    return Burden(burden.energy, hauled, burden.on_board + load.picked, burden.straight, burden.quickest)


@inlined
def at_home(vehicle: Record, burden: Burden, arc: Record) -> Burden:
    return _after(vehicle, burden, arc, arriving_by(vehicle.due))


@inlined
def _after(vehicle: Record, burden: Burden, arc: Record, visit: DurationSegment) -> Burden:
    return Burden(
        energy=burden.energy + arc.energy,
        hauled=burden.hauled + arc.energy * burden.on_board,
        on_board=burden.on_board,
        straight=joined(burden.straight, arc.time, visit),
        quickest=joined(burden.quickest, min(arc.time, arc.via_time + vehicle.stop_time), visit),
    )


@inlined
def takes_too_long(vehicle: Record, route: DurationSegment) -> bool:
    return least_duration(route) > vehicle.max_duration


@inlined
def energy_of_load(vehicle: Record, burden: Burden) -> float:
    return vehicle.scale_per_load * burden.hauled if vehicle.scale_per_load else 0.0
