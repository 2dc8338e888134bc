"""Chooses the algorithm that splits a row: the lazy split, or forward labelling.

Both are exact where they are used. The lazy split is far quicker while its bounds are tight, as on working days.
Forward labelling takes the same time whatever the bounds, and wins where routes stop often and many splits are nearly
as cheap as the best.

If labels compete in cost and charge alone, fronts are narrow, and the work of forward labelling can be foreseen. The
lazy split then gets that much, or none if the routes stop often. With time as a third criterion, fronts may be a
hundred times as wide, above all if chargers differ in speed. The two then take turns with a doubling allowance of work,
so that a row costs a small multiple of what the quicker one needs. docs/general.md has the choice as a table.
"""

import math

from ....runtime.cpu.jit import inlined, outlined
from ....runtime.cpu.strides import strides
from ....runtime.engine import Outputs
from ....runtime.outcome import CUT_OFF, OUT_OF_TIME, SOLVED, Request, wants_only_bounds
from ..tables import LONGEST_SUBSEQUENCE, Tables
from .forward import label_forward, list_routes_of
from .labelling import label_with_predecessors
from .lazy import GIVEN_UP, Decoded, split_lazily
from .predecessors import trace
from .pruning import is_time_a_criterion
from .split import fits_the_fleet
from .subsequences import bound_subsequences, list_given_routes, list_whole_row
from .workspace import Workspace

_NO_TOUR = -1
_MOST_BATTERIES = 2.5  # Per route, on average.
# Forward labelling is allowed this many times the work. Its units take a third of the time, and it starts anew in each
# turn, though a turn that is too short mostly ends within a few customers.
_FORWARD_ALLOWANCE = 12.0


@inlined
def split_row(tables: Tables, request: Request, workspace: Workspace, count: int, out: Outputs, at: int) -> Decoded:
    """Decode the `count` customers in the workspace. The tour is written from `at` on, without its first depot."""
    if request.one_route or request.has_starts:
        if request.one_route:
            list_whole_row(tables, request.vehicle_type, workspace, count)
        else:
            list_given_routes(tables, workspace, workspace.seen, count)
        return split_lazily(tables, request, workspace, count, math.inf, out, at)

    # First, forward labelling acts as if every type had vehicles enough. That is the optimum if it fits the fleet.
    longest = tables.longest_subsequence
    is_listed = False
    if wants_only_bounds(request) or not _is_forward_labelling_surely_quicker(tables, workspace, count):
        worth_listing = min(longest, LONGEST_SUBSEQUENCE) if tables.has_work_limit else longest
        is_listed = bound_subsequences(tables, workspace, count, worth_listing)
    if wants_only_bounds(request) and not is_listed:
        return Decoded(CUT_OFF, 0.0, at)
    decoded = _split_by_the_quicker(tables, request, workspace, count, is_listed, False, out, at)
    if _is_over(workspace, decoded):
        return decoded

    # The counts bind, so forward labelling now runs once per state of the fleet.
    is_listed = is_listed or bound_subsequences(tables, workspace, count, longest)
    return _split_by_the_quicker(tables, request, workspace, count, is_listed, True, out, at)


@outlined
def _split_by_the_quicker(
    tables: Tables,
    request: Request,
    workspace: Workspace,
    count: int,
    is_listed: bool,
    heeds_counts: bool,
    out: Outputs,
    at: int,
) -> Decoded:
    """Let the two algorithms take turns until one has finished. The lazy split goes on where it has left off."""
    num_states = tables.num_states if heeds_counts else 1
    may_label_forward = tables.has_work_limit and len(workspace.values) >= num_states
    takes_turns = is_listed and is_time_a_criterion(tables) and tables.work_limit > 0
    allowance = tables.work_limit
    while True:
        if is_listed:
            most_work = allowance * num_states if may_label_forward else math.inf
            decoded = split_lazily(tables, request, workspace, count, most_work, out, at)
            if _is_over(workspace, decoded):
                return decoded
        if wants_only_bounds(request):
            return Decoded(CUT_OFF, 0.0, at)
        per_round = _FORWARD_ALLOWANCE * allowance / (2 * len(tables.vehicles) - 1) if takes_turns else math.inf
        decoded = _split_forward(tables, request, workspace, count, heeds_counts, per_round, out, at)
        if workspace.progress.status != OUT_OF_TIME:
            return decoded
        workspace.progress.status = SOLVED
        allowance *= 2


@inlined
def _may_have_wide_fronts(tables: Tables, workspace: Workspace, count: int) -> bool:
    """Say whether time is a criterion, and windows or unlike stations make it differ from the distance driven."""
    if not is_time_a_criterion(tables):
        return False
    for position in strides(1, count + 1, 1):
        site = tables.sites[workspace.nodes[position]]
        if site.opens > 0 or site.due < math.inf:
            return True
    for vehicle_type in strides(0, len(tables.vehicles), 1):
        for station in strides(1, tables.num_stations, 1):
            if tables.curves.of_station[vehicle_type, station] != tables.curves.of_station[vehicle_type, 0]:
                return True
    return False


@inlined
def _is_forward_labelling_surely_quicker(tables: Tables, workspace: Workspace, count: int) -> bool:
    """Say whether fronts are narrow, and the row's routes take several batteries each, whichever type drives them.

    The bounds count one stop per route. For such routes they are so loose that nearly every subsequence would be
    evaluated. The number of routes is estimated from the row's total load and time, with a mean trip to and from
    the depot for each.
    """
    if not (tables.has_work_limit and tables.metric) or _may_have_wide_fronts(tables, workspace, count):
        return False
    energy = time = round_trip_energy = round_trip_time = 0.0
    for position in strides(1, count + 1, 1):
        node = workspace.nodes[position]
        round_trip_energy += (tables.outbound[0, node].energy + tables.homeward[0, node].energy) / count
        round_trip_time += (tables.outbound[0, node].time + tables.homeward[0, node].time) / count
        time += tables.sites[node].service
        if position > 1:
            energy += workspace.arcs[position].energy
            time += workspace.arcs[position].time
    for vehicle_type in strides(0, len(tables.vehicles), 1):
        vehicle = tables.vehicles[vehicle_type]
        shift = min(vehicle.due - vehicle.departure, vehicle.max_duration)
        time_per_energy = vehicle.least_slope * vehicle.energy_scale
        among_customers = max(shift - round_trip_time - time_per_energy * round_trip_energy, 0.0)
        by_time = (time + time_per_energy * energy) / among_customers
        num_routes = max(workspace.loads[count] / max(vehicle.cargo, 1), by_time, 1.0)
        per_route = (energy / num_routes + round_trip_energy) * vehicle.energy_scale
        if vehicle.count > 0 and not per_route > _MOST_BATTERIES * vehicle.battery:
            return False
    return True


@inlined
def _is_over(workspace: Workspace, decoded: Decoded) -> bool:
    """Say whether the row has its result, or must wait for a buffer to grow."""
    return decoded.status != GIVEN_UP or workspace.progress.status != SOLVED


@inlined
def _split_forward(
    tables: Tables,
    request: Request,
    workspace: Workspace,
    count: int,
    heeds_counts: bool,
    most_work: float,
    out: Outputs,
    at: int,
) -> Decoded:
    """Decode by forward labelling. It gives up if its routes take more vehicles than there are."""
    fleet_state = label_forward(tables, workspace, count, heeds_counts, most_work)
    cost = workspace.values[fleet_state, count].cost
    if cost == math.inf or workspace.progress.status != SOLVED:
        return Decoded(count + 1 if heeds_counts else _furthest_position(workspace, count) + 1, math.inf, at)
    num_routes = list_routes_of(tables, workspace, fleet_state, count)
    if tables.is_limited and not fits_the_fleet(tables, workspace, num_routes):
        return Decoded(GIVEN_UP, math.inf, at)
    end = _trace_routes(tables, workspace, num_routes, out, at) if request.routes else at
    return Decoded(count if end == _NO_TOUR else SOLVED, cost, end)


@inlined
def _furthest_position(workspace: Workspace, count: int) -> int:
    """Return the last position up to which forward labelling has found any plan."""
    while count and workspace.values[0, count].cost == math.inf:
        count -= 1
    return count


@inlined
def _trace_routes(tables: Tables, workspace: Workspace, num_routes: int, out: Outputs, at: int) -> int:
    """Label each route again by itself, since forward labelling keeps no predecessors. Return the tour's end."""
    for index in range(num_routes - 1, -1, -1):
        route = workspace.routes[index]
        route_cost = label_with_predecessors(tables, workspace, route, route.route_cost)
        if workspace.progress.status != SOLVED:
            break
        if route_cost == math.inf:
            return _NO_TOUR
        at = trace(workspace, route.start, route.vehicle_type, out, at)
    return at
