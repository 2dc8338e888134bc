"""What becomes of a label at the end of an arc: at a customer, or at the depot."""

from typing import NamedTuple

from ....runtime.cpu.jit import inlined
from ..tables import Tables
from .front import insert, is_dominated, span_of
from .label import Label, charge_after, with_at_least
from .survey import last_in_time
from .workspace import Steps, Workspace


class Target(NamedTuple):
    node: int  # 0 ends the route.
    position: int  # For the depot, that of the last customer.
    least_last: int  # A label that cannot get this far is of no use.
    tracing: bool


@inlined
def charge_to_finish(tables: Tables, steps: Steps, target: Target, last: int) -> float:
    """Whoever arrives with this much never charges again; inf without the triangle inequality."""
    if target.node == 0 and tables.metric:
        return 0.0
    return steps.homeward[last] - steps.energy[target.position] + tables.energy_margin


@inlined
def offer(tables: Tables, workspace: Workspace, target: Target, label: Label, keep: bool) -> bool:
    """Whether a label that has been driven to the target is feasible and not dominated. If `keep`, it then stays."""
    site, tally = tables.sites[target.node], workspace.tally[0]
    if not label.top >= site.least_charge - tables.energy_slack:
        return False
    label = with_at_least(tables, label, site.least_charge)
    if label.time > site.closes + tables.time_slack:
        return False
    if target.node == 0:
        cheaper = label.cost < tally.closed
        if cheaper and keep:
            tally.closed, tally.closed_origin, tally.closed_level = label.cost, label.origin, label.level
        return cheaper

    label = _served(tables, workspace.steps, target, label)
    if label.last < target.least_last:
        return False
    span = span_of(tables, label)
    if is_dominated(tables, workspace, label, span):
        return False
    if keep:
        insert(tables, workspace, label, span)
    return True


@inlined
def _served(tables: Tables, steps: Steps, target: Target, label: Label) -> Label:
    site, charge, top = tables.sites[target.node], label.charge, label.top
    if tables.partial:
        top = charge_after(tables, label, site.closes + tables.time_slack / 2 - label.time)
        if label.time < site.opens:  # The wait is better spent charging. With windows, time is no cost.
            charge = charge_after(tables, label, site.opens - label.time)
    time, level = max(label.time, site.opens) + site.service, label.level + (charge - label.charge)
    last = last_in_time(tables, steps, target.position, label.last, time, charge)
    # More than enough is worth no more than enough. The margin keeps a finished label finished despite rounding.
    enough = charge_to_finish(tables, steps, target, max(last, target.position))
    top = min(top, enough + tables.energy_margin)
    if charge >= enough:
        charge = top = enough + tables.energy_margin
    return Label(label.cost, time, charge, top, level, label.curve, last, label.origin)
