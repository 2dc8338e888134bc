"""Tightens the bound of the split within the fleet's counts, by Lagrangian relaxation of those counts.

Each limited type k gets a multiplier λ(k) ≥ 0, which every route of that type pays. A plan within the counts pays at
most Σ λ(k) count(k) that way. So with best(n) as the cheapest split under the multipliers and without the counts,

    bound = best(n) - Σ λ(k) count(k)

is below every such plan, whatever the multipliers. Subgradient ascent looks for those with the highest bound.
"""

import math

from ....runtime.cpu.jit import inlined, outlined
from ....runtime.cpu.strides import strides
from ..tables import Tables
from .split import cheapest_split, list_routes
from .workspace import Workspace, look_up_if_due

_MOST_STEPS = 600
_FIRST_AIM = 0.02  # A step aims this share above the best bound so far (Polyak's rule).
_LAST_AIM = 1e-7
_STEPS_IN_VAIN = 20  # After so many, the aim is halved.


@outlined
def raise_bound(tables: Tables, workspace: Workspace, count: int) -> float:
    """Improve the multipliers, and return their bound. `workspace.best` is then the split under them."""
    types = workspace.backward.types
    best_bound = -math.inf
    aim = _FIRST_AIM
    in_vain = 0
    for _ in strides(0, _MOST_STEPS, 1):
        bound = bound_under_multipliers(tables, workspace, count)
        in_vain += 1
        if bound > best_bound:
            best_bound = bound
            in_vain = 0
            for index in strides(0, len(types), 1):
                types[index].best_multiplier = types[index].multiplier
        elif in_vain == _STEPS_IN_VAIN:
            aim /= 2
            in_vain = 0
        squared_length = _find_subgradient(tables, workspace, count)
        if aim < _LAST_AIM or squared_length == 0:
            break
        step = (best_bound + aim * abs(best_bound) - bound) / squared_length
        for index in strides(0, len(types), 1):
            types[index].multiplier = max(types[index].multiplier + step * types[index].excess, 0.0)
        look_up_if_due(workspace.progress)
    for index in strides(0, len(types), 1):
        types[index].multiplier = types[index].best_multiplier
    return bound_under_multipliers(tables, workspace, count)


@inlined
def bound_under_multipliers(tables: Tables, workspace: Workspace, count: int) -> float:
    cheapest_split(tables, workspace, count, tables.has_prizes)
    return workspace.best[count] - multipliers_of_the_fleet(tables, workspace)


@inlined
def multipliers_of_the_fleet(tables: Tables, workspace: Workspace) -> float:
    """Return the sum of the multipliers of all vehicles."""
    total = 0.0
    for index in strides(0, len(tables.vehicles), 1):
        total += workspace.backward.types[index].multiplier * tables.vehicles[index].count
    return total


@inlined
def _find_subgradient(tables: Tables, workspace: Workspace, count: int) -> float:
    """Note by how much the cheapest split exceeds each count, and return the sum of the squares.

    A multiplier of 0 cannot fall, so vehicles to spare count only beside a positive one.
    """
    types = workspace.backward.types
    for index in strides(0, len(types), 1):
        types[index].excess = -tables.vehicles[index].count
    for index in strides(0, list_routes(tables, workspace, count, tables.has_prizes), 1):
        types[workspace.routes[index].vehicle_type].excess += 1
    squared_length = 0.0
    for index in strides(0, len(types), 1):
        if types[index].multiplier == 0:
            types[index].excess = max(types[index].excess, 0)
        squared_length += types[index].excess * types[index].excess
    return squared_length
