"""Extends labels over one arc: straight on, and along every path through stations that can be of use.

For each label and station, an *optimistic label* is tried first, which is at least as good as anything that a path
through this station can give. Only if that is of use does the real label drive there. It then charges, once from each
breakpoint that can be best, and drives on to the target. It also joins the labels to extend, for paths through further
stations. docs/general.md proves each pruning rule.
"""

import math

from ....runtime.cpu.jit import inlined, outlined
from ....runtime.cpu.strides import strides
from ....runtime.outcome import SOLVED
from ...curves import is_straight
from ..tables import Tables
from .arcs import Arc, station_leg
from .arrival import Target, offer
from .charging import charged, next_best
from .completion_bounds import cost_after_a_stop, latest_arrival
from .day_arrival import arrive_in_a_day, least_cost_of_time, may_be_of_use_in_a_day
from .detours import list_detours, list_shortlist, ranked_detour
from .label import BREAK_DUE, ONE_PLUS_EPSILON, RESTED, Label, Leg, driven, with_at_least
from .labels_to_extend import Hop, label_of, list_for_extension
from .predecessors import PASSING, record
from .pruning import is_charging_alike_everywhere, is_needless_hop, is_time_free, optimistic_label, stands_in_for
from .records import NOBODY, Record
from .stays import after_break, after_stay, break_between, charging_through, free_amount, in_time_for, topped_up
from .workspace import Day, Workspace, is_under_limit, look_up_if_due


@outlined
def cross_arc(tables: Tables, workspace: Workspace, arc: Arc, target: Target) -> None:
    """Take the labels to extend, which are all at one node, to the target. The list is left as it was found."""
    to_extend = workspace.to_extend.labels
    num_labels = workspace.to_extend.count
    cheapest = earliest = math.inf
    for index in strides(0, num_labels, 1):
        label = label_of(to_extend[index])
        arriving = driven(label, arc.straight)
        is_in_reach = arriving.max_charge >= target.completion.least_charge - target.vehicle.energy_slack
        if is_in_reach & _may_matter(workspace, arriving.cost):
            _arrive(tables, workspace, target, arriving, target.day)
        cheapest = min(cheapest, label.cost)
        earliest = min(earliest, label.time)

    # Only stations that the cheapest and the earliest label together could afford are listed.
    vehicle = target.vehicle
    completion = target.completion
    rest = cost_after_a_stop(vehicle, completion)
    latest = latest_arrival(completion)
    if earliest + arc.via.time > latest:
        return
    least_cost = _with_time(cheapest, target, earliest + arc.via.time, target.day)
    if not is_under_limit(workspace.limit, least_cost + arc.via.cost + rest):
        return
    start = to_extend[0].node
    overhead = vehicle.visit_cost + rest
    if not (tables.shortlist and list_shortlist(tables, vehicle, workspace, start, completion.node)):
        most_cost = workspace.limit.value - least_cost - overhead
        most_time = latest - earliest - vehicle.stop_time
        left_out = list_detours(tables, workspace, start, completion.node, most_cost, most_time)
        workspace.limit.least_cut_off = min(workspace.limit.least_cut_off, least_cost + left_out + overhead)

    stand_in = NOBODY
    index = 0
    while index < workspace.to_extend.count and workspace.progress.status == SOLVED:  # The list grows meanwhile.
        listed = to_extend[index]
        is_at_start = index < num_labels
        index += 1
        if is_at_start:
            listed.too_long = math.inf
            if stand_in != NOBODY and stands_in_for(tables, workspace.front, vehicle, to_extend[stand_in], listed):
                continue
        if not _may_matter(workspace, listed.cost + (arc.via.cost if is_at_start else 0.0)):
            continue
        first_new = workspace.to_extend.count
        its_overhead = _with_time(overhead, target, listed.time + (arc.via.time if is_at_start else 0.0), target.day)
        too_long, reaches_all = _try_stations(
            tables, workspace, listed, start, arc.straight.energy, its_overhead, target
        )
        for new in strides(first_new, workspace.to_extend.count, 1):
            to_extend[new].too_long = too_long
        if is_at_start and reaches_all and is_charging_alike_everywhere(tables, workspace.front, vehicle):
            stand_in = index - 1
    workspace.to_extend.count = num_labels


@inlined
def _may_matter(workspace: Workspace, cost: float) -> bool:
    """Say whether a label that costs at least so much could get under the limit, or lower the bound on the rest."""
    return cost < max(workspace.limit.value, workspace.limit.least_cut_off)


@inlined
def _try_stations(
    tables: Tables, workspace: Workspace, listed: Record, start: int, arc_energy: float, overhead: float, target: Target
) -> tuple[float, bool]:
    """Drive one label to each station that could help it.

    Return the cost from which no detour can, and whether all stations that might were in its reach.

    The label is at `start`, where the arc begins, or at a station on the way. `overhead` is the least cost of a stop
    and of the rest of the route.
    """
    vehicle = target.vehicle
    roads = tables.roads
    label = label_of(listed)
    most_energy = label.max_charge + vehicle.energy_slack
    scale = target.completion.energy_scale
    if not tables.sites[listed.node].energy_to_station * scale <= most_energy:
        return listed.too_long, False
    reaches_all = True
    at_station = listed.node - tables.num_customers - 1
    is_at_station = 0 <= at_station < tables.num_stations
    driven_so_far = roads.toward.cost[start, at_station] * tables.cost_factor if is_at_station else 0.0  # At least.
    ends_early = tables.metric and not is_at_station  # In the plane, a longer detour is worse in every respect.

    # A label that reaches the best exit needs one stop at most, and only where the exit is better than it has already.
    exits = roads.onward.energy
    end = target.completion.node
    best_exit = workspace.detours.best_exit
    needs_one_stop = (
        tables.metric
        and workspace.detours.allows_station_paths
        and is_charging_alike_everywhere(tables, workspace.front, vehicle)
        and roads.to_station.energy[listed.node, best_exit] * scale <= label.max_charge
    )
    exit_to_beat = exits[end, at_station] if needs_one_stop and is_at_station else math.inf
    # A full recharge takes longer after a longer first leg, which a shorter detour may have.
    shorter_is_better = (
        needs_one_stop and not is_at_station and (vehicle.partial or is_time_free(tables, workspace.front))
    )

    workspace.progress.work += workspace.detours.count
    look_up_if_due(workspace.progress)
    for rank in strides(0, workspace.detours.count, 1):
        detour = ranked_detour(workspace, rank)
        if detour.cost >= listed.too_long:
            break
        if not is_under_limit(workspace.limit, label.cost - driven_so_far + detour.cost + overhead):
            break
        station = detour.station
        if exits[end, station] >= exit_to_beat:
            continue
        leg = station_leg(tables, scale, roads.to_station, listed.node, station)
        onward = station_leg(tables, scale, roads.onward, end, station)
        if not leg.energy <= most_energy:
            reaches_all = False
            # The first leg is at least half of what a detour adds, so no later station is in reach either.
            if ends_early and leg.energy + onward.energy - arc_energy > 2 * most_energy * ONE_PLUS_EPSILON:
                break
            continue
        if is_at_station and (
            station == at_station
            or driven_so_far + leg.cost + onward.cost >= listed.too_long
            or is_needless_hop(tables, vehicle, listed, station, scale)
        ):
            continue
        if not is_under_limit(workspace.limit, label.cost + leg.cost + onward.cost + overhead):
            continue
        if label.time + leg.time + onward.time + vehicle.stop_time > latest_arrival(target.completion):
            continue
        if _may_be_of_use(tables, workspace, target, label, leg, onward, target.day):
            hop = Hop(listed.node, leg.energy, station, not needs_one_stop)
            _stop_at(tables, workspace, hop, with_at_least(tables, driven(label, leg), 0.0), target, target.day)
            if shorter_is_better:
                if station == best_exit:
                    break
                exit_to_beat = exits[end, station]
        elif ends_early:
            return detour.cost, reaches_all
        elif tables.metric:  # From a station the ranks are not in the order of the rest of the way.
            listed.too_long = driven_so_far + leg.cost + onward.cost
    return listed.too_long, reaches_all


@inlined
def _arrive(tables: Tables, workspace: Workspace, target: Target, label: Label, day: Day | None) -> bool:
    """Put a label that has been driven to the target to its uses, and say whether it had any."""
    if day is None:
        return offer(tables, workspace, target, label, True)
    return arrive_in_a_day(tables, workspace, target, label)


@inlined
def _may_be_of_use(
    tables: Tables, workspace: Workspace, target: Target, label: Label, leg: Leg, onward: Leg, day: Day | None
) -> bool:
    """Say whether the optimistic label of a detour with these two legs is of use."""
    best = optimistic_label(tables, target, label, leg, onward)
    if day is None:
        return offer(tables, workspace, target, best, False)
    driving = label.time + leg.time + onward.time + target.vehicle.stop_time
    return may_be_of_use_in_a_day(tables, workspace, target, best, driving)


@inlined
def _with_time(cost: float, target: Target, arrival: float, day: Day | None) -> float:
    """Add the least that a working day's time costs, for a vehicle that comes to the target no earlier than this."""
    if day is None:
        return cost
    return cost + least_cost_of_time(target.vehicle, day, target.completion, arrival)


@inlined
def _stop_at(tables: Tables, workspace: Workspace, hop: Hop, arrived: Label, target: Target, day: Day | None) -> None:
    """Send on the labels that leave a station, from one that has arrived there."""
    arrived = driven(arrived, Leg(cost=target.vehicle.visit_cost, time=target.vehicle.stop_time, energy=0.0))
    _charge_at(tables, workspace, hop, arrived, target)
    if day is not None:  # noqa: SIM102  (numba drops only a branch that tests nothing else.)
        if arrived.last == BREAK_DUE and arrived.time <= target.vehicle.break_due:
            _rest_at(tables, workspace, hop, arrived, target)


@inlined
def _charge_at(tables: Tables, workspace: Workspace, hop: Hop, arrived: Label, target: Target) -> None:
    """Charge from each breakpoint of the label that can be best, and send the new labels on.

    Between such breakpoints it is best not to charge at all. Passing through a station can only pay where the triangle
    inequality may fail.
    """
    curve = tables.curves.of_station[target.vehicle.index, hop.station]
    breakpoints = next_best(tables, arrived, curve, arrived.charge, math.inf)
    last_taken = arrived.charge
    while breakpoints.is_found:
        point = breakpoints.taken
        last_taken = point.charge
        leaving = charged(tables, target.vehicle, point, curve)
        _leave(tables, workspace, hop, leaving, point, point.level, max(point.charge, 0.0), target)
        breakpoints = next_best(tables, arrived, curve, breakpoints.next_charge, breakpoints.least_head_start)
    if last_taken > arrived.charge and not tables.metric:
        _leave(tables, workspace, hop, arrived, arrived, 0.0, PASSING, target)


@outlined
def _rest_at(tables: Tables, workspace: Workspace, hop: Hop, arrived: Label, target: Target) -> None:
    """Send on the labels that take their break at a station, from one that is there in time for it.

    The vehicle charges throughout its break, unless it chooses its amount along a curve. Then it charges either before
    the break or after it.
    """
    vehicle = target.vehicle
    day = workspace.day
    curve = tables.curves.of_station[vehicle.index, hop.station]
    is_in_turn = vehicle.partial and not is_straight(tables.curves, curve)
    if is_in_turn:
        _charge_at(tables, workspace, hop, after_break(tables, vehicle, day, arrived), target)
    stay = break_between(vehicle, day, 0.0, 0.0)
    arrived = in_time_for(tables, arrived, stay)._replace(last=RESTED)
    breakpoints = next_best(tables, arrived, curve, arrived.charge, math.inf)
    last_taken = arrived.charge
    while breakpoints.is_found:
        point = breakpoints.taken
        last_taken = point.charge
        leaving = charged(tables, vehicle, point, curve)
        leaving = (
            after_stay(tables, leaving, stay) if is_in_turn else charging_through(tables, leaving, point.time, stay)
        )
        _leave(tables, workspace, hop, leaving, point, point.level, max(point.charge, 0.0), target)
        breakpoints = next_best(tables, arrived, curve, breakpoints.next_charge, breakpoints.least_head_start)
    if last_taken > arrived.charge and not is_in_turn:
        rested = after_stay(tables, arrived, stay)
        amount = free_amount(tables, vehicle, rested, curve, stay.duration)
        _leave(tables, workspace, hop, topped_up(vehicle, rested, amount), arrived, amount, PASSING, target)


@outlined
def _leave(
    tables: Tables,
    workspace: Workspace,
    hop: Hop,
    leaving: Label,
    came_as: Label,
    left_with: float,
    arrives_with: float,
    target: Target,
) -> None:
    """Send a label that leaves a station on to the target, and list it for further stations.

    It arrived as `came_as`. `left_with` and `arrives_with` are for its entry among the predecessors.
    """
    vehicle = target.vehicle
    station = hop.station
    leaving = leaving._replace(origin=workspace.predecessors.count if target.tracing else came_as.origin)
    exit_leg = station_leg(
        tables, target.completion.energy_scale, tables.roads.from_station, target.completion.node, station
    )
    is_best_exit = tables.metric and vehicle.battery - exit_leg.energy >= target.completion.charge_from_station
    useful = False
    # From the station nearest the target, a further one can only pay by charging faster.
    if hop.may_go_on and workspace.detours.allows_station_paths and (vehicle.stations_differ or not is_best_exit):
        useful = list_for_extension(tables, workspace, leaving, hop, came_as.charge)
        if not useful:
            return
    useful |= _arrive(tables, workspace, target, driven(leaving, exit_leg), target.day)
    if useful and target.tracing:
        node = tables.num_customers + 1 + station
        record(workspace, came_as.origin, target.position, node, left_with, arrives_with)
