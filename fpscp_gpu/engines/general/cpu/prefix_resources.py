"""What loads and a limit on the duration add to a route's bounds. docs/side_constraints.md has the proofs."""

from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ...segments import DurationSegment, arriving_by, joined, least_duration, leaving_at, serving
from ..tables import Tables
from .records import Record


class PrefixResources(NamedTuple):
    """Of a route so far. Energies are those without a stop, and without the vehicle's scale."""

    energy: float
    hauled: float  # Each leg's energy times its load.
    on_board: float  # On the next leg, apart from what later customers get.
    straight: DurationSegment
    quickest: DurationSegment  # With the least time of any way over each arc.


@inlined
def needs_prefix_resources(vehicle: Record) -> bool:
    return vehicle.has_load_factor or vehicle.has_max_duration


@inlined
def empty_prefix(vehicle: Record) -> PrefixResources:
    return PrefixResources(0.0, 0.0, vehicle.full_load, leaving_at(vehicle.departure), leaving_at(vehicle.departure))


@inlined
def with_customer(
    tables: Tables, vehicle: Record, prefix: PrefixResources, arc: Record, customer: int
) -> PrefixResources:
    site = tables.sites[customer]
    load = tables.cargo.loads[0, customer]
    prefix = _after(vehicle, prefix, arc, serving(site.opens, site.due, site.service))
    if vehicle.leaves_full:
        return prefix._replace(on_board=prefix.on_board - load.delivered)
    return prefix._replace(
        hauled=prefix.hauled + prefix.energy * load.delivered, on_board=prefix.on_board + load.picked
    )


@inlined
def at_home(vehicle: Record, prefix: PrefixResources, arc: Record) -> PrefixResources:
    return _after(vehicle, prefix, arc, arriving_by(vehicle.due))


@inlined
def _after(vehicle: Record, prefix: PrefixResources, arc: Record, visit: DurationSegment) -> PrefixResources:
    return prefix._replace(
        energy=prefix.energy + arc.energy,
        hauled=prefix.hauled + arc.energy * prefix.on_board,
        straight=joined(prefix.straight, arc.time, visit),
        quickest=joined(prefix.quickest, min(arc.time, arc.via_time + vehicle.stop_time), visit),
    )


@inlined
def takes_too_long(vehicle: Record, route: DurationSegment) -> bool:
    return least_duration(route) > vehicle.max_duration


@inlined
def energy_of_load(vehicle: Record, prefix: PrefixResources) -> float:
    return vehicle.scale_per_load * prefix.hauled if vehicle.has_load_factor else 0.0
