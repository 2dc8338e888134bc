"""Label extension over one arc: straight on, and through any chain of stations. docs/timed.md proves each rule."""

import math
from typing import Any

from ....runtime.cpu.jit import inlined, outlined
from ....runtime.cpu.lanes import WIDTH, ballot, first_lane, least_real, load, spread, store, where
from ....runtime.cpu.strides import strides
from ....runtime.outcome import OVERFLOWED, SOLVED
from ..curves import FASTEST
from ..tables import Tables
from .arrival import Target, charge_to_finish, offer
from .label import Label, Leg, charging_time, dominates, driven, holding, leg_of, next_corner, slope_at, with_at_least
from .survey import measure_arc
from .trail import NO_PARENT, PASSING, record
from .workspace import Workspace


@inlined
def label_of(departure: Any) -> Label:
    return Label(
        departure.cost,
        departure.time,
        departure.charge,
        departure.top,
        departure.level,
        departure.curve,
        departure.last,
        departure.origin,
    )


@inlined
def set_departure(departure: Any, label: Label, node: int, parent: int, parent_charge: float, length: float) -> None:
    departure.cost, departure.time, departure.charge, departure.top = label.cost, label.time, label.charge, label.top
    departure.level, departure.curve, departure.last, departure.origin = (
        label.level,
        label.curve,
        label.last,
        label.origin,
    )
    departure.node, departure.parent, departure.parent_charge, departure.length = node, parent, parent_charge, length


@outlined
def cross_arc(tables: Tables, workspace: Workspace, first: int, stop: int, target: Target) -> None:
    """Take `departures[first:stop]`, which leave one node, to the target in every way that can be of use."""
    tally, departures, num_labels = workspace.tally[0], workspace.departures, workspace.tally[0].num_departures
    start = departures[first].node
    arc, closes = measure_arc(tables, start, target.node), tables.sites[target.node].closes + tables.time_slack
    wanting = 0
    for index in strides(first, stop, 1):
        label = driven(label_of(departures[index]), arc)
        wants_a_stop = label.last >= target.least_last
        if wants_a_stop:
            offer(tables, workspace, target, label, True)
            if tables.metric:
                finishes = label.charge >= charge_to_finish(tables, workspace.steps, target, label.last)
                wants_a_stop = not finishes and label.time <= closes
        departures[index].too_long = math.inf if wants_a_stop else 0.0
        wanting += wants_a_stop
    if wanting == 0 or tables.num_stations == 0:
        return

    _measure_detours(tables, workspace, start, target.node)
    index = first
    while index < tally.num_departures and tally.status == SOLVED:
        if departures[index].too_long > 0:
            _try_stations(tables, workspace, index, arc.energy, target)
        index = num_labels if index + 1 == stop else index + 1  # After the labels, the chains that they have begun.
    tally.num_departures = num_labels


@inlined
def _measure_detours(tables: Tables, workspace: Workspace, start: int, end: int) -> None:
    workspace.tally[0].num_ranked = 0
    for block in strides(0, tables.num_stations, WIDTH):
        there, on = load(tables.to_station.cost, (start, block)), load(tables.onward.cost, (end, block))
        store(workspace.unranked, block, there * tables.cost_scale + on * tables.cost_scale)


@inlined
def _rank_next_station(tables: Tables, workspace: Workspace) -> None:
    """Few labels get past the first few stations, so they are sorted only as far as needed."""
    lengths, shortest, rank = workspace.unranked, spread(math.inf), workspace.tally[0].num_ranked
    for block in strides(0, tables.num_stations, WIDTH):
        shortest = where(load(lengths, block) < shortest, load(lengths, block), shortest)
    length, block = least_real(shortest), 0
    while not ballot(load(lengths, block) <= length):
        block += WIDTH
    station = block + first_lane(ballot(load(lengths, block) <= length))
    workspace.ranked[rank], workspace.ranked_lengths[rank], lengths[station] = station, length, math.inf
    workspace.tally[0].num_ranked += 1


@inlined
def _try_stations(tables: Tables, workspace: Workspace, index: int, arc_energy: float, target: Target) -> None:
    """Drive one departure to each station that could help it."""
    departure, first_station = workspace.departures[index], tables.num_customers + 1
    label, in_a_chain, too_long = label_of(departure), departure.parent != NO_PARENT, math.inf
    if in_a_chain:
        too_long = workspace.departures[departure.parent].too_long
        arc_energy = tables.from_station.energy[target.node, departure.node - first_station] * tables.energy_scale
    for rank in strides(0, tables.num_stations, 1):
        if tables.metric or not in_a_chain:
            if rank == workspace.tally[0].num_ranked:
                _rank_next_station(tables, workspace)
            station = workspace.ranked[rank]
            if workspace.ranked_lengths[rank] >= too_long:
                break
        else:
            station = rank  # A chain may lead to stations that the arc's start has no road to.
        leg, onward = (
            leg_of(tables, tables.to_station, departure.node, station),
            leg_of(tables, tables.onward, target.node, station),
        )
        detour = Leg(leg.cost + onward.cost, leg.time + onward.time, leg.energy + onward.energy)
        least_first_leg = (detour.energy - arc_energy) / 2 if tables.metric else 0.0
        if not leg.energy <= label.top + tables.energy_slack:
            if not in_a_chain and least_first_leg > label.top + tables.energy_margin:
                break
            continue
        if not departure.length + detour.cost < too_long or (
            in_a_chain and _is_needless_hop(tables, workspace, departure, station)
        ):
            continue
        if offer(tables, workspace, target, _hope(tables, label, detour, least_first_leg, target), False):
            _stop_at(tables, workspace, index, station, with_at_least(tables, driven(label, leg), 0.0), leg, target)
        elif tables.metric:
            too_long = departure.length + detour.cost
            if not in_a_chain:  # No later station is nearer, so none needs ranking.
                break
    departure.too_long = too_long


@inlined
def _is_needless_hop(tables: Tables, workspace: Workspace, departure: Any, station: int) -> bool:
    """Whether it is there already, or its parent gets there directly and charges there no more slowly."""
    if departure.node == tables.num_customers + 1 + station:
        return True
    directly = tables.to_station.energy[workspace.departures[departure.parent].node, station] * tables.energy_scale
    no_faster = tables.curves.no_faster[departure.curve, tables.curves.of_station[station]] != 0
    return tables.metric and no_faster and directly <= departure.parent_charge


@inlined
def _hope(tables: Tables, label: Label, detour: Leg, least_first_leg: float, target: Target) -> Label:
    """An arrival that is as good as any by a detour this long: the fastest charging, and the nearest exit."""
    top, charge, stay = tables.sites[target.node].most_charge, label.charge - detour.energy, tables.stop_time
    if not tables.partial:
        charge, stay = top, stay + tables.curves.least_slope * (tables.battery - label.charge + least_first_leg)
    cost, time = label.cost + detour.cost + tables.time_weight * stay, label.time + detour.time + stay
    return Label(cost, time, charge, max(top, charge), 0.0, FASTEST, label.last, NO_PARENT)


@inlined
def _stop_at(
    tables: Tables, workspace: Workspace, index: int, station: int, arrived: Label, leg: Leg, target: Target
) -> None:
    """Charge from each corner of the label that can be best, and go on to the target or along a chain."""
    tally, curve = workspace.tally[0], tables.curves.of_station[station] + 0
    node, position = tables.num_customers + 1 + station, target.position - (target.node != 0)
    exit_leg, site = leg_of(tables, tables.from_station, target.node, station), tables.sites[target.node]
    is_best_exit = tables.metric and tables.battery - exit_leg.energy >= site.most_charge
    may_chain = not (is_best_exit and (tables.curves.unbeaten[curve] != 0 or not tables.partial))
    # Without the triangle inequality, driving through uncharged can pay. That is tried first.
    passing = tables.partial and not tables.metric and arrived.charge < arrived.top
    charge, least_head_start = arrived.charge, math.inf
    while True:
        corner = holding(tables, arrived, charge) if charge > arrived.charge else arrived
        level = max(charge, 0.0)
        time_to_level = charging_time(tables, curve, level)
        head_start = corner.time - time_to_level
        faster_before = (
            tables.metric
            and charge < arrived.top
            and slope_at(tables, arrived.curve, corner.level) < slope_at(tables, curve, level)
        )
        if passing or (head_start < least_head_start and not faster_before):
            stay = tables.stop_time + (
                0.0 if tables.partial else charging_time(tables, curve, tables.battery) - time_to_level
            )
            cost, time, low = (
                corner.cost + tables.time_weight * stay,
                corner.time + stay,
                level if tables.partial else tables.battery,
            )
            leaving = Label(cost, time, low, tables.battery, low, curve, arrived.last, tally.num_entries)
            if passing:
                leaving = Label(
                    cost, time, charge, arrived.top, arrived.level, arrived.curve, arrived.last, tally.num_entries
                )
            else:
                least_head_start = head_start - 1e-15 * corner.time
            useful = offer(tables, workspace, target, driven(leaving, exit_leg), True)
            if may_chain:
                useful |= _begin_chain(tables, workspace, leaving, node, index, charge + leg.energy, leg.cost)
            if useful and target.tracing:
                record(workspace, arrived.origin, position, node, corner.level, PASSING if passing else level)
        if passing:
            passing = False
        elif charge < arrived.top:
            charge = next_corner(tables, arrived, charge)
        else:
            break


@inlined
def _begin_chain(
    tables: Tables, workspace: Workspace, label: Label, node: int, parent: int, parent_charge: float, leg_cost: float
) -> bool:
    """List a departure from a station, unless it continues a chain and another from there is as good."""
    tally, departures = workspace.tally[0], workspace.departures
    if departures[parent].parent != NO_PARENT:
        for index in range(tally.num_departures):
            if departures[index].node == node and dominates(tables, label_of(departures[index]), label):
                return False
    if tally.num_departures == len(departures):
        tally.status = OVERFLOWED
        return False
    departure = departures[tally.num_departures]
    set_departure(departure, label, node, parent, parent_charge, departures[parent].length + leg_cost)
    departure.too_long = math.inf
    tally.num_departures += 1
    return True
