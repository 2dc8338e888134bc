"""Three heuristics that charge one fixed route: those of BACO (Jia et al., 2021), CACO (Jia et al., 2022) and
BHGA (Feng et al., 2024). None uses the depot as a station or puts two stops on one arc.

CACO and BHGA enumerate plans depth first. Here a dynamic program finds the same optimum, so that long routes do
not take exponential time.
"""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

NO_STOP = 0

compiled = numba.njit(nogil=True, _nrt=False, forceinline=True)


class ArcTables(NamedTuple):
    distance: Floats
    cheapest: NDArray[np.int32]  # [u, v] is the station that lengthens this arc least.
    depot_lists: Ints  # Row c holds BHGA's stations between the depot and customer c, padded with NO_STOP.
    first_station: int
    range: float


class Route(NamedTuple):
    """Arc i joins `nodes[i]` to `nodes[i + 1]`."""

    nodes: Ints
    along: Floats  # The distance without stops to each node.
    stops: Ints  # The plan: a station, or NO_STOP, per arc.
    # Scratch, per arc or per candidate stop.
    before: Ints
    after: Ints
    stations: Ints
    arcs: Ints
    arrive: Floats  # The distance from the depot to the station, without other stops.
    leave: Floats  # The same, less the leg that follows: `arrive[t] - leave[s]` is the leg from s to t.
    best: Floats  # [stops made, candidate]
    previous: Ints


@compiled
def _place(tables: ArcTables, route: Route, index: int, arc: int, station: int) -> None:
    route.arcs[index], route.stations[index] = arc, station
    route.arrive[index] = route.along[arc] + tables.distance[route.nodes[arc], station]
    route.leave[index] = route.along[arc + 1] - tables.distance[route.nodes[arc + 1], station]


@compiled
def fill_and_remove(tables: ArcTables, route: Route, num_arcs: int) -> None:
    """Charge as BACO does: put a stop on every arc, then drop the dearest that can go, again and again."""
    distance, available = tables.distance, tables.range
    for arc in range(num_arcs):
        u, v = route.nodes[arc], route.nodes[arc + 1]
        station = tables.cheapest[u, v]
        if not (distance[u, station] < available and distance[v, station] < tables.range):
            station, least = NO_STOP, np.inf
            for other in range(tables.first_station, len(distance)):
                admissible = distance[u, other] < available and distance[v, other] < tables.range
                if admissible and distance[u, other] + distance[v, other] < least:
                    station, least = other, distance[u, other] + distance[v, other]
            if station == NO_STOP:
                return
        # Stops 1..num_arcs form a linked list between the two depot visits.
        _place(tables, route, arc + 1, arc, station)
        route.before[arc + 1], route.after[arc + 1] = arc, arc + 2
        available = tables.range - distance[v, station]
    end = num_arcs + 1
    route.after[0], route.leave[0], route.arrive[end] = 1, 0.0, route.along[num_arcs]
    while route.after[0] != end:
        stop = chosen = route.after[0]
        record = 0.0
        while stop != end:
            detour = route.arrive[stop] - route.leave[stop]
            removable = route.arrive[route.after[stop]] - route.leave[route.before[stop]] <= tables.range
            if removable and (detour > record or stop == route.after[0]):
                chosen, record = stop, _detour(tables, route, stop) if detour < 1e-9 else detour
            stop = route.after[stop]
        if record == 0:
            break
        route.after[route.before[chosen]], route.before[route.after[chosen]] = route.after[chosen], route.before[chosen]
    stop = route.after[0]
    while stop != end:
        route.stops[stop - 1], stop = route.stations[stop], route.after[stop]


@compiled
def _detour(tables: ArcTables, route: Route, stop: int) -> float:
    """Return what a stop adds, without the rounding of prefix sums, since BACO tests for exactly 0."""
    u, v, station = route.nodes[route.arcs[stop]], route.nodes[route.arcs[stop] + 1], route.stations[stop]
    return tables.distance[u, station] + tables.distance[v, station] - tables.distance[u, v]


@compiled
def enumerate_plans(tables: ArcTables, route: Route, num_arcs: int, focused: bool) -> bool:
    """Find the cheapest plan with the fewest conceivable stops or one more: CACO's, or if `focused` BHGA's."""
    length, count = route.along[num_arcs], 1
    fewest = int(length / tables.range)
    if fewest > num_arcs:
        return False
    route.arcs[0], route.leave[0], route.best[0, 0] = -1, 0.0, 0.0  # Candidate 0 is the start at the depot.
    for arc in range(num_arcs):
        u, v = route.nodes[arc], route.nodes[arc + 1]
        listed = focused and min(u, v) == 0
        for rank in range(tables.depot_lists.shape[1] if listed else 1):
            station = tables.depot_lists[u + v, rank] if listed else tables.cheapest[u, v]
            if station != NO_STOP:
                _place(tables, route, count, arc, station)
                count += 1

    least, final, final_stops = np.inf, 0, 0
    low, high = 0, 1  # The candidates that the previous stop may be.
    for made in range(1, fewest + 2):
        for candidate in range(low, count):
            route.best[made, candidate] = np.inf
        still_to_cover, next_low, next_high = (fewest + 2 - made) * tables.range * (1 + 1e-12), count, 0
        for last in range(low, high):
            if route.best[made - 1, last] == np.inf:
                continue
            for stop in range(last + 1, count):
                if route.arcs[stop] == route.arcs[last]:
                    continue
                if route.arrive[stop] - route.leave[last] > tables.range:
                    if not focused or route.along[route.arcs[stop]] - route.leave[last] > tables.range:
                        break  # CACO gives up at the first station out of range.
                    continue
                cost = route.best[made - 1, last] + route.arrive[stop] - route.leave[stop]
                if cost < route.best[made, stop] and length - route.leave[stop] <= still_to_cover:
                    route.best[made, stop], route.previous[made, stop] = cost, last
                    next_low, next_high = min(next_low, stop), max(next_high, stop + 1)
        low, high = next_low, next_high
        for stop in range(low, high if made >= fewest else 0):
            if route.best[made, stop] < least and length - route.leave[stop] <= tables.range:
                least, final, final_stops = route.best[made, stop], stop, made
    for made in range(final_stops, 0, -1):
        route.stops[route.arcs[final]], final = route.stations[final], route.previous[made, final]
    return final_stops > 0
