"""Follows the load and the duration along a route's first customers, for a `load_factor` or a `max_duration`.

Each further customer extends them in constant time. Their delivery rides on all earlier legs, which adds the energy so
far times that delivery to `hauled`, and their pickup rides on all later ones. docs/side_constraints.md has the proofs.
"""

from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ...segments import DurationSegment, arriving_by, joined, least_duration, leaving_at, serving
from ..tables import Tables
from .records import Record


class PrefixResources(NamedTuple):
    """The resources of a route so far. Energies are those without a stop, and without the vehicle's scale."""

    energy: float
    hauled: float  # Each leg's energy times its load.
    on_board: float  # On the next leg, apart from what later customers get.
    straight: DurationSegment
    quickest: DurationSegment  # With the least time of any path over each arc.


@inlined
def needs_prefix_resources(vehicle: Record) -> bool:
    return vehicle.has_load_factor or vehicle.has_max_duration


@inlined
def empty_prefix(vehicle: Record) -> PrefixResources:
    """Return the resources of a vehicle at its depot."""
    return PrefixResources(0.0, 0.0, vehicle.full_load, leaving_at(vehicle.departure), leaving_at(vehicle.departure))


@inlined
def with_customer(
    tables: Tables, vehicle: Record, prefix: PrefixResources, arc: Record, customer: int
) -> PrefixResources:
    """Extend the prefix over an arc to one more customer."""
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
    """Extend the prefix over its last arc, to the depot."""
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
    """Say whether the segment misses a window, or exceeds the vehicle's `max_duration` from every departure."""
    return least_duration(route) > vehicle.max_duration


@inlined
def energy_of_load(vehicle: Record, prefix: PrefixResources) -> float:
    """Return the energy that the load adds to that of the empty vehicle."""
    return vehicle.scale_per_load * prefix.hauled if vehicle.has_load_factor else 0.0
