"""The predecessors of labels, from which a route is traced backwards.

There is one entry per visit to a station or the depot. An amount is known only afterwards: the next entry says with
what level the vehicle turned out to leave.
"""

from ....runtime.cpu.jit import inlined, widened
from ....runtime.engine import Outputs
from ....runtime.outcome import PREDECESSORS_FULL
from .records import NOBODY
from .workspace import Workspace

PASSING = -1.0


@inlined
def record(workspace: Workspace, parent: int, position: int, node: int, left_with: float, arrives_with: float) -> None:
    """Append an entry, or note that there is no room for it."""
    if workspace.predecessors.count == len(workspace.predecessors.entries):
        workspace.progress.status = PREDECESSORS_FULL
        return
    entry = workspace.predecessors.entries[workspace.predecessors.count]
    entry.parent = parent
    entry.position = position
    entry.node = node
    entry.left_with = left_with
    entry.arrives_with = arrives_with
    workspace.predecessors.count += 1


@inlined
def record_return(workspace: Workspace, position: int) -> None:
    """Append the cheapest end of the route that has just been labelled."""
    record(workspace, workspace.best_return.origin, position, 0, workspace.best_return.level, 0.0)


@inlined
def trace(workspace: Workspace, start: int, vehicle_type: int, out: Outputs, begin: int) -> int:
    """Write the route from after position `start` to the last entry, at `begin`.

    Return its end, whether it fits or not.
    """
    predecessors = workspace.predecessors.entries
    last_entry = workspace.predecessors.count - 1
    position = widened(predecessors[last_entry].position)
    end = begin + position - start
    index = last_entry
    while index != NOBODY:
        end += 1
        index = predecessors[index].parent
    if end > len(out.visits.nodes):
        return end

    index = last_entry
    leaves_with = 0.0
    for at in range(end - 1, begin - 1, -1):
        out.visits.charges[at] = 0.0
        out.visits.vehicle_types[at] = vehicle_type
        if index == NOBODY or position > predecessors[index].position:
            out.visits.nodes[at] = workspace.nodes[position]
            position -= 1
            continue
        entry = predecessors[index]
        out.visits.nodes[at] = entry.node
        if entry.arrives_with != PASSING:
            if entry.node:
                out.visits.charges[at] = max(leaves_with - entry.arrives_with, 0.0)
            leaves_with = entry.left_with
        else:
            out.visits.charges[at] = entry.left_with
        index = entry.parent
    return end
