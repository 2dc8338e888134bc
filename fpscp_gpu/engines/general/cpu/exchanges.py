"""Breaks ties between unlike types, so that a split within the counts need not try every way to hand them out.

The *regret* of type k against type j is the most that any subsequence of the row costs more with k than with j, or 0.
A route need not take k while a vehicle of j is left that saves it at least that regret. If no other route takes that
vehicle, this one gains by it. If another does, the two can exchange their vehicles at no loss. So among vans that
differ only in size, a route takes the smallest that fits, and among those that differ only in fixed cost, the cheapest.

Sets of limited types are held as bits.
"""

import math

from ....runtime.cpu.jit import inlined, outlined
from ....runtime.cpu.lanes import bit_length
from ....runtime.cpu.strides import strides
from ..tables import Tables
from .split import with_vehicle_cost
from .workspace import Workspace

_ROUNDING = 1e-14  # Of a route's cost.


@inlined
def bit_for(stride: int) -> int:
    """Return the bit of the type with this stride, or 0 if it cannot run out.

    Strides at least double from one limited type to the next, so each has a highest bit of its own.
    """
    return (1 << bit_length(stride)) >> 1


@outlined
def find_regrets(tables: Tables, workspace: Workspace, count: int) -> None:
    """Find the regret of each type against each limited one, by the subsequences' present costs."""
    for ours in strides(0, len(tables.vehicles), 1):
        for theirs in strides(0, len(tables.vehicles), 1):
            stride = tables.vehicles[theirs].stride
            if stride:
                regret = _regret(tables, workspace, count, ours, theirs)
                # Of two equal types, only the later may give way to the other.
                if regret == 0 and theirs >= ours and _regret(tables, workspace, count, theirs, ours) == 0:
                    regret = math.inf
                workspace.backward.regrets[ours, bit_length(stride)] = regret


@outlined
def preferred_types(tables: Tables, workspace: Workspace, start: int, end: int, ours: int) -> int:
    """Return the limited types that this subsequence takes rather than `ours`, as long as any of them is left."""
    cost = _cost_with(tables, workspace, start, end, ours)
    found = 0
    for theirs in strides(0, len(tables.vehicles), 1):
        stride = tables.vehicles[theirs].stride
        if stride:
            saving = cost - _cost_with(tables, workspace, start, end, theirs)
            leeway = _ROUNDING * cost if saving > 0 else 0.0
            if saving + leeway >= workspace.backward.regrets[ours, bit_length(stride)]:
                found |= bit_for(stride)
    return found


@outlined
def _regret(tables: Tables, workspace: Workspace, count: int, ours: int, theirs: int) -> float:
    regret = 0.0
    for start in strides(0, count, 1):
        length = workspace.first_subsequence[start, theirs + 1] - workspace.first_subsequence[start, theirs]
        for end in strides(start + 1, start + length + 1, 1):
            loss = _cost_with(tables, workspace, start, end, ours) - _cost_with(tables, workspace, start, end, theirs)
            if loss > regret:  # It is NaN if neither can drive the subsequence.
                regret = loss
        if regret == math.inf:
            break
    return regret


@inlined
def _cost_with(tables: Tables, workspace: Workspace, start: int, end: int, vehicle_type: int) -> float:
    subsequence = workspace.first_subsequence[start, vehicle_type] + end - start - 1
    if subsequence >= workspace.first_subsequence[start, vehicle_type + 1]:
        return math.inf
    return with_vehicle_cost(tables.vehicles[vehicle_type], workspace.route_costs[subsequence])
