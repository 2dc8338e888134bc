"""The price of one route, for a search."""

import math
from typing import NamedTuple

from ....runtime.cpu.jit import implements, outlined
from ....runtime.cpu.strides import strides
from ....runtime.outcome import SOLVED
from ...cpu_rows import Column
from ...evaluation import OUTGROWN, Price, price_route
from ..tables import Tables
from .arcs import measure_arcs
from .labelling import label_route, look_along
from .lazy import limit_above
from .split import route_cost
from .workspace import Record, Workspace


class PricerArguments(NamedTuple):
    tables: Tables  # They may have a shortlist.
    exact_tables: Tables
    workspace: Workspace


@implements(price_route, PricerArguments)
def _price_route(pricer: PricerArguments, vehicle_type: int, customers: Column, count: int, limit: float) -> Price:
    tables = pricer.tables
    workspace = pricer.workspace
    vehicle = tables.vehicles[vehicle_type]
    tally = workspace.tally[0]
    for position in strides(0, count, 1):
        workspace.nodes[position + 1] = customers[position]
    tally.status = SOLVED
    measure_arcs(tables, workspace, count)
    look_along(tables, vehicle, workspace, 0, count)
    price = _price_under(tables, vehicle, workspace, count, (limit - vehicle.fixed_cost) / vehicle.unit_cost)
    if price.cost == math.inf and count == 1 and tables.shortlist:  # Nobody is given up on a shortlist's word.
        price = _price_under(pricer.exact_tables, vehicle, workspace, count, math.inf)
    return Price(route_cost(vehicle, price.cost) if tally.status == SOLVED else OUTGROWN, price.is_final)


@outlined
def _price_under(tables: Tables, vehicle: Record, workspace: Workspace, count: int, limit: float) -> Price:
    """By limits that rise from the route's bound. In the labels' own unit, and without the fixed cost."""
    trial = 0.0
    pricings = 0
    while True:
        price = label_route(tables, vehicle, workspace, 0, count, trial, False)
        if price.is_final or workspace.tally[0].status != SOLVED:
            return price
        bound = price.cost
        is_straight = pricings == 0 and bound == workspace.outlooks[0].straight_cost  # Then it takes no labels.
        if bound >= limit and not is_straight:
            return price
        trial = limit_above(tables, bound, pricings)
        trial = trial if is_straight else min(trial, limit)
        pricings += 1
